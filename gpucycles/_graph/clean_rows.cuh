// Checking and copying a compressed sparse matrix in one pass. clean_rows.py says when it is used.
#pragma once
#include "../_devices/share.cuh"

template <class Value>
DEVICE bool all_equal(const unsigned char* values, i64 begin, i64 end, i64 wanted) {
    Value differences = 0;
    ROLLED for (i64 at = begin; at < end; ++at) differences |=
        reinterpret_cast<const Value*>(values)[at] ^ Value(wanted);
    return !differences;
}

// Copy the rows' `starts` and `columns`, and set `faults` unless the columns of each row are in
// range and rising and all values are 1. `one` is a 1 of the values' type, as an integer.
template <class Index>
KERNEL copy_clean_rows(i64 first, i64 end, i64 alone, const Index* starts, const Index* columns,
                       i64 entries, i64 width, const unsigned char* values, i64 value_bytes,
                       i64 one, int* new_starts, int* new_columns, int* faults) {
    const Share share{first, end, alone != 0};
    bool clean = true;
    SHARE_FOR(row, share) {
        const i64 begin = starts[row], stop = starts[row + 1];
        if (begin < 0 || stop < begin || stop > entries || (row == 0 && begin)) {
            clean = false;
            break;
        }
        new_starts[row + 1] = int(stop);
        i64 before = -1;
        ROLLED for (i64 at = begin; at < stop; ++at) {
            const i64 column = columns[at];
            clean &= before < column;
            new_columns[at] = int(before = column);
        }
        clean &= before < width;
        clean &= value_bytes == 8   ? all_equal<u64>(values, begin, stop, one)
                 : value_bytes == 4 ? all_equal<u32>(values, begin, stop, one)
                 : value_bytes == 2 ? all_equal<unsigned short>(values, begin, stop, one)
                                    : all_equal<unsigned char>(values, begin, stop, one);
    }
    if (!clean) share.raise(faults, 1);
}
