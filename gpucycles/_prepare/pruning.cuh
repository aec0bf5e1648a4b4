// Degrees, and pruning to the 2-core. pruning.py has the same steps in NumPy.
//
// Row r lists all the neighbours of node `offset + r`. Nodes below `offset`, the variables of a
// Tanner graph, have no row.
#pragma once
#include "../_devices/share.cuh"

// A pass over the rows, which counts every node's edges. `degrees` starts as zeros.
KERNEL count_degrees(i64 first, i64 end, i64 alone, const int* starts, const int* columns,
                     i64 offset, int* degrees) {
    const Share share{first, end, alone != 0};
    const int ahead_ends = starts[end] - LOOK_AHEAD;
    share.each_row(starts, [&](i64 row, Slots part, bool leads) INLINED {
        if (leads) degrees[offset + row] = starts[row + 1] - starts[row];
        ROLLED for (int at = part.first; offset && at < part.first + part.count; ++at) {
            if (at < ahead_ends) prefetch(degrees + columns[at + LOOK_AHEAD]);
            share.add(degrees + columns[at], 1);
        }
    });
}

// A pass over the nodes from `offset` on. `counts` receives the highest degree, and then the number
// of nodes of each degree below `room`.
KERNEL tally_degrees(i64 first, i64 end, i64 alone, const int* degrees, i64 offset, i64 room,
                     int* counts) {
    const Share share{first, end, alone != 0};
    // Threads would contend for the few cells of `counts`. So a run of equal degrees is added at
    // once, and a CPU thread counts the degrees below SMALL privately.
    constexpr int SMALL = VECTOR == 1 ? 1 : 64;
    int small[SMALL] = {}, degree = 0, run = 0, highest = 0;
    const auto end_run = [&] {
        if (SMALL > 1 && degree < SMALL) small[SMALL > 1 ? degree : 0] += run;
        else if (run && degree < room) share.add(counts + 1 + degree, run);
        highest = larger(highest, degree);
    };
    SHARE_FOR(node, share) {
        if (degrees[offset + node] != degree) end_run(), degree = degrees[offset + node], run = 0;
        ++run;
    }
    end_run();
    for (int each = 0; each < SMALL; ++each) {
        if (small[each]) share.add(counts + 1 + each, small[each]);
    }
    share.raise(counts, highest);
}

// A node's cell has its degree in the low half, and the sum of its neighbours in the high half. So
// a leaf's cell names its one neighbour, and an edge is removed by one atomic subtraction.
DEVICE u64 edge_to(i64 neighbour) { return u64(neighbour) << 32 | 1; }

// A pass over the rows, which fills the cells. They start as zeros.
KERNEL sum_neighbours(i64 first, i64 end, i64 alone, const int* starts, const int* columns,
                      i64 offset, u64* cells) {
    const Share share{first, end, alone != 0};
    const int ahead_ends = starts[end] - LOOK_AHEAD;
    share.each_row(starts, [&](i64 row, Slots part, bool) INLINED {
        u64 own = 0;
        ROLLED for (int at = part.first; at < part.first + part.count; ++at) {
            own += edge_to(columns[at]);
            if (offset && at < ahead_ends) prefetch(cells + columns[at + LOOK_AHEAD]);
            if (offset) share.add(cells + columns[at], edge_to(offset + row));
        }
        atomic_add(cells + offset + row, own);
    });
}

// A pass over the nodes, which removes the leaves. A thread that thereby makes a new leaf goes on
// to remove that too.
KERNEL remove_leaves(i64 first, i64 end, i64 alone, const int* degrees, u64* cells) {
    const Share share{first, end, alone != 0};
    SHARE_FOR(node, share) {
        ROLLED for (i64 leaf = node, is_leaf = degrees[node] == 1; is_leaf;) {
            const u64 cell = share.exchange(cells + leaf, u64(0));
            const i64 parent = cell >> 32;
            is_leaf = u32(cell) == 1 && u32(share.add(cells + parent, 0 - edge_to(leaf))) == 2;
            leaf = parent;
        }
    }
}

// A pass over the nodes, which reads the degrees that are left. One can be -1, as the last two
// nodes of a tree may each have removed the edge between them.
KERNEL read_degrees(i64 first, i64 end, i64 alone, const u64* cells, int* degrees) {
    const Share share{first, end, alone != 0};
    SHARE_FOR(node, share) degrees[node] = larger(int(u32(cells[node])), 0);
}
