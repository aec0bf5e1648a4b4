// The frontier method in a long bipartite graph, on a GPU: filter first, then count exactly.
//
// There nearly every message is one walk, and meets nothing. So a warp takes a root and simply
// lists its walks, all lanes together. The last step has most of them and is never stored: it only
// passes a filter, which flags the few nodes that may be reached twice. Those suspects, and the
// shorter walks, are examined exactly. Two walks of k steps that end at one node, and differ in
// their first edges and in their last, are a cycle of length 2k.
//
// For counts per edge, each walk is credited with its cycles and passes them back to the walk that
// it extends. A root with too many walks or suspects adds nothing, and is left to another kernel.
// So is one that meets a long row of edges, which here a single thread would have to walk.
// The roots are one side of the graph, and retire. row_filter.hpp does the same faster on the CPU.
#pragma once
#include "../../../_devices/table.cuh"
#include "../../../_devices/warp.cuh"
#include "../../../_prepare/core.cuh"
#include "../../shared/tallies.cuh"

using WalkIndex = unsigned short;

// Walk 0 is the root alone. As no list holds it, 0 also stands for no walk.
struct alignas(8) Walk {
    int node;
    WalkIndex parent, lane;
};

constexpr int MOST_STEPS = 16;  // in half a cycle; the same as in ../method.py

// Whether a root's walks may have reached a node before: a Bloom filter, of three bits in one word.
template <int WORD_BITS> struct SeenNodes {
    struct alignas(16) Words {
        u32 each[4];
    } words[1 << (WORD_BITS - 2)];

    DEVICE void forget() {
        WARP_FOR(i, 0, 1 << (WORD_BITS - 2)) words[i] = {};
        warp_barrier();
    }

    DEVICE bool add(int node) {
        const u32 hash = scramble(node), word = hash >> (32 - WORD_BITS);
        const u32 bits = 1u << (hash >> 16 & 31) | 1u << (hash >> 11 & 31) | 1u << (hash >> 6 & 31);
        return (atomic_or(reinterpret_cast<u32*>(words) + word, bits) & bits) == bits;
    }
};

// The walks from one root, by their number of steps.
struct WalkTree {
    Walk* walks;
    int* ends;  // those of k steps are ends[k - 1] .. ends[k] - 1

    DEVICE int from(const Walk& walk) const { return walks[walk.parent].node; }

    // List the walks of up to `steps` steps. False if they are too many.
    DEVICE bool grow(const Core& core, int root, int steps, int capacity) const {
        const Slots own = core.slots(root);
        if (own.count >= capacity) return false;
        WARP_FOR(lane, 0, own.count) {
            walks[1 + lane] = {core.neighbours[own.first + lane], 0, WalkIndex(lane)};
        }
        int begin = 1, size = 1 + own.count;
        if (warp_rank() == 0) walks[0].node = root, ends[0] = begin, ends[1] = size;
        warp_barrier();
        for (int step = 2; step <= steps; ++step) {
            const int end = size;
            for (; begin < end; begin += WARP_SIZE) {
                const int at = begin + warp_rank();
                const Walk walk = walks[at < end ? at : 1];
                const Slots slots = at < end ? core.slots(walk.node) : Slots{0, 0};
                if (size +
                        warp_sum(is_long(slots.count) ? capacity : smaller(slots.count, capacity)) >
                    capacity)
                    return false;
                const int back = from(walk);
                ROLLED for (int i = 0; warp_any(i < slots.count); ++i) {
                    const int to = i < slots.count ? core.neighbours[slots.first + i] : back;
                    warp_append_if((to != back) & (to > root), walks, size,
                                   Walk{to, WalkIndex(at), walk.lane});
                }
            }
            begin = end;
            if (warp_rank() == 0) ends[step] = size;
            warp_barrier();
        }
        return true;
    }
};

// Some of a tree's walks, chained together by the hash of their last node.
struct WalksByNode {
    u32* heads;  // all zeros between uses
    int shift;
    WalkIndex* links;

    DEVICE int first(int node) const { return heads[scramble(node) >> shift]; }

    DEVICE void add(const Walk* walks, int begin, int end) const {
        WARP_FOR(at, begin, end) {
            links[at] = atomic_exchange(heads + (scramble(walks[at].node) >> shift), u32(at));
        }
        warp_barrier();
    }

    DEVICE void remove(const Walk* walks, int begin, int end) const {
        warp_barrier();
        WARP_FOR(at, begin, end) atomic_exchange(heads + (scramble(walks[at].node) >> shift), 0u);
        warp_barrier();
    }
};

template <class Seen, bool PER_EDGE> struct Filter {
    Core core;
    Lengths lengths;
    int capacity, most_suspects;  // the suspects are kept after the first `capacity` walks
    Seen& seen;
    WalksByNode by_node;
    int* suspects;
    u32* credits;  // for each walk; all zeros between uses
    u64* totals;   // for each number of steps
    Tallies tallies;

    DEVICE bool too_long(int edges) const { return edges > capacity || is_long(edges); }

    // Take the last step, and list the nodes that it may reach twice. False if they are too many.
    DEVICE bool find_suspects(const WalkTree& tree, int root) const {
        const int steps = lengths.longest / 2;
        if (warp_rank() == 0) *suspects = 0;
        seen.forget();
        bool fits = true;
        WARP_FOR(at, tree.ends[steps - 2], tree.ends[steps - 1]) {
            const Walk walk = tree.walks[at];
            const Slots slots = core.slots(walk.node);
            const int back = tree.from(walk);
            if (too_long(slots.count)) {
                fits = false;
                break;
            }
            core.each_in(slots, [&](int to) {
                if (to == back || to <= root || !seen.add(to)) return;
                const int place = atomic_add(suspects, 1);
                if (place < most_suspects) tree.walks[capacity + place].node = to;
                fits &= place < most_suspects && !too_long(core.degree(to));
            });
            if (!fits) break;
        }
        warp_barrier();
        return !warp_any(!fits);
    }

    DEVICE void credit(int one, int other) const {
        if (PER_EDGE) atomic_add(credits + one, 1u), atomic_add(credits + other, 1u);
    }

    DEVICE void tally(int slot, int step, u32 cycles) const {
        if (PER_EDGE && cycles) {
            tallies.add(i64(slot) * lengths.count() + step - lengths.shortest / 2, cycles);
        }
    }

    // The cycles among the stored walks of one length, which are in `by_node`.
    DEVICE u32 pair_walks(const WalkTree& tree, int step) const {
        u32 cycles = 0;
        WARP_FOR(one, tree.ends[step - 1], tree.ends[step]) {
            ROLLED for (int other = by_node.links[one]; other; other = by_node.links[other]) {
                const Walk a = tree.walks[one], b = tree.walks[other];
                if (a.node != b.node || a.lane == b.lane || tree.from(a) == tree.from(b)) continue;
                ++cycles;
                credit(one, other);
            }
        }
        return cycles;
    }

    // Visit the walks in `by_node` that can go on to `node` from its neighbour at `slot`.
    template <class Visit>
    DEVICE void each_arrival(const WalkTree& tree, int node, int slot, const Visit& visit) const {
        const int before = core.neighbours[slot];
        ROLLED for (int at = by_node.first(before); at; at = by_node.links[at]) {
            if (tree.walks[at].node == before && tree.from(tree.walks[at]) != node) visit(at);
        }
    }

    // The cycles that close at the suspects, given `by_node` with the walks one step before them.
    DEVICE u32 pair_suspects(const WalkTree& tree, int step) const {
        const int end = capacity + *suspects;
        by_node.add(tree.walks, capacity, end);
        u32 cycles = 0;
        WARP_FOR(suspect, capacity, end) {
            const int node = tree.walks[suspect].node;
            // A node that was listed more than once is examined from its first place in the chain.
            int earlier = by_node.links[suspect];
            while (earlier && tree.walks[earlier].node != node) earlier = by_node.links[earlier];
            if (earlier) continue;
            const Slots slots = core.slots(node);
            int first_arrival = -1;
            ROLLED for (int slot = slots.first; slot < slots.first + slots.count; ++slot) {
                each_arrival(tree, node, slot, [&](int one) {
                    if (first_arrival < 0) first_arrival = slot;
                    ROLLED for (int rival = first_arrival; rival < slot; ++rival) {
                        u32 found = 0;
                        each_arrival(tree, node, rival, [&](int other) {
                            if (tree.walks[one].lane == tree.walks[other].lane) return;
                            ++found;
                            credit(one, other);
                        });
                        cycles += found;
                        tally(slot, step, found);
                        tally(rival, step, found);
                    }
                });
            }
        }
        by_node.remove(tree.walks, capacity, end);
        return cycles;
    }

    // Record cycles of 2 * `step` edges, for which the walks of `credited` steps hold the credit.
    DEVICE void record(const WalkTree& tree, int step, int credited, u32 cycles) const {
        if (!warp_any(cycles)) return;
        const u64 all = warp_sum(u64(cycles));
        if (warp_rank() == 0) totals[step] += all;
        for (; PER_EDGE && credited; --credited) {
            warp_barrier();
            WARP_FOR(at, tree.ends[credited - 1], tree.ends[credited]) {
                if (!credits[at]) continue;
                const Walk walk = tree.walks[at];
                tally(core.slot_of(tree.from(walk), walk.node), step, credits[at]);
                if (walk.parent) atomic_add(credits + walk.parent, credits[at]);
                credits[at] = 0;
            }
        }
        warp_barrier();
    }

    DEVICE bool count(const WalkTree& tree, int root) const {
        const int stored = lengths.longest / 2 - 1, fewest = lengths.shortest / 2;
        if (!tree.grow(core, root, stored, capacity) || !find_suspects(tree, root)) return false;
        for (int step = stored; step >= fewest || (step == stored && *suspects); --step) {
            by_node.add(tree.walks, tree.ends[step - 1], tree.ends[step]);
            if (step >= fewest) record(tree, step, step, pair_walks(tree, step));
            if (step == stored && *suspects)
                record(tree, step + 1, step, pair_suspects(tree, step + 1));
            by_node.remove(tree.walks, tree.ends[step - 1], tree.ends[step]);
        }
        return true;
    }
};

// The warps of a team that work, while any others stay idle. On a GPU it is TEAM_SIZE / 32.
constexpr int FILTER_WARPS = WARP_SIZE == 1 ? 1 : 4;
// With these sizes a team's scratch space fits in shared memory. They were chosen, not measured.
constexpr int SMALL_CAPACITY = 256;  // walks; the same as in warp_filter.py
constexpr int SMALL_SUSPECTS = 64;   // nodes
constexpr int SMALL_HEAD_BITS = 8;   // bits of the hash in `WalksByNode`

// A warp's scratch space, in words: the walks and suspects with their links, credits, and heads.
DEVICE constexpr i64 filter_words(i64 capacity, i64 most_suspects, i64 head_bits) {
    return (capacity + most_suspects) * 5 / 2 + capacity + (i64(1) << head_bits);
}

template <bool SMALL> struct FilterShared {
    SeenNodes<SMALL ? 9 : 11> seen;
    u32 scratch[SMALL ? filter_words(SMALL_CAPACITY, SMALL_SUSPECTS, SMALL_HEAD_BITS) : 2];
    u64 totals[MOST_STEPS + 1];
    int ends[MOST_STEPS + 1];
    int suspects;
};

// Add the cycles through the roots to `totals`, which has an entry for each length and then one for
// the number of roots that did not fit. Those are listed in `outgrown`, in any order.
//
// The sizes are multiples of 4. If SMALL, they and `scratch` are not used.
template <bool SMALL, bool PER_EDGE>
KERNEL warp_filter(const int* starts, const int* neighbours, i64 nodes, i64 retire, i64 shortest,
                   i64 longest, i64 stride, const int* blocks, i64 block_count, i64 first_root,
                   i64 end_root, i64 capacity, i64 most_suspects, i64 head_bits, u32* scratch,
                   u64* totals, int* outgrown, u64* tally_words, u64* tallies_listed,
                   i64 tally_capacity) {
    TEAM_SHARED FilterShared<SMALL> of_warps[FILTER_WARPS];
    const int warps = smaller(team_size() / WARP_SIZE, FILTER_WARPS);
    if (warp_in_team() >= warps) return;
    FilterShared<SMALL>& shared = of_warps[warp_in_team()];
    const int warp = team_index() * warps + warp_in_team();
    if (SMALL)
        capacity = SMALL_CAPACITY, most_suspects = SMALL_SUSPECTS, head_bits = SMALL_HEAD_BITS;

    u32* const own =
        SMALL ? shared.scratch : scratch + warp * filter_words(capacity, most_suspects, head_bits);
    u32* const heads = own + 2 * (capacity + most_suspects);
    u32* const credits = heads + (1 << head_bits);
    WARP_FOR(i, 0, (1 << head_bits) + int(capacity)) heads[i] = 0;
    WARP_FOR(i, 0, MOST_STEPS + 1) shared.totals[i] = 0;
    const WalkTree tree{reinterpret_cast<Walk*>(own), shared.ends};
    const Filter<decltype(shared.seen), PER_EDGE> filter{
        Core::with_blocks(starts, neighbours, nodes, blocks, block_count),
        Lengths{int(shortest), int(longest), 2},
        int(capacity),
        int(most_suspects),
        shared.seen,
        {heads, 32 - int(head_bits), reinterpret_cast<WalkIndex*>(credits + capacity)},
        &shared.suspects,
        credits,
        shared.totals,
        {tally_words, tallies_listed, tally_capacity}};
    const int width = filter.lengths.count();

    for (int root = int(first_root) + warp; root < int(end_root); root += warps * team_count()) {
        if (interrupted_at(root)) return;
        warp_barrier();
        if (!filter.count(tree, root) && warp_rank() == 0)
            outgrown[atomic_add(totals + width, u64(1))] = root;
    }
    warp_barrier();
    WARP_FOR(column, 0, width) {
        const u64 found = shared.totals[shortest / 2 + column];
        if (found) atomic_add(totals + column, found);
    }
}
