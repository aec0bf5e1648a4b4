// Kernels for processors with AVX-512. MSVC has no pragma for that, so setup.py gives it a flag.
#include "variants.hpp"

#if HAS_VARIANTS
#ifdef __clang__
#pragma clang attribute push(                                                           \
    __attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl"))), \
    apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")
#endif

// Without a namespace, the linker could give these functions to processors that cannot run them.
namespace avx512 {
#include "../_cycles/dense/dense.cuh"
#include "../_cycles/liftings/forms.cuh"
#include "../_cycles/liftings/polynomials.cuh"
#include "../_cycles/recurrence/pivot.cuh"
#include "../_cycles/recurrence/recurrence.cuh"
bool interrupted() { return call_is_interrupted(); }
}  // namespace avx512

#ifdef __clang__
#pragma clang attribute pop
#endif

using namespace avx512;
const Variant AVX512_VARIANTS[] = {VARIANT(dense<u32>),
                                   VARIANT(dense<u64>),
                                   VARIANT(recurrence<u32>),
                                   VARIANT(recurrence<u64>),
                                   VARIANT(overlaps),
                                   VARIANT(pivot),
                                   VARIANT(count_forms<u8>),
                                   VARIANT(count_forms<u16>),
                                   VARIANT(count_forms<u32>),
                                   VARIANT(count_polynomials),
                                   {}};
#else
const Variant AVX512_VARIANTS[] = {{}};
#endif
