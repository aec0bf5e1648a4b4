// Kernels for processors with AVX2. MSVC has no pragma for that, so setup.py gives it a flag.
#include "variants.hpp"

#if HAS_VARIANTS
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

// Without a namespace, the linker could give these functions to processors that cannot run them.
namespace avx2 {
#include "../_cycles/dense/dense.cuh"
#include "../_cycles/frontier/frontier.cuh"
#include "../_cycles/liftings/forms.cuh"
#include "../_cycles/liftings/polynomials.cuh"
#include "../_cycles/recurrence/pivot.cuh"
#include "../_cycles/recurrence/recurrence.cuh"
bool interrupted() { return call_is_interrupted(); }
}  // namespace avx2

#ifdef __clang__
#pragma clang attribute pop
#endif

using namespace avx2;
const Variant AVX2_VARIANTS[] = {
    VARIANT(dense<u32>),        VARIANT(dense<u64>),       VARIANT(recurrence<u32>),
    VARIANT(recurrence<u64>),   VARIANT(overlaps),         VARIANT(pivot),
    VARIANT(count_forms<u8>),   VARIANT(count_forms<u16>), VARIANT(count_forms<u32>),
    VARIANT(count_polynomials), VARIANT(frontier),         {}};
#else
const Variant AVX2_VARIANTS[] = {{}};
#endif
