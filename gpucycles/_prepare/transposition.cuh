// Transposing compressed rows. transposition.py says in which order these run.
#pragma once
#include "../_devices/share.cuh"

// A pass over the blocks of `block_size` sizes. Each size's place in `starts` receives the sum of
// the block's entry in `sums` and the sizes before it in the block. That entry then has them all.
KERNEL running_sums(i64 first, i64 end, i64 alone, const int* sizes, i64 count, i64 block_size,
                    int* sums, int* starts) {
    SHARE_FOR(block, (Share{first, end, alone != 0})) {
        int sum = sums[block];
        ROLLED for (i64 at = block * block_size; at < smaller((block + 1) * block_size, count);
                    ++at) {
            starts[at] = sum;
            sum += sizes[at];
        }
        sums[block] = sum;
    }
}

// A pass over the rows, which lists each in its columns, unsorted. A column's cursor goes from the
// start of its list to the end.
KERNEL list_in_columns(i64 first, i64 end, i64 alone, const int* starts, const int* columns,
                       int* cursors, int* rows) {
    const Share share{first, end, alone != 0};
    share.each_row(starts, [&](i64 row, Slots part, bool) {
        ROLLED for (int at = part.first; at < part.first + part.count; ++at) {
            rows[share.add(cursors + columns[at], 1)] = int(row);
        }
    });
}
