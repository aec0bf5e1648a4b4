// A thread's VECTOR elements, as PACKS packs. Most compilers turn a loop over single numbers into
// vector instructions. Clang cuts it into uneven pieces, so it is given one pack of all of them.
#pragma once
#include "../../_devices/team.cuh"

#if defined(__clang__) && !defined(__CUDACC__)

#pragma clang diagnostic ignored "-Wpsabi"  // packs are passed only to functions that are inlined
#define EACH_PACK(i) for (int i = 0; i < 1; ++i)
constexpr int PACKS = 1;
template <class T> using Pack = T __attribute__((ext_vector_type(VECTOR)));
template <class T> DEVICE Pack<T> widened(const Pack<u32>& pack) {
    return __builtin_convertvector(pack, Pack<T>);
}
#define ELEMENT(packs, i) packs[0][i]

#else

#define EACH_PACK EACH_ELEMENT
[[maybe_unused]] constexpr int PACKS = VECTOR;
template <class T> using Pack = T;
template <class T> DEVICE T widened(u32 pack) { return pack; }
#define ELEMENT(packs, i) packs[i]

#endif

// GCC makes vector instructions of a loop over packs only once the loops within it are unrolled.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__CUDACC__)
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif
