// Which instruction sets this processor and its operating system offer.
#pragma once
#include "variants.hpp"

enum SimdLevel { PLAIN, AVX2, AVX512, SIMD_LEVELS };

#if !HAS_VARIANTS

inline int best_simd_level() { return PLAIN; }

#elif defined(_MSC_VER)

#include <intrin.h>

inline bool has_all(unsigned long long found, unsigned wanted) {
    return (found & wanted) == wanted;
}

inline int best_simd_level() {
    constexpr unsigned OSXSAVE = 1u << 27, YMM_STATE = 0x06, ZMM_STATE = 0xE6;
    constexpr unsigned BMI_AVX2_BMI2 = 1u << 3 | 1u << 5 | 1u << 8;
    // The five parts that /arch:AVX512 may use.
    constexpr unsigned F_DQ_CD_BW_VL = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    int highest[4], basic[4], extended[4];
    __cpuid(highest, 0);
    __cpuid(basic, 1);
    if (highest[0] < 7 || !has_all(basic[2], OSXSAVE)) return PLAIN;
    __cpuidex(extended, 7, 0);
    if (!has_all(_xgetbv(0), YMM_STATE) || !has_all(extended[1], BMI_AVX2_BMI2)) return PLAIN;
    return has_all(_xgetbv(0), ZMM_STATE) && has_all(extended[1], F_DQ_CD_BW_VL) ? AVX512 : AVX2;
}

#else

inline int best_simd_level() {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return PLAIN;
    if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512dq")) return AVX2;
    return __builtin_cpu_supports("avx512vl") ? AVX512 : AVX2;
}

#endif
