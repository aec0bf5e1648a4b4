// The walks that one edge of a base graph would close, for all of its shifts at once. See scan.py.
#pragma once
#include <vector>

#include "../../_devices/team.cuh"

// The node recurrence without edge `left_out`, from the first copy of its row, with a polynomial at
// each node. Rows and columns are numbered together. `paths` has a row for each of 3, 5, 7 and 9
// steps, and gets the walks to each copy of the edge's column.
inline void paths_beside(const int* rows, const int* columns, const int* shifts, i64 edges,
                         i64 first_column, i64 nodes, i64 Z, i64 left_out, u64* paths) {
    std::vector<u64> G(nodes * Z), factors(nodes, 1), earlier(Z);
    for (int edge = 0; edge < edges; ++edge) {
        if (edge != left_out) --factors[rows[edge]], --factors[columns[edge]];
    }
    G[rows[left_out] * Z] = 1;
    for (int k = 1; k <= 9 && !interrupted(); ++k) {
        const bool outwards = k % 2;
        for (i64 node = outwards ? first_column : 0; node < (outwards ? nodes : first_column);
             ++node) {
            for (i64 j = 0; j < Z; ++j) G[node * Z + j] *= factors[node];
        }
        for (int edge = 0; edge < edges; ++edge) {
            if (edge == left_out) continue;
            u64 *row = &G[rows[edge] * Z], *column = &G[columns[edge] * Z];
            u64 *from = outwards ? row : column, *to = outwards ? column : row;
            const i64 turn = outwards ? shifts[edge] : Z - shifts[edge];
            for (i64 j = 0; j < Z - turn; ++j) to[j + turn] += from[j];
            for (i64 j = 0; j < turn; ++j) to[j] += from[j + Z - turn];
        }
        // G[k] also holds the walks of k - 2 steps, and so on.
        const u64* latest = &G[columns[left_out] * Z];
        for (i64 j = 0; j < Z && outwards; ++j) {
            if (k > 1) paths[(k / 2 - 1) * Z + j] = latest[j] - earlier[j];
            earlier[j] = latest[j];
        }
    }
}
