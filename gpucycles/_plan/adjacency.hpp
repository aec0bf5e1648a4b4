// Two steps of planning that only the CPU takes. Their callers have the same in NumPy.
#pragma once
#include <algorithm>
#include <numeric>
#include <vector>

#include "../_devices/team.cuh"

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
