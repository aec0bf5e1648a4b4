// The part of CUDA C++ that the kernels use, for a host compiler. Anything else fails to compile.
// The file that includes it defines `state`, `sync_threads` and `meet_warp`, then includes the
// kernels.
#pragma once
#include <stddef.h>
#include <string.h>

#include <type_traits>
#include <utility>

#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __syncthreads sync_threads
#define threadIdx (Index{state.thread})
#define blockIdx (Index{state.block})
#define blockDim (Index{state.threads})
#define gridDim (Index{state.blocks})

struct Index {
    unsigned x;
};

struct alignas(16) uint4 {
    unsigned x, y, z, w;
};
inline uint4 make_uint4(unsigned x, unsigned y, unsigned z, unsigned w) { return {x, y, z, w}; }

inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __ffs(int x) { return __builtin_ffs(x); }
inline int __clz(int x) { return x ? __builtin_clz(x) : 32; }
inline unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }

template <class T, class Change> T change_atomically(T* cell, Change change) {
    T found = __atomic_load_n(cell, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(cell, &found, change(found), false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED)) {
    }
    return found;
}

// Relaxed, as in CUDA: an atomic orders nothing else.
#define ATOMICS(T)                                                                               \
    inline T atomicAdd(T* cell, T x) { return __atomic_fetch_add(cell, x, __ATOMIC_RELAXED); }   \
    inline T atomicOr(T* cell, T x) { return __atomic_fetch_or(cell, x, __ATOMIC_RELAXED); }     \
    inline T atomicExch(T* cell, T x) { return __atomic_exchange_n(cell, x, __ATOMIC_RELAXED); } \
    inline T atomicCAS(T* cell, T expected, T x) {                                               \
        return change_atomically(cell, [=](T found) { return found == expected ? x : found; });  \
    }                                                                                            \
    inline T atomicMax(T* cell, T x) {                                                           \
        return change_atomically(cell, [=](T found) { return found < x ? x : found; });          \
    }                                                                                            \
    inline T atomicMin(T* cell, T x) {                                                           \
        return change_atomically(cell, [=](T found) { return x < found ? x : found; });          \
    }
ATOMICS(int)
ATOMICS(unsigned)
ATOMICS(unsigned long long)
// CUDA has none for 64 bits.
inline int atomicSub(int* cell, int x) { return __atomic_fetch_sub(cell, x, __ATOMIC_RELAXED); }
inline unsigned atomicSub(unsigned* cell, unsigned x) { return atomicAdd(cell, -x); }

constexpr unsigned LANES = 32;

// Each takes the whole warp.
#define __syncwarp() void(::meet_warp(0, true))
#define __ballot_sync(mask, ...) ::ballot(__VA_ARGS__)
#define __any_sync(mask, ...) int(::ballot(__VA_ARGS__) != 0)
#define __shfl_sync(mask, ...) ::shuffle(__VA_ARGS__)
#define __shfl_up_sync(mask, ...) ::shuffle_up(state.thread % ::LANES, __VA_ARGS__)
#define __shfl_xor_sync(mask, ...) ::shuffle_xor(state.thread % ::LANES, __VA_ARGS__)

namespace {

// Waits for the other lanes, and returns what each has offered. That lasts until the next call.
const unsigned long long* meet_warp(unsigned long long offer, bool orders_memory);

// A sanitizer must not take the reading of the offers for a race.
__attribute__((no_sanitize("thread"))) inline unsigned ballot(int vote) {
    const unsigned long long* votes = meet_warp(vote != 0, false);
    unsigned bits = 0;
    for (unsigned lane = 0; lane < LANES; ++lane) bits |= unsigned(votes[lane]) << lane;
    return bits;
}

template <class T> __attribute__((no_sanitize("thread"))) auto shuffle(T value, int from) {
    static_assert(std::is_integral_v<T>);
    return decltype(+value)(meet_warp(value, false)[from % LANES]);
}

template <class T> auto shuffle_up(unsigned lane, T value, unsigned distance) {
    return shuffle(value, lane < distance % LANES ? lane : lane - distance);
}

template <class T> auto shuffle_xor(unsigned lane, T value, int bits) {
    return shuffle(value, lane ^ bits);
}

}  // namespace

// One block's shared variables. Each starts as rubbish, as it does on a GPU.
struct SharedMemory {
    static inline size_t used = 0;
    alignas(16) char bytes[1 << 20];  // every kernel of a program has a part of its own

    static size_t reserve(size_t size) { return std::exchange(used, used + (size + 15) / 16 * 16); }
    void poison() { memset(bytes, 0xA5, used); }
};

template <class T, int LINE> const size_t shared_offset = SharedMemory::reserve(sizeof(T));

template <class T, int LINE> T& shared_variable(SharedMemory* memory) {
    return *reinterpret_cast<T*>(memory->bytes + shared_offset<T, LINE>);
}

// A kernel, called with each argument in a word of its own.
using Kernel = void (*)(const long long* words);

template <class T> T from_word(long long word) {
    if constexpr (std::is_pointer_v<T>) return reinterpret_cast<T>(word);
    else return T(word);
}

template <class... Parameters, size_t... I>
void call_with(void (*kernel)(Parameters...), const long long* words, std::index_sequence<I...>) {
    kernel(from_word<Parameters>(words[I])...);
}

template <auto KERNEL, class... Parameters> Kernel wrap(void (*)(Parameters...)) {
    return [](const long long* words) {
        call_with(KERNEL, words, std::index_sequence_for<Parameters...>());
    };
}
