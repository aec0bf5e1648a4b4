// Counts per edge from roots that retire, in any graph. numpy_adjoint.py is the NumPy form.
//
// A retiring root is the only one to see its cycles, so it must add them to all their edges. A
// team lists the root's walks, and credits each with the walks that close a cycle with it: those
// that end where it does, less those in its own lane or by its own last edge. Each walk then adds
// its credit to its last edge and hands it to the walk that it extends. That is the adjoint of the
// forward pass. Walks are counted in tables, so the work does not grow with the number of cycles.
#pragma once
#include "../../_prepare/core.cuh"
#include "../shared/tallies.cuh"
#include "walk_counts.cuh"

struct Step {
    int node, slot;  // the walk's last node, and the slot by which it left the one before
    int parent, lane;
};

// The last step is crowded, and is counted in an array of all the nodes, if there are at most this
// many nodes for each of its walks. Clearing the array then pays. Chosen, not measured.
constexpr u64 CROWDED_LAST_STEP = 256;

struct Adjoint {
    Core core;
    Lengths lengths;
    int width;  // the number of lengths
    Barred barred;
    Step* walks;
    u64* credits;  // for each walk
    KeyCount* cells;
    Slots* lanes;  // each lane's part of the cells
    int* lane_ends;
    int* ends;  // the walks of k steps are ends[k - 1] .. ends[k] - 1
    Tallies tallies;

    DEVICE u32 keys() const { return u32(core.nodes) + core.starts[core.nodes]; }
    DEVICE u32 slot_key(int slot) const { return u32(core.nodes) + slot; }
    DEVICE int from(const Step& walk) const { return walks[walk.parent].node; }

    // The walk 16 places on, whose cells the CPU should start to prefetch.
    DEVICE const Step& ahead(int at, int end) const { return walks[smaller(at + 16, end - 1)]; }

    // `team_for_rows` over the edges at the ends of some walks, of which `walk_at` gives each.
    template <class Which, class Visit>
    DEVICE void each_walk(int begin, int end, const Which& walk_at, const Visit& visit) const {
        const auto row_of = [&](int at) INLINED { return core.slots(walk_at(at).node); };
        team_for_rows(begin, end, row_of, [&](int at, Slots part, bool leads) INLINED {
            visit(at, walk_at(at), part, leads);
        });
    }

    // List the walks of up to half the longest length, or one step less if the last step is crowded
    // (see CROWDED_LAST_STEP). Returns the steps listed, or 0 if the walks exceed `capacity`.
    DEVICE int grow(int root, i64 capacity) const {
        TEAM_SHARED int size;
        if (team_rank() == 0) walks[0] = {root, 0, 0, 0}, size = ends[0] = 1;
        team_barrier();
        for (int step = 1, begin = 0; step <= lengths.longest / 2; ++step) {
            const int end = ends[step - 1];
            u64 reach = 0;
            TEAM_FOR(at, begin, end) reach += core.degree(walks[at].node);
            reach = team_sum(reach);
            const bool crowded =
                2 * step == lengths.longest && u64(core.nodes) <= CROWDED_LAST_STEP * reach;
            if (crowded && end + core.nodes / 4 < capacity) return step - 1;
            if (end + reach > u64(capacity)) return 0;
            const auto in_order = [&](int at) INLINED { return walks[at]; };
            each_walk(begin, end, in_order, [&](int at, const Step walk, Slots part, bool) INLINED {
                const int back = from(walk), lane_zero = step == 1 ? core.starts[root] : 0;
                ROLLED for (int slot = part.first; slot < part.first + part.count; ++slot) {
                    const int to = core.neighbours[slot];
                    append_if((to != back) & !barred.has(to), walks, &size,
                              Step{to, slot, at, step == 1 ? slot - lane_zero : walk.lane});
                }
            });
            const int grown = team_read(size);
            if (team_rank() == 0) ends[step] = grown;
            if (2 * step < lengths.longest)
                TEAM_FOR(at, end, grown) core.fetch(walks[at].node);
            team_barrier();
            begin = end;
        }
        return lengths.longest / 2;
    }

    DEVICE WalkCounts in_lane(int lane) const {
        return {cells + lanes[lane].first, u32(lanes[lane].count), keys()};
    }

    // Count these walks by their last node. Those that share it with another are also counted by
    // their last slot, and by both keys in their lane's own table, which stays in cache.
    DEVICE WalkCounts count_walks(int begin, int end) const {
        TEAM_SHARED int used;
        constexpr int EACH = WalkCounts::CELLS_PER_WALK;
        const int degree = core.degree(walks[0].node);
        const WalkCounts all{cells, smaller(u32(EACH * (end - begin)), keys()), keys()};
        if (team_rank() == 0) used = all.size;
        TEAM_FOR(lane, 0, degree) lanes[lane].count = 0;
        TEAM_FOR(at, 0, int(all.size)) cells[at] = {0, 0};
        team_barrier();
        TEAM_FOR(at, begin, end) {
            all.fetch(ahead(at, end).node);
            all.add(walks[at].node, at);
        }
        team_barrier();
        TEAM_FOR(at, begin, end) {
            // These walks get no credit at this step, so `credits` flags those that share a node.
            all.fetch(ahead(at, end).node);
            credits[at] = !(all[walks[at].node] & WalkCounts::ALONE);
            if (credits[at]) atomic_add(&lanes[walks[at].lane].count, EACH);
        }
        team_barrier();
        TEAM_FOR(lane, 0, degree) lanes[lane].first = atomic_add(&used, lanes[lane].count);
        const int end_of_tables = team_read(used);
        TEAM_FOR(at, int(all.size), end_of_tables) cells[at] = {0, 0};
        team_barrier();
        TEAM_FOR(at, begin, end) {
            if (interrupted_at(at)) break;
            all.fetch(slot_key(ahead(at, end).slot));
            if (!credits[at]) continue;
            const Step walk = walks[at];
            const WalkCounts own = in_lane(walk.lane);
            all.add(slot_key(walk.slot)), own.add(walk.node), own.add(slot_key(walk.slot));
        }
        team_barrier();
        return all;
    }

    // How many counted walks close a cycle with a walk in `lane` that reaches `node` by `slot`.
    DEVICE u32 partners(const WalkCounts& all, int lane, int node, int slot) const {
        const u32 there = all[node];
        if (there & WalkCounts::ALONE) {
            const Step& other = walks[there ^ WalkCounts::ALONE];
            return other.lane != lane && other.slot != slot;
        }
        const u32 by_other_edges = there ? there - all[slot_key(slot)] : 0;
        const WalkCounts own = in_lane(lane);
        if (!by_other_edges || !own.size) return by_other_edges;
        return by_other_edges - (own[node] - own[slot_key(slot)]);
    }

    DEVICE void tally(int slot, int length, u64 cycles) const {
        if (cycles)
            tallies.add(i64(slot) * width + ((length - lengths.shortest) >> (lengths.stride - 1)),
                        cycles);
    }

    // The two halves of an odd cycle both cross its middle edge. One of them tallies it.
    DEVICE u64 partners_one_step_on(const WalkCounts& all, const Step& walk, Slots slots,
                                    int length) const {
        u64 found = 0;
        ROLLED for (int slot = slots.first; slot < slots.first + slots.count; ++slot) {
            const int to = core.neighbours[slot];
            const u32 cycles = to == from(walk) ? 0 : partners(all, walk.lane, to, slot);
            if (to < walk.node) tally(slot, length, cycles);
            found += cycles;
        }
        return found;
    }

    DEVICE void count(const WalkCounts& all, int length) const {
        int step = length / 2;
        TEAM_FOR(at, 0, ends[step - 1]) credits[at] = 0;
        team_barrier();
        const auto row_of = [&](int at) INLINED {
            return length % 2 ? core.slots(walks[at].node) : Slots{0, 0};
        };
        team_for_rows(ends[step - 1], ends[step], row_of, [&](int at, Slots part, bool) INLINED {
            const Step walk = walks[at], later = ahead(at, ends[step]);
            all.fetch(later.node), all.fetch(slot_key(later.slot));
            const u64 cycles = length % 2 ? partners_one_step_on(all, walk, part, length)
                                          : partners(all, walk.lane, walk.node, walk.slot);
            send_back(walk, length, cycles);
        });
        send_all_back(step, length);
    }

    // Call visit(slot, to, mask) for these edges of the walk's last node. The mask is all ones if
    // the walk may take that edge, and otherwise 0.
    template <class Visit>
    DEVICE void each_step_on(const Step& walk, Slots slots, const Visit& visit) const {
        const int back = from(walk);
        const Barred closed = barred;
        ROLLED for (int slot = slots.first; slot < slots.first + slots.count; ++slot) {
            const int to = core.neighbours[slot];
            visit(slot, to, closed.mask(to) & -u32(to != back));
        }
    }

    // Count the longest length, whose walks are one step longer than these and are never listed.
    // They go into an array of all the nodes, from which each lane in turn is taken out.
    DEVICE void count_crowded(const WalkCounts& all, int step) const {
        const int begin = ends[step - 1], end = ends[step], length = lengths.longest;
        u32* const arrivals = reinterpret_cast<u32*>(walks + end);
        const auto by_lane = [&](int at) INLINED { return walks[credits[at]]; };
        const auto arrive = [&](int first, int last, u32 sign) {
            each_walk(first, last, by_lane, [&](int at, const Step walk, Slots part, bool) INLINED {
                if (core.blocks) core.fetch(ahead(at, end).node);
                each_step_on(walk, part, [&](int, int to, u32 open) {
                    atomic_add(arrivals + to, sign & open);
                });
            });
            team_barrier();
        };
        TEAM_FOR(node, 0, core.nodes) arrivals[node] = 0;
        TEAM_FOR(at, 0, begin) credits[at] = 0;
        sort_by_lane(begin, end);
        arrive(begin, end, 1);
        for (int lane = 0, first = begin; first < end && !interrupted_at(lane); ++lane) {
            const int last = lane_ends[lane];
            arrive(first, last, ~0u);
            each_walk(
                first, last, by_lane, [&](int at, const Step walk, Slots part, bool leads) INLINED {
                    const Step later = ahead(at, end);
                    all.fetch(later.node), all.fetch(slot_key(later.slot));
                    tallies.fetch(i64(later.slot) * width);
                    tallies.fetch(i64(core.slots(later.node).first) * width);
                    // Other lanes' walks that end at this node, `beside`, go on by the same edges
                    // as this one, and so close no cycle with it. But none of them goes back along
                    // the edge that it came by, so subtracting them at every edge takes off one too
                    // many for each partner.
                    const u32 there = all[walk.node];
                    const u32 beside =
                        there & WalkCounts::ALONE ? 0 : there - in_lane(lane)[walk.node];
                    u64 cycles = leads && beside ? partners(all, lane, walk.node, walk.slot) : 0;
                    if (cycles) tally(core.slot_of(walk.node, from(walk)), length, cycles);
                    each_step_on(walk, part, [&](int slot, int to, u32 open) {
                        const u64 found = u64(i64(int((arrivals[to] - beside) & open)));
                        tally(slot, length, found);
                        cycles += found;
                    });
                    send_back(walk, length, cycles);
                });
            team_barrier();
            arrive(first, last, 1);
            first = last;
        }
        send_all_back(step, length);
    }

    // Sort the walks' indices by lane into `credits`, which the longest walks do not otherwise use.
    DEVICE void sort_by_lane(int begin, int end) const {
        const int degree = core.degree(walks[0].node);
        TEAM_FOR(lane, 0, degree) lane_ends[lane] = 0;
        team_barrier();
        TEAM_FOR(at, begin, end) atomic_add(lane_ends + walks[at].lane, 1);
        team_barrier();
        for (int lane = 0, first = begin; team_rank() == 0 && lane < degree; ++lane) {
            first += atomic_exchange(lane_ends + lane, first);
        }
        team_barrier();
        TEAM_FOR(at, begin, end) credits[atomic_add(lane_ends + walks[at].lane, 1)] = at;
        team_barrier();
    }

    DEVICE void send_all_back(int step, int length) const {
        while (--step) {
            team_barrier();
            TEAM_FOR(at, ends[step - 1], ends[step]) send_back(walks[at], length, credits[at]);
        }
        team_barrier();
    }

    DEVICE void send_back(const Step& walk, int length, u64 cycles) const {
        tally(walk.slot, length, cycles);
        if (cycles) atomic_add(credits + walk.parent, cycles);
    }
};

// Each team has ADJOINT_WORDS * (capacity + 1) words of scratch space. The capacity is at least 32.
constexpr int ADJOINT_WORDS = (sizeof(Step) + sizeof(u64) + sizeof(Slots)) / sizeof(int) +
                              2 * WalkCounts::CELLS_PER_WALK * sizeof(KeyCount) / sizeof(int) + 2;

// Tally the cycles through each of `roots`. One that outgrows the scratch space adds nothing, and
// is flagged in `outgrown`.
KERNEL adjoint(const int* starts, const int* neighbours, i64 nodes, i64 retire, i64 shortest,
               i64 longest, i64 stride, const int* blocks, i64 block_count, const int* roots,
               i64 count, i64 capacity, int* scratch, int* outgrown, u64* tally_words,
               u64* tallies_listed, i64 tally_capacity) {
    const i64 room = capacity + 1;
    Step* walks = reinterpret_cast<Step*>(scratch + team_index() * ADJOINT_WORDS * room);
    u64* credits = reinterpret_cast<u64*>(walks + room);
    Slots* lanes = reinterpret_cast<Slots*>(credits + room);
    KeyCount* cells = reinterpret_cast<KeyCount*>(lanes + room);
    int* lane_ends = reinterpret_cast<int*>(cells + 2 * WalkCounts::CELLS_PER_WALK * room);
    for (int index = team_index(); index < count; index += team_count()) {
        if (index % 8 == 0 && interrupted()) return;
        const Adjoint pass{Core::with_blocks(starts, neighbours, nodes, blocks, block_count),
                           {int(shortest), int(longest), int(stride)},
                           int((longest - shortest) / stride + 1),
                           Barred(roots[index], retire),
                           walks,
                           credits,
                           cells,
                           lanes,
                           lane_ends,
                           lane_ends + room,
                           {tally_words, tallies_listed, tally_capacity}};
        const int steps = pass.grow(roots[index], capacity);
        if (!steps && team_rank() == 0) outgrown[index] = 1;
        for (int step = smaller(int(shortest) / 2, steps); step && step <= steps; ++step) {
            if (pass.ends[step] - pass.ends[step - 1] < 2) continue;
            const WalkCounts all = pass.count_walks(pass.ends[step - 1], pass.ends[step]);
            for (int length = 2 * step; length <= 2 * step + 1; ++length) {
                if (pass.lengths.has(length)) pass.count(all, length);
            }
            if (step == steps && steps < longest / 2) pass.count_crowded(all, step);
        }
        team_barrier();
    }
}
