// The frontier method in a long bipartite graph: filter first, then count exactly.
//
// There nearly every message is one walk, and meets nothing. So a warp takes a root and simply
// lists its walks, all lanes together. The last step has most of them and is never stored: it only
// passes a filter, which flags the few nodes that may be reached twice. Those suspects, and the
// shorter walks, are examined exactly. Two walks of k steps that end at one node, and differ in
// their first edges and in their last, are a cycle of length 2k.
//
// For counts per edge, each walk is credited with its cycles and passes them back to the walk that
// it extends. A root with too many walks or suspects adds nothing, and is left to another kernel.
#pragma once
#include "core.cuh"
#include "seen.cuh"
#include "tallies.cuh"

using WalkIndex = unsigned short;

// Walk 0 is the root alone. As no list holds it, 0 also stands for no walk.
struct alignas(8) Walk {
    int node;
    WalkIndex parent, lane;
};

constexpr int MOST_STEPS = 16;

// The walks from one root, by their number of steps.
struct WalkTree {
    Walk* walks;
    int* ends;  // those of k steps are ends[k - 1] .. ends[k] - 1
    bool fits;

    DEVICE int from(const Walk& walk) const { return walks[walk.parent].node; }

    DEVICE void plant(const Core& core, int root, bool retire, int capacity) {
        const Slots own = core.slots(root);
        // Retired neighbours come first.
        int retired = 0;
        while (retire && retired < own.count && core.neighbours[own.first + retired] < root)
            ++retired;
        const int lanes = own.count - retired;
        fits = lanes < capacity;
        WARP_FOR(lane, 0, fits ? lanes : 0) {
            walks[1 + lane] = {core.neighbours[own.first + retired + lane], 0, WalkIndex(lane)};
        }
        if (warp_rank() == 0) walks[0].node = root, ends[0] = 1, ends[1] = 1 + lanes;
        warp_barrier();
    }

    DEVICE void grow(const Core& core, int step, bool retire, int capacity) {
        const Barred barred(walks[0].node, retire);
        const int end = ends[step - 1];
        int size = end;
        for (int first = ends[step - 2]; first < end; first += WARP_SIZE) {
            const int at = first + warp_rank();
            const Walk walk = walks[at < end ? at : 0];
            const Slots slots = at < end ? core.slots(walk.node) : Slots{0, 0};
            if (size + warp_sum(smaller(slots.count, capacity)) > capacity) {
                fits = false;
                return;
            }
            const int* neighbours = core.neighbours + slots.first;
            const int back = from(walk);
            ROLLED for (int i = 0; warp_any(i < slots.count); ++i) {
                const int to = i < slots.count ? neighbours[i] : back;
                warp_append_if((to != back) & !barred.has(to), walks, size,
                               Walk{to, WalkIndex(at), walk.lane});
            }
        }
        if (warp_rank() == 0) ends[step] = size;
        warp_barrier();
    }

    DEVICE void fetch(const Core& core, int step) const {
        if (WARP_SIZE > 1 || !core.blocks || !fits) return;
        for (int at = ends[step - 1]; at < ends[step]; ++at) core.fetch(walks[at].node);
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

template <bool PER_EDGE> struct Filter {
    Core core;
    Lengths lengths;
    int capacity, most_suspects;  // the suspects are kept after the first `capacity` walks
    SeenNodes seen;
    WalksByNode by_node;
    int* suspects;
    u32* credits;  // for each walk; all zeros between uses
    u64* totals;   // for each number of steps
    Tallies tallies;

    // Take the last step, and list the nodes that it may reach twice. False if they are too many.
    DEVICE bool find_suspects(const WalkTree& tree, const Barred barred) {
        const int steps = lengths.longest / 2;
        if (warp_rank() == 0) *suspects = 0;
        seen.forget();
        const SeenNodes filter = seen;
        bool fits = true;
        WARP_FOR(at, tree.ends[steps - 2], tree.ends[steps - 1]) {
            const Walk walk = tree.walks[at];
            const Slots slots = core.slots(walk.node);
            const int back = tree.from(walk);
            if (slots.count > capacity) {
                fits = false;
                break;
            }
            core.each_in(slots, [&](int to) {
                if (!filter.add_unless(to, to == back) || barred.has(to)) return;
                const int place = atomic_add(suspects, 1);
                if (place < most_suspects) tree.walks[capacity + place].node = to;
                fits &= place < most_suspects && core.degree(to) <= capacity;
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

    DEVICE bool count(const WalkTree& tree, bool retire) {
        if (!tree.fits || !find_suspects(tree, Barred(tree.walks[0].node, retire))) return false;
        const int stored = lengths.longest / 2 - 1, fewest = lengths.shortest / 2;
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

// The CPU grows the trees of several roots in turn, so that one's edges arrive from memory while
// it works on another. A GPU has other warps for that.
constexpr int TREES = WARP_SIZE == 1 ? 4 : 1;
constexpr int FILTER_WARPS = WARP_SIZE == 1 ? 1 : 4;  // of a team; any others stay idle
// The sizes with which all that a warp needs fits in shared memory.
constexpr int SMALL_CAPACITY = 256, SMALL_SUSPECTS = 64, SMALL_HEADS = 128;

// A warp's scratch space, in words.
DEVICE constexpr i64 filter_words(i64 capacity, i64 most_suspects, i64 heads) {
    return (capacity + most_suspects) * (4 * TREES + 1) / 2 + capacity + heads;
}

template <bool SMALL> struct FilterShared {
    // The CPU's filter is in the scratch space, where its size can follow the job.
    static constexpr int SEEN_WORDS = WARP_SIZE == 1 ? 4 : SMALL ? 512 : 2048;
    alignas(16) u32 seen[SEEN_WORDS];
    u32 scratch[SMALL ? filter_words(SMALL_CAPACITY, SMALL_SUSPECTS, SMALL_HEADS) : 2];
    u64 totals[MOST_STEPS + 1];
    int ends[TREES][MOST_STEPS + 1];
    int suspects;
};

// Add the cycles through the roots to `totals`, which has an entry for each length and then one for
// the number of roots that did not fit. Those are listed in `outgrown`, in any order.
//
// The sizes are multiples of 4, and `seen_words` and 1 << `head_bits` are powers of two.
template <bool SMALL, bool PER_EDGE>
KERNEL filter(const int* starts, const int* neighbours, i64 nodes, i64 retire, i64 shortest,
              i64 longest, i64 stride, const int* blocks, i64 block_count, i64 first_root,
              i64 end_root, i64 capacity, i64 most_suspects, i64 head_bits, i64 seen_words,
              u32* scratch, u64* totals, int* outgrown, u64* tally_words, u64* tallies_listed,
              i64 tally_capacity) {
    TEAM_SHARED FilterShared<SMALL> of_warps[FILTER_WARPS];
    const int warps = smaller(team_size() / WARP_SIZE, FILTER_WARPS);
    if (warp_in_team() >= warps) return;
    FilterShared<SMALL>& shared = of_warps[warp_in_team()];
    const int warp = team_index() * warps + warp_in_team(), steps = int(longest) / 2;
    if (SMALL) capacity = SMALL_CAPACITY, most_suspects = SMALL_SUSPECTS, head_bits = 7;

    const int entries = int(capacity + most_suspects), heads = 1 << head_bits;
    const i64 words = filter_words(capacity, most_suspects, heads);
    u32* const own = SMALL ? shared.scratch : scratch + warp * words;
    u32* const zeros = own + 2 * TREES * entries;  // the heads, and then the credits
    WARP_FOR(i, 0, heads + int(capacity)) zeros[i] = 0;
    WARP_FOR(i, 0, MOST_STEPS + 1) shared.totals[i] = 0;
    Filter<PER_EDGE> filter{
        Core::with_blocks(starts, neighbours, nodes, blocks, block_count),
        Lengths{int(shortest), int(longest), 2},
        int(capacity),
        int(most_suspects),
        WARP_SIZE == 1 ? SeenNodes(own + words, int(seen_words))
                       : SeenNodes(shared.seen, shared.SEEN_WORDS),
        {zeros, 32 - int(head_bits), reinterpret_cast<WalkIndex*>(zeros + heads + capacity)},
        &shared.suspects,
        zeros + heads,
        shared.totals,
        {tally_words, tallies_listed, tally_capacity}};
    const Core core = filter.core;
    const int width = filter.lengths.count();

    for (int root = int(first_root) + TREES * warp; root < int(end_root);
         root += TREES * warps * team_count()) {
        if ((root - first_root) % 64 == 0 && interrupted()) return;
        const int count = TREES == 1 ? 1 : smaller(TREES, int(end_root) - root);
        WalkTree trees[TREES];
        warp_barrier();
        for (int i = 0; i < count; ++i) {
            trees[i] = {reinterpret_cast<Walk*>(own) + i * entries, shared.ends[i], true};
            trees[i].plant(core, root + i, retire, filter.capacity);
            trees[i].fetch(core, 1);
        }
        for (int step = 2; step < steps; ++step) {
            for (int i = 0; i < count; ++i) {
                if (trees[i].fits) trees[i].grow(core, step, retire, filter.capacity);
                trees[i].fetch(core, step);
            }
        }
        for (int i = 0; i < count; ++i) {
            if (!filter.count(trees[i], retire) && warp_rank() == 0)
                outgrown[atomic_add(totals + width, u64(1))] = root + i;
        }
    }
    warp_barrier();
    WARP_FOR(column, 0, width) {
        if (const u64 found = shared.totals[shortest / 2 + column])
            atomic_add(totals + column, found);
    }
}
