// A module of translated kernels, with the functions that instructions.py writes calls to.
#include "thread.h"

// Every register is a u64, which holds a floating-point number as its bits.
template <class Real> static inline Real from_bits(u64 bits) {
    Real value;
    __builtin_memcpy(&value, &bits, sizeof value);
    return value;
}

template <class Real> static inline u64 to_bits(Real value) {
    u64 bits = 0;
    __builtin_memcpy(&bits, &value, sizeof value);
    return bits;
}

template <class T> constexpr u32 WIDTH = 8 * sizeof(T);

template <class T> static inline T shift_right(T value, u32 by) {
    return by < WIDTH<T> ? value >> by : value >> (WIDTH<T> - 1) >> 1;
}

template <class T> static inline u32 leading_zeros(T value) {
    return value ? __builtin_clzl(value) - (64 - WIDTH<T>) : WIDTH<T>;
}

template <class T> static inline T reversed(T value) {
    T result = 0;
    for (u32 bit = 0; bit < WIDTH<T>; ++bit) result = result << 1 | (value >> bit & 1);
    return result;
}

template <class T> static inline T field(T value, u8 first, u8 size) {
    const u32 unused = size < WIDTH<T> ? WIDTH<T> - size : 0;
    return size ? T(shift_right(value, first) << unused) >> unused : 0;
}

template <class T> static inline T with_field(T part, T whole, u8 first, u8 size) {
    const T mask = ((__uint128_t(1) << size) - 1) << first;
    return (whole & ~mask) | (part << first & mask);
}

// Each digit of `choice` picks a byte, or with its top bit set spreads that byte's sign.
static inline u32 permuted(u32 low, u32 high, u32 choice) {
    u32 result = 0;
    for (int place = 0; place < 32; place += 8, choice >>= 4) {
        const s8 byte = (u64(high) << 32 | low) >> 8 * (choice & 7);
        result |= u32(u8(choice & 8 ? byte >> 7 : byte)) << place;
    }
    return result;
}

#include "kernels.inc"
