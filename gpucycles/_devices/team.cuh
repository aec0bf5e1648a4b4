// The portability layer: all that a kernel may assume of the machine it runs on.
//
// A launch runs several teams that share nothing but global memory. On a GPU a team is a block of
// threads. On the CPU it is one thread, barriers and atomics are plain code, and a loop over
// VECTOR elements becomes vector instructions.
#pragma once

// NVRTC has no <cstdint>.
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

#ifdef __CUDACC__

// Told that two teams at a time are enough, the compiler does not spill registers to fit in more.
#define KERNEL __global__ void __launch_bounds__(MAX_TEAM_SIZE, 2)
#define DEVICE __device__ __forceinline__
#define TEAM_SHARED __shared__
#define EACH_LANE(i, count) for (int i = 0; i < count; ++i)
// A thread runs few iterations of a shared loop, so unrolling it would only add registers and code.
#define ROLLED _Pragma("unroll 1")

constexpr int MAX_TEAM_SIZE = 256;  // threads; chosen, not measured
[[maybe_unused]] constexpr int VECTOR = 1;
[[maybe_unused]] constexpr int TILE = 32;  // one warp reads one row of a tile in one transaction

DEVICE int team_rank() { return threadIdx.x; }
DEVICE int team_size() { return blockDim.x; }
DEVICE int team_index() { return blockIdx.x; }
DEVICE int team_count() { return gridDim.x; }
DEVICE void team_barrier() { __syncthreads(); }

// Each atomic returns the value it found.
template <class T> DEVICE T atomic_add(T* cell, T value) { return atomicAdd(cell, value); }
template <class T> DEVICE T atomic_or(T* cell, T bits) { return atomicOr(cell, bits); }
template <class T> DEVICE T atomic_exchange(T* cell, T value) { return atomicExch(cell, value); }
template <class T> DEVICE T atomic_swap_if(T* cell, T expected, T value) {
    return atomicCAS(cell, expected, value);
}

template <class T> DEVICE void append_if(bool wanted, T* list, int* size, const T& item) {
    if (wanted) list[atomic_add(size, 1)] = item;
}

DEVICE void prefetch(const void*) {}
// A GPU is interrupted between launches, which are kept short.
DEVICE bool interrupted() { return false; }

#else

#define KERNEL inline void
#define TEAM_SHARED
#ifdef __clang__
#define ROLLED _Pragma("clang loop unroll(disable)")
#else
#define ROLLED
#endif
#ifdef _MSC_VER
#define DEVICE __forceinline
#define EACH_LANE(i, count) __pragma(loop(ivdep)) for (int i = 0; i < count; ++i)
#else
#define DEVICE inline __attribute__((always_inline))
#define EACH_LANE(i, count) _Pragma("omp simd") for (int i = 0; i < count; ++i)
#endif

constexpr int MAX_TEAM_SIZE = 1;
constexpr int VECTOR = 16;  // 32-bit elements in the widest vector, that of AVX-512
constexpr int TILE = 16;    // one row of a tile is one cache line

constexpr int team_rank() { return 0; }
constexpr int team_size() { return 1; }
constexpr int team_index() { return 0; }
constexpr int team_count() { return 1; }
inline void team_barrier() {}

template <class T> inline T atomic_exchange(T* cell, T value) {
    const T found = *cell;
    *cell = value;
    return found;
}
template <class T> inline T atomic_add(T* cell, T value) {
    return atomic_exchange(cell, T(*cell + value));
}
template <class T> inline T atomic_or(T* cell, T bits) {
    return atomic_exchange(cell, T(*cell | bits));
}
template <class T> inline T atomic_swap_if(T* cell, T expected, T value) {
    return atomic_exchange(cell, *cell == expected ? value : *cell);
}

// The item is always written, which is cheaper than a branch that cannot be predicted. So `list`
// needs one spare place.
template <class T> inline void append_if(bool wanted, T* list, int* size, const T& item) {
    list[*size] = item;
    *size += wanted;
}

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
    asm volatile("");  // or GCC removes a function that does nothing else
#endif
}

// Whether to give up, on Ctrl-C or a stop. Once true it stays true, and the output is never read.
bool interrupted();

#endif

#define EACH_ELEMENT(i) EACH_LANE(i, VECTOR)

// Share the indices begin..end-1 among the threads of a team.
#define TEAM_FOR(i, begin, end) \
    ROLLED for (auto i = (begin) + team_rank(); i < (end); i += team_size())

// `interrupted` reads the clock, so a loop calls it only on every 256th turn.
DEVICE bool interrupted_at(i64 turn) { return (turn & 255) == 255 && interrupted(); }

template <class T> DEVICE T smaller(T a, T b) { return a < b ? a : b; }
template <class T> DEVICE T larger(T a, T b) { return a < b ? b : a; }

// Read a shared value between barriers, so that all threads see the same and may then overwrite it.
template <class T> DEVICE T team_read(const T& shared) {
    team_barrier();
    const T value = shared;
    team_barrier();
    return value;
}

// Every thread must call this, and every thread gets the sum.
DEVICE u64 team_sum(u64 value) {
    TEAM_SHARED u64 total;
    if (team_rank() == 0) total = 0;
    team_barrier();
    if (value) atomic_add(&total, value);
    return team_read(total);
}
