// Lanes of 8 or 16 bits, of which a vector holds more than the VECTOR elements of team.cuh.
#pragma once
#include "team.cuh"

using u8 = unsigned char;
using u16 = unsigned short;

// Of so many lanes that advance together, a CPU thread takes all, and a GPU thread one.
template <int LANES> constexpr int OWN_LANES = VECTOR == 1 ? 1 : LANES;

#if defined(__CUDACC__)
#define EACH_LANE(i, count) for (int i = 0; i < count; ++i)
#elif defined(_MSC_VER)
#define EACH_LANE(i, count) __pragma(loop(ivdep)) for (int i = 0; i < count; ++i)
#else
#define EACH_LANE(i, count) _Pragma("omp simd") for (int i = 0; i < count; ++i)
#endif
