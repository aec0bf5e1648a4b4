// The frontier method: the dense method's messages, kept only where they are not zero.
//
// A team takes one root and advances its lanes one after another, a step at a time. A table holds
// the walks that the earlier lanes have brought to each node, so a lane's segment sum times that
// number is its pairs of walks that meet there.
//
// Pairs that arrive by the same edge are no cycle, and there is no need to look for them. Each is
// a pair that had met a step before and went on together. If P(L) pairs meet at length L, then
//
//     cycles(L + 2) = cycles(L) + P(L + 2) - sum over the pairs of P(L) of the ways on,
//
// where the ways on are the open edges of the meeting node, less one. Sums may wrap on the way;
// the result fits 64 bits, and is therefore exact.
#pragma once
#include "../../_devices/table.cuh"
#include "../../_prepare/core.cuh"
#include "sieve.cuh"

// Part of the message on the edge (from, node), which is the sum of its parts' values. A part may
// be negative.
struct Message {
    int node, from, value;
    int sum;  // the lane's segment sum at `node`, held by just one of the messages that reach it
};

struct Arrivals {
    int key, earlier_lanes, this_lane;
};

struct Meetings {
    u64 pairs, ways_on;
};

// The order of one pass over a root's lanes, less those to retired nodes. Each lane is paired with
// those before it, so counts per edge take a second pass, `backwards`.
struct LaneOrder {
    int lanes;
    bool backwards;
    u64* rows;
    i64 row_gap;

    DEVICE int lane(int turn) const { return backwards ? lanes - 1 - turn : turn; }
    DEVICE u64* row(int turn) const { return rows + lane(turn) * row_gap; }
};

// The last step is crowded, and is counted in an array of all the nodes, if there are at most this
// many nodes for each of its messages. Clearing the array then pays. Chosen, not measured.
constexpr i64 CROWDED = 48;

struct Frontier {
    Core core;
    Lengths lengths;
    int root;
    Barred barred;
    i64 capacity;
    Message *current, *next;
    int* lane_ends;
    Arrivals* cells;
    u32* sieve_words;

    DEVICE int open_degree(int node) const {
        const Slots own = core.slots(node);
        if (is_long(own.count)) {
            const int first = int(barred.first), last = first + int(barred.span);
            return own.count - core.neighbours_up_to(node, last) +
                   core.neighbours_up_to(node, first - 1);
        }
        int degree = 0;
        core.each_in(own, [&](int to) { degree += !barred.has(to); });
        return degree;
    }

    // `team_for_rows` over some of `current`. A message's row is its node's edges if it holds the
    // segment sum, and is otherwise empty.
    template <class Visit> DEVICE void each_message(int begin, int end, const Visit& visit) const {
        const auto row_of = [&](int i) INLINED {
            return current[i].sum ? core.slots(current[i].node) : Slots{0, 0};
        };
        team_for_rows(begin, end, row_of, [&](int i, Slots part, bool leads) INLINED {
            visit(Message(current[i]), part, leads);
        });
    }

    // The most messages that these can give rise to.
    DEVICE i64 reach(int begin, int end) const {
        u64 total = 0;
        TEAM_FOR(i, begin, end) {
            total += current[i].sum ? core.degree(current[i].node) : 1;
        }
        return i64(team_sum(total));
    }

    template <bool SIFTED>
    DEVICE void gather_subtract(int begin, int end, const Sieve sieve, int* size) const {
        const Barred closed = barred;
        each_message(begin, end, [&](const Message in, Slots part, bool) INLINED {
            const auto send = [&](int to) {
                if (SIFTED && !sieve.seen_again(to)) return;
                const int value = in.sum - (to == in.from ? in.value : 0);
                append_if((value != 0) & !closed.has(to), next, size, {to, in.node, value, value});
            };
            if (in.sum == 0) send(in.from);
            else core.each_in(part, send);
        });
    }

    // Count the pairs at an odd length, where this lane's walks take one more step to meet the
    // earlier lanes' walks.
    DEVICE Meetings meet_on_edges(const NodeTable<Arrivals>& table, int begin, int end,
                                  int step) const {
        const bool goes_on = lengths.has(2 * step + 3);
        Meetings found{};
        const auto row_of = [&](int i) INLINED { return core.slots(next[i].node); };
        team_for_rows(begin, end, row_of, [&](int i, Slots part, bool leads) INLINED {
            const Message in = next[i];
            u64 walks = 0, ways_on = 0;
            for (int slot = part.first; slot < part.first + part.count; ++slot) {
                const int to = core.neighbours[slot];
                const u64 there = u32(table.find(to).earlier_lanes);
                walks += there;
                // A walk of one step came from the root, so it has used no open edge.
                if (goes_on && there && to != in.from)
                    ways_on += there * (open_degree(to) - (step > 1));
            }
            if (leads) walks -= u32(table.find(in.from).earlier_lanes);
            found.pairs += walks * u64(i64(in.value));
            found.ways_on += ways_on * u64(i64(in.value));
        });
        team_barrier();
        return found;
    }

    DEVICE Meetings segment_sum(const NodeTable<Arrivals>& table, int begin, int end,
                                int step) const {
        const bool goes_on = lengths.has(2 * step + 2);
        TEAM_FOR(i, begin, end) {
            const int at = table.claim(next[i].node);
            atomic_add(reinterpret_cast<u32*>(&table.cells[at].this_lane), u32(next[i].value));
            next[i].sum = at;
        }
        team_barrier();
        Meetings found{};
        TEAM_FOR(i, begin, end) {
            Arrivals& cell = table.cells[next[i].sum];
            const int sum = next[i].sum = atomic_exchange(&cell.this_lane, 0);
            if (sum == 0) continue;
            const u64 pairs = u64(sum) * u32(cell.earlier_lanes);
            cell.earlier_lanes += sum;
            found.pairs += pairs;
            if (goes_on && pairs) found.ways_on += pairs * (open_degree(next[i].node) - 1);
        }
        team_barrier();
        return found;
    }

    DEVICE void record(const Meetings& found, int length, u64* row) const {
        if (found.pairs) atomic_add(row + lengths.column(length), found.pairs);
        if (found.ways_on) atomic_add(row + lengths.column(length + 2), u64(0) - found.ways_on);
    }

    // The last step, where most messages are, when they fill much of the graph. They go straight
    // into an array of all the nodes, and are never listed.
    DEVICE void finish_crowded(const LaneOrder& order) const {
        u32* earlier = reinterpret_cast<u32*>(cells);
        const Barred closed = barred;
        TEAM_FOR(node, 0, core.nodes) earlier[node] = 0;
        team_barrier();
        for (int turn = 0; turn < order.lanes && !interrupted_at(turn); ++turn) {
            const int begin = turn ? lane_ends[turn - 1] : 0, end = lane_ends[turn];
            u64 pairs = 0;
            each_message(
                begin, turn ? end : begin, [&](const Message in, Slots part, bool leads) INLINED {
                    u64 walks = 0;
                    core.each_in(part, [&](int to) { walks += earlier[to]; });
                    pairs += walks * u32(in.sum) - leads * earlier[in.from] * u64(i64(in.value));
                });
            record({pairs, 0}, lengths.longest, order.row(turn));
            team_barrier();
            if (turn + 1 == order.lanes) break;
            each_message(begin, end, [&](const Message in, Slots part, bool leads) INLINED {
                if (leads && !closed.has(in.from)) atomic_add(earlier + in.from, u32(-in.value));
                core.each_in(
                    part, [&](int to) { atomic_add(earlier + to, u32(in.sum) & closed.mask(to)); });
            });
            team_barrier();
        }
    }

    // Prepare the last step when its messages are scattered. A message that is alone at its node
    // meets nothing, and the sieve records which those are. Returns a bound on the rest.
    DEVICE i64 sift(const Sieve sieve, int end) const {
        sieve.clear();
        u64 repeats = 0;
        each_message(0, end, [&](const Message in, Slots part, bool) INLINED {
            const int silent = in.sum == in.value ? in.from : -1;
            if (in.sum == 0) repeats += sieve.add(in.from, true);
            core.each_in(part, [&](int to) { repeats += sieve.add(to, to != silent); });
        });
        return 2 * i64(team_sum(repeats));
    }

    // Advance every lane by one step, which makes at most `expected` messages. Returns how many are
    // kept for the next step, or -1 if the scratch space is too small.
    template <bool SIFTED>
    DEVICE int advance(const LaneOrder& order, int step, i64 expected, const Sieve& sieve) const {
        TEAM_SHARED int size;
        const bool last = 2 * step + 2 > lengths.longest;
        const bool odd = lengths.has(2 * step + 1), even = lengths.has(2 * step);
        if (expected > capacity && !last) return -1;
        const NodeTable<Arrivals> table(cells, 4 * capacity, expected, core.nodes);
        if (odd || even) {
            if (table.size > 4 * capacity) return -1;
            table.clear();
        }
        int source = 0, begin = 0;
        for (int turn = 0; turn < order.lanes; ++turn) {
            if (interrupted_at(turn)) return 0;
            int end = begin + 1;
            if (step == 1) {
                const int slot = core.starts[root + 1] - order.lanes + order.lane(turn);
                if (team_rank() == 0) next[begin] = {core.neighbours[slot], root, 1, 1};
                team_barrier();
            } else {
                const int source_end = lane_ends[turn];
                if (expected > capacity && reach(source, source_end) > capacity) return -1;
                if (team_rank() == 0) size = begin;
                team_barrier();
                gather_subtract<SIFTED>(source, source_end, sieve, &size);
                end = team_read(size);
                source = source_end;
            }
            if (team_rank() == 0) lane_ends[turn] = end;
            if (end == begin) continue;
            if (core.blocks && !last)
                TEAM_FOR(i, begin, end) core.fetch(next[i].node);
            if (odd && turn > 0) {
                record(meet_on_edges(table, begin, end, step), 2 * step + 1, order.row(turn));
            }
            if (odd || even) {
                const Meetings found = segment_sum(table, begin, end, step);
                if (even) record(found, 2 * step, order.row(turn));
            }
            // Nothing follows the last step, so each of its lanes overwrites the one before.
            begin = last ? 0 : end;
        }
        team_barrier();
        return begin;
    }

    // Add cycles(L) - cycles(L - 2) to each lane's row. False if the scratch space is too small.
    DEVICE bool count(const LaneOrder& order) {
        if (order.lanes > capacity) return false;
        int held = order.lanes < 2 ? 0 : order.lanes;
        for (int step = 1; held > 0 && !interrupted_at(step); ++step) {
            const i64 expected = step == 1 ? held : reach(0, held);
            if (2 * step < lengths.longest) {
                held = advance<false>(order, step, expected, Sieve(sieve_words, 0, 0));
            } else if (core.nodes <= smaller(CROWDED * expected, 12 * capacity)) {
                finish_crowded(order);
                held = 0;
            } else {
                const Sieve sieve(sieve_words, 4 * capacity, expected);
                const i64 left = smaller(sift(sieve, held), expected);
                held = left ? advance<true>(order, step, left, sieve) : 0;
            }
            Message* spent = current;
            current = next;
            next = spent;
        }
        return held >= 0;
    }
};

// Each team has FRONTIER_WORDS * (capacity + 1) words of scratch space.
constexpr int FRONTIER_WORDS = (2 * sizeof(Message) + 4 * sizeof(Arrivals)) / sizeof(int) + 5;

// Count the cycles through each of `roots`, or with `per_edge` through each of its edges, into a
// row of `counts`. Its rows are for the roots from `first_root` on. A root that outgrows the
// scratch space leaves zeros, and is flagged in `outgrown`.
KERNEL frontier(const int* starts, const int* neighbours, i64 nodes, i64 retire, i64 shortest,
                i64 longest, i64 stride, const int* blocks, i64 block_count, const int* roots,
                i64 count, i64 first_root, i64 per_edge, i64 capacity, int* scratch, u64* counts,
                int* outgrown) {
    const Core core = Core::with_blocks(starts, neighbours, nodes, blocks, block_count);
    const Lengths lengths{int(shortest), int(longest), int(stride)};
    const i64 room = capacity + 1, width = lengths.count();
    Message* messages = reinterpret_cast<Message*>(scratch + team_index() * FRONTIER_WORDS * room);
    Arrivals* cells = reinterpret_cast<Arrivals*>(messages + 2 * room);
    int* lane_ends = reinterpret_cast<int*>(cells + 4 * room);

    for (int index = team_index(); index < count; index += team_count()) {
        if (index % 8 == 0 && interrupted()) return;
        if (core.blocks && index + 1 < count) core.fetch_around(roots[index + 1]);
        const int root = roots[index];
        Frontier frontier{core,
                          lengths,
                          root,
                          Barred(root, retire),
                          capacity,
                          messages,
                          messages + room,
                          lane_ends,
                          cells,
                          reinterpret_cast<u32*>(lane_ends + room)};
        u64* rows =
            counts + width * (per_edge ? starts[root] - starts[first_root] : root - first_root);
        bool fits = true;
        for (int backwards = 0; fits && backwards <= per_edge; ++backwards) {
            // Retired neighbours come first, and their lanes are left out.
            fits = frontier.count(
                {frontier.open_degree(root), backwards != 0, rows, per_edge ? width : 0});
            team_barrier();
        }
        const int two_shorter = 2 / lengths.stride;
        TEAM_FOR(lane, 0, per_edge ? core.degree(root) : 1) {
            u64* row = rows + lane * width;
            for (int column = 0; column < width; ++column) {
                row[column] =
                    !fits ? 0
                          : row[column] + (column < two_shorter ? 0 : row[column - two_shorter]);
            }
        }
        if (!fits && team_rank() == 0) outgrown[index] = 1;
    }
}
