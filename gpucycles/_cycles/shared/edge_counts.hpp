// The steps from the core's slots to the user's edges that only the CPU takes. See edge_counts.cuh.
#pragma once
#include "edge_counts.cuh"

// A pass over the core's slots, which finds their edges.
inline void edges_at_slots(i64 first, i64 end, i64, const int* starts, const int* neighbours,
                           i64 nodes, const int* originals, const int* row_starts,
                           const int* columns, i64 offset, int* edges) {
    int owner = last_at_most(starts, 0, int(nodes), int(first));
    for (int slot = int(first); slot < end; ++slot) {
        owner += slot == starts[owner + 1];
        edges[slot] = edge_between(originals[owner], originals[neighbours[slot]], row_starts,
                                   columns, offset);
    }
}

// As `add_at_edges` for listed cells, but quicker, given the edge of each slot.
inline void add_tallies(const i64* cells, const i64* cycles, i64 count, const int* edges, i64 width,
                        i64 edge_count, i64* counts) {
    for (i64 at = 0; at < count; ++at) {
        const u64 cell = u64(cells[at]);
        const u64 slot = cell >> 32 ? cell / u64(width) : u32(cell) / u32(width);
        counts[(cell - slot * width) * edge_count + edges[slot]] += cycles[at];
    }
}

// A pass over block-circulant rows, which finds each edge's copy in the first row of its block.
inline void edge_orbits(i64 first, i64 end, i64, const int* starts, const int* columns, i64 lifting,
                        int* orbits) {
    const int size = int(lifting);
    for (int row = int(first); row < end; ++row) {
        const int phase = row % size, leader = row - phase;
        for (int at = starts[row]; at < starts[row + 1]; ++at) {
            const int column = columns[at] - phase + (columns[at] % size < phase ? size : 0);
            orbits[at] = last_at_most(columns, starts[leader], starts[leader + 1], column);
        }
    }
}
