// Building the core's adjacency lists. adjacency.py has the same steps in NumPy.
//
// Row r of the input lists all the neighbours of node `offset + r`. Nodes below `offset`, the
// variables of a Tanner graph, have no row.
#pragma once
#include <algorithm>
#include <numeric>
#include <vector>

#include "../_devices/team.cuh"

constexpr int LOOK_AHEAD = 16;  // entries between fetching from memory and using what came

// Write each node's degree in the 2-core to `degrees`, which starts as zeros.
inline void core_degrees(const int* starts, const int* columns, i64 rows, i64 offset,
                         int* degrees) {
    for (int row = 0; row < rows; ++row) {
        if (row % 4096 == 4095 && interrupted()) return;
        degrees[offset + row] = starts[row + 1] - starts[row];
        for (int at = starts[row]; offset && at < starts[row + 1]; ++at) ++degrees[columns[at]];
    }
    const int nodes = int(offset + rows);
    if (std::find(degrees, degrees + nodes, 1) == degrees + nodes) return;
    // The XOR of a leaf's remaining neighbours is its one neighbour.
    std::vector<int> others(nodes);
    for (int row = 0; row < rows; ++row) {
        if (row % 4096 == 4095 && interrupted()) return;
        int own = 0;
        for (int at = starts[row]; at < starts[row + 1]; ++at) {
            own ^= columns[at];
            if (offset) others[columns[at]] ^= int(offset + row);
        }
        others[offset + row] = own;
    }
    for (int node = 0; node < nodes; ++node) {
        for (int leaf = node; degrees[leaf] == 1; leaf = others[leaf]) {
            degrees[leaf] = 0;
            --degrees[others[leaf]];
            others[others[leaf]] ^= leaf;
        }
    }
}

// Write the adjacency lists of the `kept` nodes in `order`, numbered by their place in it.
inline void renumber(const int* starts, const int* columns, i64 rows, i64 offset,
                     const int* degrees, const int* order, i64 kept, int* new_starts,
                     int* neighbours) {
    std::vector<int> place(offset + rows, -1);
    // Each list's start serves as its cursor, one entry late, and so ends where the list does.
    int* cursors = new_starts + 1;
    new_starts[0] = 0;
    for (int node = 0, slot = 0; node < kept; slot += degrees[order[node++]]) {
        place[order[node]] = node;
        cursors[node] = slot;
    }
    for (int node = 0; node < kept; ++node) {
        if (node % 4096 == 4095 && interrupted()) return;
        const i64 row = order[node] - offset;
        if (row < 0) continue;
        int *first = neighbours + cursors[node], *end = first;
        for (int at = starts[row]; at < starts[row + 1]; ++at) {
            if (at + LOOK_AHEAD < starts[rows]) prefetch(&place[columns[at + LOOK_AHEAD]]);
            if (place[columns[at]] >= 0) *end++ = place[columns[at]];
        }
        if (!std::is_sorted(first, end)) std::sort(first, end);
        cursors[node] += int(end - first);
    }
    // Visiting the checks in their new order fills the variables' lists in rising order.
    const auto is_check = [=](int node) { return node < kept && order[node] >= offset; };
    for (int node = 0, end_of_run = 0; offset && node < kept; ++node) {
        if (node % 4096 == 4095 && interrupted()) return;
        if (!is_check(node)) continue;
        for (end_of_run = std::max(end_of_run, node); is_check(end_of_run);) ++end_of_run;
        const int end = cursors[node], known = cursors[end_of_run - 1];
        for (int slot = end - degrees[order[node]]; slot < end; ++slot) {
            if (slot + 2 * LOOK_AHEAD < known) {
                prefetch(cursors + neighbours[slot + 2 * LOOK_AHEAD]);
                prefetch(neighbours + cursors[neighbours[slot + LOOK_AHEAD]]);
            }
            neighbours[cursors[neighbours[slot]]++] = node;
        }
    }
}

// For each slot, write the slot of the same edge at its other end.
inline void reverse_slots(const int* starts, const int* neighbours, i64 nodes, int* reverse) {
    std::vector<int> cursors(starts, starts + nodes);
    for (int slot = 0; slot < starts[nodes]; ++slot) reverse[slot] = cursors[neighbours[slot]]++;
}

// Write the order that sorts the rows of a (count, width) table lexicographically.
inline void order_rows(const int* table, i64 count, i64 width, int* order) {
    std::iota(order, order + count, 0);
    std::stable_sort(order, order + count, [=](int one, int other) {
        const int *first = table + one * width, *second = table + other * width;
        return std::lexicographical_compare(first, first + width, second, second + width);
    });
}
