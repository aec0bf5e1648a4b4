// From counts at the core's slots to the user's edges and nodes. edge_counts.py has the NumPy form.
//
// An edge's number is its place in the graph's pattern, whose row r is node `offset + r`.
#pragma once
#include "../../_devices/share.cuh"
#include "tallies.cuh"

// The last place in values[first .. end - 1] that holds at most `wanted`.
DEVICE int last_at_most(const int* values, int first, int end, int wanted) {
    ROLLED for (int count = end - first; count > 1;) {
        const int half = count / 2;
        first += values[first + half] <= wanted ? half : 0;
        count -= half;
    }
    return first;
}

// The edge between two of the graph's nodes.
DEVICE int edge_between(int one, int other, const int* row_starts, const int* columns, i64 offset) {
    const int lower = smaller(one, other), upper = larger(one, other);
    const int row = offset ? upper - int(offset) : lower, column = offset ? lower : upper;
    return last_at_most(columns, row_starts[row], row_starts[row + 1], column);
}

// A pass over `cycles`, which adds each to `counts`, of shape (width, edge_count). They belong to
// the cells from `first_cell` on, or to `cells` if that is -1. job.py says how cells are numbered.
KERNEL add_at_edges(i64 first, i64 end, i64 alone, const u64* cells, i64 first_cell,
                    const u64* cycles, const int* starts, const int* neighbours, i64 nodes,
                    const int* originals, const int* row_starts, const int* columns, i64 offset,
                    i64 width, i64 edge_count, u64* counts) {
    const Share share{first, end, alone != 0};
    SHARE_FOR(at, share) {
        if (!cycles[at]) continue;
        const i64 cell = first_cell < 0 ? i64(cells[at]) : first_cell + at, slot = cell / width;
        const int owner = last_at_most(starts, 0, int(nodes), int(slot));
        const int edge = edge_between(originals[owner], originals[neighbours[slot]], row_starts,
                                      columns, offset);
        share.add(counts + (cell - slot * width) * edge_count + edge, cycles[at]);
    }
}

// A pass over the rows, which adds each edge's count to both its ends.
KERNEL sum_at_nodes(i64 first, i64 end, i64 alone, const int* starts, const int* columns,
                    i64 offset, const u64* counts, u64* sums) {
    const Share share{first, end, alone != 0};
    share.each_row(starts, [&](i64 row, Slots part, bool) INLINED {
        u64 own = 0;
        ROLLED for (int at = part.first; at < part.first + part.count; ++at) {
            own += counts[at];
            if (counts[at]) share.add(sums + columns[at], counts[at]);
        }
        if (own) share.add(sums + offset + row, own);
    });
}

// A pass over `counts`, which lists those that are not zero as `Tallies`, with their places.
KERNEL list_counts(i64 first, i64 end, i64 alone, const u64* counts, u64* words, u64* listed,
                   i64 capacity) {
    SHARE_FOR(at, (Share{first, end, alone != 0})) {
        if (counts[at]) Tallies{words, listed, capacity}.add(at, counts[at]);
    }
}
