// Checking and copying a compressed sparse matrix in one pass. clean_rows.py says when it is used.
#pragma once
#include "../_devices/share.cuh"

template <class Value>
DEVICE bool all_equal(const unsigned char* values, const Share& entries, i64 wanted) {
    Value differences = 0;
    SHARE_FOR(at, entries)
    differences |= reinterpret_cast<const Value*>(values)[at] ^ Value(wanted);
    return !differences;
}

// A pass over the rows, which copies `starts` and `columns`. It leaves the two `faults` at zero
// only if the columns of each row are in range and rising, and all values are 1. `one` is a 1 of
// the values' type, as an integer.
//
// The entries are taken as one long list, so that short rows cost nothing extra. The second fault
// is the number of places where that list fails to rise, less those at which a row begins.
template <class Index>
KERNEL copy_clean_rows(i64 first, i64 end, i64 alone, const Index* starts, const Index* columns,
                       i64 entries, i64 width, const unsigned char* values, i64 value_bytes,
                       i64 one, int* new_starts, int* new_columns, int* faults) {
    const Share share{first, end, alone != 0};
    bool clean = first || !starts[0];
    int falls = 0;
    SHARE_FOR(row, share) {
        const i64 begin = starts[row], stop = starts[row + 1];
        const bool sound = 0 <= begin && begin <= stop && stop <= entries;
        if (sound && 0 < begin && begin < stop) falls -= columns[begin - 1] >= columns[begin];
        clean &= sound;
        new_starts[row + 1] = int(stop);
    }
    const auto within = [&](i64 at) { return smaller(larger(at, i64(0)), entries); };
    const Share own{within(starts[first]), within(starts[end]), alone != 0};
    int outside = 0;
    SHARE_FOR(at, own) {
        outside |= (columns[at] < 0) | (columns[at] >= Index(width));
        new_columns[at] = int(columns[at]);
    }
    SHARE_FOR(at, (Share{larger<i64>(own.first, 1), own.end, own.alone})) {
        falls += columns[at - 1] >= columns[at];
    }
    clean &= !outside;
    clean &= value_bytes == 8   ? all_equal<u64>(values, own, one)
             : value_bytes == 4 ? all_equal<u32>(values, own, one)
             : value_bytes == 2 ? all_equal<unsigned short>(values, own, one)
                                : all_equal<unsigned char>(values, own, one);
    if (!clean) share.raise(faults, 1);
    if (falls) share.add(faults + 1, falls);
}
