// The part of CUDA C++ that the kernels use, for a host compiler. Anything else fails to compile.
// The file that includes it defines `state` and `sync_threads`, then includes the kernels.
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

// Relaxed, as in CUDA: an atomic orders nothing else.
#define ATOMICS(T)                                                                               \
    inline T atomicAdd(T* cell, T x) { return __atomic_fetch_add(cell, x, __ATOMIC_RELAXED); }   \
    inline T atomicOr(T* cell, T x) { return __atomic_fetch_or(cell, x, __ATOMIC_RELAXED); }     \
    inline T atomicExch(T* cell, T x) { return __atomic_exchange_n(cell, x, __ATOMIC_RELAXED); } \
    inline T atomicCAS(T* cell, T found, T x) {                                                  \
        __atomic_compare_exchange_n(cell, &found, x, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED); \
        return found;                                                                            \
    }
ATOMICS(int)
ATOMICS(unsigned)
ATOMICS(unsigned long long)

// The loader would otherwise give every library the same `used`.
namespace {

// One block's shared variables. Each starts as rubbish, as it does on a GPU.
struct SharedMemory {
    static constexpr size_t LIMIT = 48 * 1024;
    static inline size_t used = 0;
    alignas(16) char bytes[LIMIT];

    static size_t reserve(size_t size) { return std::exchange(used, used + (size + 15) / 16 * 16); }
    void poison() { memset(bytes, 0xA5, used); }
};

template <class T, int LINE> const size_t shared_offset = SharedMemory::reserve(sizeof(T));

template <class T, int LINE> T& shared_variable(SharedMemory* memory) {
    return *reinterpret_cast<T*>(memory->bytes + shared_offset<T, LINE>);
}

}  // namespace

// A kernel, called with each argument in a word of its own.
struct Kernel {
    void (*call)(const long long* words);
    const char* signature;  // for each parameter: '*' or ' ', NumPy's kind of type, and its bytes
};

template <class T> T from_word(long long word) {
    if constexpr (std::is_pointer_v<T>) return reinterpret_cast<T>(word);
    else return T(word);
}

template <class... Parameters, size_t... I>
void call_with(void (*kernel)(Parameters...), const long long* words, std::index_sequence<I...>) {
    kernel(from_word<Parameters>(words[I])...);
}

template <class Parameter> void describe(char*& text) {
    using T = std::remove_pointer_t<Parameter>;
    *text++ = std::is_pointer_v<Parameter> ? '*' : ' ';
    *text++ = !std::is_integral_v<T> ? 'V' : std::is_signed_v<T> ? 'i' : 'u';
    *text++ = char('0' + sizeof(T));
}

template <auto KERNEL, class... Parameters> Kernel wrap(void (*)(Parameters...)) {
    static char signature[3 * sizeof...(Parameters) + 1];
    char* text = signature;
    (describe<Parameters>(text), ...);
    return {[](const long long* words) {
                call_with(KERNEL, words, std::index_sequence_for<Parameters...>());
            },
            signature};
}
#define WRAP(kernel) wrap<&kernel>(&kernel)
