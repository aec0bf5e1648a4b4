// Counts per edge from roots that retire, in any graph. ../numpy/adjoint.py is the NumPy form.
//
// A retiring root is the only one to see its cycles, so it must add them to all their edges. A
// team lists the root's walks, and credits each with the walks that close a cycle with it: those
// that end where it does, less those in its own lane or by its own last edge. Each walk then adds
// its credit to its last edge and hands it to the walk that it extends. That is the adjoint of the
// forward pass. Walks are counted in tables, so the work does not grow with the number of cycles.
#pragma once
#include "core.cuh"
#include "tallies.cuh"

struct Step {
    int node, slot;  // the walk's last node, and the slot by which it left the one before
    int parent, lane;
};

struct KeyCount {
    u32 key, count;  // all zeros while empty
};

// How many walks end at each node, and how many leave by each slot.
struct WalkCounts {
    KeyCount* cells;
    u32 size, keys;  // with a cell for every key there is no need to hash

    static constexpr int CELLS_PER_WALK = 3;  // for its two keys

    DEVICE u32 home(u32 key) const { return u32(u64(key * 0x9E3779B1u) * size >> 32); }
    DEVICE u32 after(u32 at) const { return at + 1 == size ? 0 : at + 1; }

    DEVICE void add(u32 key) const {
        u32 at = size >= keys ? key : home(key);
        while (size < keys) {
            const u32 found = atomic_swap_if(&cells[at].key, 0u, key + 1);
            if (found == 0 || found == key + 1) break;
            at = after(at);
        }
        atomic_add(&cells[at].count, 1u);
    }

    DEVICE u32 operator[](u32 key) const {
        u32 at = size >= keys ? key : home(key);
        while (size < keys && cells[at].key && cells[at].key != key + 1) at = after(at);
        return cells[at].count;
    }
};

struct Adjoint {
    Core core;
    Lengths lengths;
    Barred barred;
    Step* walks;
    u64* credits;  // for each walk
    KeyCount* cells;
    Slots* lanes;  // each lane's part of the cells
    int* ends;     // the walks of k steps are ends[k - 1] .. ends[k] - 1
    Tallies tallies;

    DEVICE u32 keys() const { return u32(core.nodes) + core.starts[core.nodes]; }
    DEVICE u32 slot_key(int slot) const { return u32(core.nodes) + slot; }
    DEVICE int from(const Step& walk) const { return walks[walk.parent].node; }

    // List the walks of up to half the longest length. False if they are too many.
    DEVICE bool grow(int root, i64 capacity) const {
        TEAM_SHARED int size;
        if (team_rank() == 0) walks[0] = {root, 0, 0, 0}, size = ends[0] = 1;
        team_barrier();
        for (int step = 1, begin = 0; step <= lengths.longest / 2; ++step) {
            const int end = ends[step - 1];
            u64 reach = 0;
            TEAM_FOR(at, begin, end) reach += core.degree(walks[at].node);
            if (end + team_sum(reach) > u64(capacity)) return false;
            TEAM_FOR(at, begin, end) {
                const Step walk = walks[at];
                const Slots slots = core.slots(walk.node);
                const int back = from(walk);
                ROLLED for (int i = 0; i < slots.count; ++i) {
                    const int to = core.neighbours[slots.first + i];
                    append_if((to != back) & !barred.has(to), walks, &size,
                              Step{to, slots.first + i, at, step == 1 ? i : walk.lane});
                }
            }
            const int grown = team_read(size);
            if (team_rank() == 0) ends[step] = grown;
            if (2 * step < lengths.longest)
                TEAM_FOR(at, end, grown) core.fetch(walks[at].node);
            team_barrier();
            begin = end;
        }
        return true;
    }

    DEVICE WalkCounts in_lane(int lane) const {
        return {cells + lanes[lane].first, u32(lanes[lane].count), keys()};
    }

    // Count these walks in all, and in each lane's own table, which is small and stays in cache.
    DEVICE WalkCounts count_walks(int begin, int end) const {
        TEAM_SHARED int used;
        constexpr int EACH = WalkCounts::CELLS_PER_WALK;
        const int degree = core.degree(walks[0].node);
        const WalkCounts all{cells, smaller(u32(EACH * (end - begin)), keys()), keys()};
        if (team_rank() == 0) used = all.size;
        TEAM_FOR(lane, 0, degree) lanes[lane].count = 0;
        TEAM_FOR(at, 0, int(all.size) + EACH * (end - begin)) cells[at] = {0, 0};
        team_barrier();
        TEAM_FOR(at, begin, end) atomic_add(&lanes[walks[at].lane].count, EACH);
        team_barrier();
        TEAM_FOR(lane, 0, degree) lanes[lane].first = atomic_add(&used, lanes[lane].count);
        team_barrier();
        TEAM_FOR(at, begin, end) {
            if (interrupted_at(at)) break;
            const Step walk = walks[at];
            const WalkCounts own = in_lane(walk.lane);
            all.add(walk.node), all.add(slot_key(walk.slot));
            own.add(walk.node), own.add(slot_key(walk.slot));
        }
        team_barrier();
        return all;
    }

    // The counted walks that close a cycle with one in `lane` that reaches `node` by `slot`.
    DEVICE u32 partners(const WalkCounts& all, int lane, int node, int slot) const {
        const u32 there = all[node];
        const u32 by_other_edges = there ? there - all[slot_key(slot)] : 0;
        if (!by_other_edges) return 0;
        const WalkCounts own = in_lane(lane);
        return by_other_edges - (own[node] - own[slot_key(slot)]);
    }

    DEVICE void tally(int slot, int length, u64 cycles) const {
        if (cycles) tallies.add(i64(slot) * lengths.count() + lengths.column(length), cycles);
    }

    // The two halves of an odd cycle both cross its middle edge. One of them tallies it.
    DEVICE u64 partners_one_step_on(const WalkCounts& all, const Step& walk, int length) const {
        const Slots slots = core.slots(walk.node);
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
        TEAM_FOR(at, ends[step - 1], ends[step]) {
            if (interrupted_at(at)) break;
            const Step walk = walks[at];
            const u64 cycles = length % 2 ? partners_one_step_on(all, walk, length)
                                          : partners(all, walk.lane, walk.node, walk.slot);
            send_back(walk, length, cycles);
        }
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

// Each team has ADJOINT_WORDS * (capacity + 1) words of scratch space, for a capacity of 32 or
// more.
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
    for (int index = team_index(); index < count; index += team_count()) {
        if (index % 8 == 0 && interrupted()) return;
        const Adjoint pass{Core::with_blocks(starts, neighbours, nodes, blocks, block_count),
                           {int(shortest), int(longest), int(stride)},
                           Barred(roots[index], retire),
                           walks,
                           credits,
                           cells,
                           lanes,
                           reinterpret_cast<int*>(cells + 2 * WalkCounts::CELLS_PER_WALK * room),
                           {tally_words, tallies_listed, tally_capacity}};
        const bool fits = pass.grow(roots[index], capacity);
        if (!fits && team_rank() == 0) outgrown[index] = 1;
        for (int step = int(shortest) / 2; fits && step <= longest / 2; ++step) {
            if (pass.ends[step] - pass.ends[step - 1] < 2) continue;
            const WalkCounts all = pass.count_walks(pass.ends[step - 1], pass.ends[step]);
            for (int length = 2 * step; length <= 2 * step + 1; ++length) {
                if (pass.lengths.has(length)) pass.count(all, length);
            }
        }
        team_barrier();
    }
}
