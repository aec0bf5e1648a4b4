// Breadth-first search for the shortest cycles at a node. search_numpy.py is the NumPy form.
//
// Each node reached belongs to the branch, the edge of the root, that reached it first. An edge
// between two branches closes a cycle through the root.
#pragma once
#include <algorithm>
#include <vector>

#include "../_backends/kernels/core.cuh"
#include "../_backends/kernels/table.cuh"

enum SearchGoal {
    ANY_CYCLE,     // the shortest cycle anywhere, retiring each root
    OWN_CYCLE,     // the shortest cycle through each root
    ALL_BRANCHES,  // the length from which each branch can share a cycle with another
};

struct Visit {
    int node, from, branch;
};

// The nodes reached, in order. Their index is a hash table, which unlike an array of all the nodes
// stays in cache, and is emptied by changing its stamp.
class Queue {
    struct Cell {
        u64 stamp;
        int node, place;
    };
    std::vector<Cell> cells;
    std::vector<Visit> visits;
    u64 stamp = 0;
    int count = 0, bits = 0;

    Cell& cell_of(int node) {
        u32 at = scramble(node) >> (32 - bits);
        while (cells[at].stamp == stamp && cells[at].node != node)
            at = (at + 1) & ((1u << bits) - 1);
        return cells[at];
    }

    void index(int new_bits) {
        bits = new_bits;
        ++stamp;
        if (cells.size() < size_t(1) << bits) {
            cells.assign(size_t(1) << bits, {});
            visits.resize(cells.size() / 2 + 1);
        }
        for (int at = 0; at < count; ++at) cell_of(visits[at].node) = {stamp, visits[at].node, at};
    }

   public:
    int size() const { return count; }
    const Visit& operator[](int place) const { return visits[place]; }

    void clear() {
        count = 0;
        index(10);
    }

    // The place of the visit's node if it was there already. Otherwise it is added, and this is -1.
    int add(const Visit& visit) {
        Cell& cell = cell_of(visit.node);
        if (cell.stamp == stamp) return cell.place;
        cell = {stamp, visit.node, count};
        visits[count++] = visit;
        if (count >> (bits - 1)) index(bits + 1);
        return -1;
    }
};

template <int GOAL> struct Search {
    Core core;
    bool bipartite;
    int *merged_into, *merged_at;
    Queue queue;

    int leader(int branch) const {
        while (GOAL == ALL_BRANCHES && merged_at[branch]) branch = merged_into[branch];
        return branch;
    }

    bool has_rivals(int begin) const {
        for (int at = begin + 1; at < queue.size(); ++at) {
            if (leader(queue[at].branch) != leader(queue[begin].branch)) return true;
        }
        return false;
    }

    // The length of the cycle found, or `bound` if there is none shorter.
    int from(int root, int bound) {
        const Barred barred(root, GOAL == ANY_CYCLE);
        queue.clear();
        for (int slot = core.starts[root]; slot < core.starts[root + 1]; ++slot) {
            if (!barred.has(core.neighbours[slot])) queue.add({core.neighbours[slot], root, slot});
        }
        int begin = 0, apart = queue.size();
        for (int least = 3 + bipartite; least < bound && has_rivals(begin); least += 2) {
            const int end = queue.size();
            for (int at = begin; at < end; ++at) {
                if (at % 1024 == 1023 && interrupted()) return bound;
                if (core.blocks && at + 8 < queue.size()) core.fetch(queue[at + 8].node);
                const Visit visit = queue[at];
                const Slots slots = core.slots(visit.node);
                for (int slot = slots.first; slot < slots.first + slots.count; ++slot) {
                    const int to = core.neighbours[slot];
                    if ((to == visit.from) | barred.has(to)) continue;
                    const int place = queue.add({to, visit.node, visit.branch});
                    if (place < 0) continue;
                    const int one = leader(visit.branch), other = leader(queue[place].branch);
                    if (GOAL != ANY_CYCLE && one == other) continue;
                    if (GOAL == ALL_BRANCHES) {
                        merged_into[std::max(one, other)] = std::min(one, other);
                        merged_at[std::max(one, other)] = least;
                        if (--apart == 1) return bound;
                    } else if (bipartite || place < end) {
                        return least;
                    } else {
                        bound = least + 1;
                    }
                }
            }
            begin = end;
        }
        return bound;
    }
};

// Write each root's result to `lengths`. `merged_into` and `merged_at` have an entry for each slot.
template <int GOAL>
void search(const int* starts, const int* neighbours, i64 nodes, const int* blocks, i64 block_count,
            i64 bipartite, const int* roots, i64 count, i64 bound, int* lengths, int* merged_into,
            int* merged_at) {
    const Core core = Core::with_blocks(starts, neighbours, nodes, blocks, block_count);
    Search<GOAL> search{core, bipartite != 0, merged_into, merged_at, {}};
    for (i64 i = 0; i < count; ++i) {
        if (i % 32 == 31 && interrupted()) return;
        if (core.blocks && i + 2 < count) core.fetch_around(roots[i + 2]);
        lengths[i] = search.from(roots[i], int(bound));
        if (GOAL == ANY_CYCLE) bound = lengths[i];
    }
}
