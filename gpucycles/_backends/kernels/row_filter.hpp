// The frontier method in a long bipartite graph, on the CPU: filter first, then count exactly.
//
// A root's walks are listed hop by hop, two steps at a time, from the rows of two_step_rows.hpp.
// Two walks of k hops from different lanes make a cycle of length 4k if they end at one node, and
// of length 4k + 2 if one more hop joins their ends. That last hop is most of the work, and is
// never stored: each line is tested whole against a table of the earlier lanes, and only hits are
// examined.
//
// For counts per edge, each walk is credited with its cycles and passes them back to the walk that
// it extends. A root with too many walks or hits adds nothing, and is left to another kernel.
#pragma once
#include "tallies.cuh"
#include "two_step_rows.hpp"

using WalkIndex = unsigned short;

// Walk 0 is the root alone. As no table holds it, 0 also stands for no walk.
struct alignas(8) HopWalk {
    int node;
    WalkIndex parent;
    unsigned char via, lane;  // the edges by which it left its parent's node, and the root
};

// The walks from one root, lane after lane at each number of hops.
struct HopTree {
    static constexpr int MOST_HOPS = 8;

    HopWalk* walks;
    int ends[MOST_HOPS + 1];  // those of k hops are ends[k - 1] .. ends[k] - 1
    bool fits;

    // The edge by which a row leads back to `from`. Beyond one hop the girth is over 4, so there is
    // only one.
    DEVICE static int edge_back(const Line* line, int from) {
        while (!line->reaching(from)) ++line;
        return line->via[lowest_bit(line->reaching(from))];
    }

    // `fetched` is the most hops at which the walks' own rows will be needed.
    NOT_INLINED void grow(const Line* lines, int root, int hops, int fetched, int capacity) {
        HopWalk *const all = walks, *out = all + 1, *const full = all + capacity - Line::HOPS;
        all[0].node = root, ends[0] = 1, fits = false;
        for (int hop = 1, at = 0; hop <= hops; ends[hop++] = int(out - all)) {
            for (const int end = ends[hop - 1]; at < end; ++at) {
                const HopWalk walk = all[at];
                const Line* line = lines + walk.node;
                const int back = at ? edge_back(line, all[walk.parent].node) : 0;
                do {
                    if (out > full) return;
                    u32 open = line->above(root) & ~(at ? line->leaving_by(back) : 0);
                    for (; open; open &= open - 1) {
                        const int i = lowest_bit(open), to = line->to[i];
                        *out++ = {to, WalkIndex(at), line->via[i], at ? walk.lane : line->via[i]};
                        if (hop <= fetched) prefetch(lines + to);
                    }
                } while (line++->continues());
            }
        }
        fits = true;
    }
};

// With `HASHED` the table has fewer cells than there are lines.
template <bool PER_EDGE, bool HASHED> struct RowFilter {
    const Line* lines;
    const int* neighbours;
    Lengths lengths;
    WalkIndex *heads, *links;  // chains of walks by last node; `heads` is zeros between uses
    u32 mask;
    u64* credits;  // for each walk; all zeros between uses
    // The rest is for one root, and is passed on only if it is counted to the end.
    Tallies pending;
    i64 allowance;                          // the pairs of walks that may still be examined
    u64 found[2 * HopTree::MOST_HOPS + 2];  // for each half length

    DEVICE WalkIndex& head(u32 node) const { return heads[HASHED ? node & mask : node]; }

    // The slot that began a walk's last hop, and the node of the other side that it went through.
    DEVICE int last_slot(const HopWalk* walks, const HopWalk& walk) const {
        return lines[walks[walk.parent].node].slot(walk.via);
    }
    DEVICE int middle(const HopWalk* walks, int at) const {
        return neighbours[last_slot(walks, walks[at])];
    }

    DEVICE void tally_hop(int slot, int to, int length, u64 cycles) const {
        int back = lines[to].slot(0);
        while (neighbours[back] != neighbours[slot]) ++back;
        const int width = lengths.count(), column = (length - lengths.shortest) >> 1;
        pending.add(i64(slot) * width + column, cycles);
        pending.add(i64(back) * width + column, cycles);
    }

    // Count the cycles that a walk closes with those in the table, through a hop in `line`.
    NOT_INLINED void pair_by_hop(const HopWalk* walks, int one, const Line& line, int length) {
        u32 hits = 0;
        for (int i = Line::HOPS; i--;) hits = 2 * hits + (head(line.to[i]) != 0);
        for (; hits && allowance > 0; hits &= hits - 1) {
            const int i = lowest_bit(hits), to = line.to[i], slot = line.slot(line.via[i]);
            u64 cycles = 0;
            for (int other = head(to); other; other = links[other], --allowance) {
                if (walks[other].node != to) continue;
                const int through = neighbours[slot];
                if (through == middle(walks, one) || through == middle(walks, other)) continue;
                ++cycles;
                if (PER_EDGE) ++credits[one], ++credits[other];
            }
            if (PER_EDGE && cycles) tally_hop(slot, to, length, cycles);
            found[length / 2] += cycles;
        }
    }

    // Count the cycles between walks that end at one node, once all are in the table.
    void pair_at_nodes(const HopWalk* walks, int begin, int end, int length) {
        for (int one = begin; one < end; ++one) {
            for (int other = links[one]; other && allowance > 0;
                 other = links[other], --allowance) {
                if (walks[one].node != walks[other].node || walks[one].lane == walks[other].lane ||
                    middle(walks, one) == middle(walks, other)) {
                    continue;
                }
                ++found[length / 2];
                if (PER_EDGE) ++credits[one], ++credits[other];
            }
        }
    }

    DEVICE void send_back(const HopWalk* walks, int end, int length) const {
        for (int at = end - 1; PER_EDGE && found[length / 2] && at; --at) {
            if (!credits[at]) continue;
            const HopWalk walk = walks[at];
            tally_hop(last_slot(walks, walk), walk.node, length, credits[at]);
            credits[walk.parent] += credits[at];
            credits[at] = 0;
        }
    }

    // Test the walks of one lane against the table. Returns where the next lane begins.
    DEVICE int test_lane(const HopWalk* walks, int at, int end, int length) {
        const WalkIndex* const table = heads;
        const u32 low_bits = HASHED ? mask : ~0u, lane = walks[at].lane;
        do {
            const Line* line = lines + walks[at].node;
            do {
                WalkIndex hit = 0;
                for (int i = 0; i < Line::HOPS; ++i) hit |= table[line->to[i] & low_bits];
                if (hit) pair_by_hop(walks, at, *line, length);
            } while (line++->continues());
        } while (++at < end && walks[at].lane == lane);
        return at;
    }

    // Lengths 4 * hops and 4 * hops + 2.
    NOT_INLINED void count(const HopTree& tree, int hops) {
        const HopWalk* const walks = tree.walks;
        const int begin = tree.ends[hops - 1], end = tree.ends[hops];
        int tested = lengths.has(4 * hops + 2) ? begin : end;
        // The first lane has nothing to be tested against.
        while (tested < end && walks[tested].lane == walks[begin].lane) ++tested;
        u32 collided = 0;
        for (int added = begin;; tested = test_lane(walks, tested, end, 4 * hops + 2)) {
            for (; added < tested; ++added) {
                collided |= links[added] =
                    atomic_exchange(&head(walks[added].node), WalkIndex(added));
            }
            if (added == end) break;
        }
        send_back(walks, end, 4 * hops + 2);
        if (collided && lengths.has(4 * hops)) {
            pair_at_nodes(walks, begin, end, 4 * hops);
            send_back(walks, end, 4 * hops);
        }
        ROLLED for (int at = begin; at < end; ++at) head(walks[at].node) = 0;
    }

    // Add a root's cycles to `totals` and `tallies`, unless that takes too much effort.
    DEVICE bool count_root(const HopTree& tree, i64 effort, u64* totals, const Tallies& tallies) {
        const int most_hops = lengths.longest / 4;
        allowance = effort * (tree.ends[most_hops] + 32), *pending.listed = 0;
        for (u64& cycles : found) cycles = 0;
        for (int hops = lengths.shortest / 4; hops <= most_hops; ++hops) count(tree, hops);
        if (allowance <= 0 || *pending.listed > u64(pending.capacity)) return false;
        for (int at = 0; at < lengths.count(); ++at) totals[at] += found[lengths.shortest / 2 + at];
        for (i64 at = 0; PER_EDGE && at < i64(*pending.listed); ++at)
            tallies.add(pending.words[at], pending.words[pending.capacity + at]);
        return true;
    }
};

// For each walk of the scratch space: two trees, a credit, a link, and 8 pending tallies.
constexpr int ROW_FILTER_WORDS = 4 + 2 * 8;

// Add the cycles through the rows first_root .. end_root - 1 to `totals`, which has an entry for
// each length and then one for the number of roots that did not fit. Those are listed in
// `outgrown`. `effort` is the pairs that may be examined for each of a root's walks.
//
// `scratch` and `table` start as zeros, and are left ready for the next call. The table has a power
// of two `cells` if HASHED, and otherwise one for each line.
template <bool PER_EDGE, bool HASHED>
void row_filter(const int* words, const int* first_lines, const int* neighbours, i64 shortest,
                i64 longest, i64 first_root, i64 end_root, i64 capacity, i64 effort, i64 cells,
                WalkIndex* table, u64* scratch, u64* totals, int* outgrown, u64* tally_words,
                u64* tallies_listed, i64 tally_capacity) {
    const Line* const lines = reinterpret_cast<const Line*>(words);
    const Tallies tallies{tally_words, tallies_listed, tally_capacity};
    u64 pending = 0;
    RowFilter<PER_EDGE, HASHED> filter{lines,
                                       neighbours,
                                       {int(shortest), int(longest), 2},
                                       table,
                                       reinterpret_cast<WalkIndex*>(scratch + 2 * capacity),
                                       u32(cells - 1),
                                       scratch + 3 * capacity,
                                       {scratch + 4 * capacity, &pending, 8 * capacity},
                                       0,
                                       {}};
    const int hops = int(longest) / 4, fetched = int(longest - 2) / 4;
    // A tree is grown one turn before it is counted, while its rows arrive from memory.
    HopTree trees[2] = {};
    for (int i = 0; i < 2; ++i) trees[i].walks = reinterpret_cast<HopWalk*>(scratch + i * capacity);
    for (i64 root = first_root - 1; root < end_root; ++root) {
        if (root % 64 == 0 && interrupted()) return;
        if (root + 2 < end_root) {
            const int ahead = first_lines[root + 2];
            for (const int to : lines[ahead].to) prefetch(lines + larger(to, ahead));
        }
        if (root + 1 < end_root) {
            trees[(root + 1) & 1].grow(lines, first_lines[root + 1], hops, fetched, int(capacity));
        }
        if (root < first_root) continue;
        if (!trees[root & 1].fits || !filter.count_root(trees[root & 1], effort, totals, tallies))
            outgrown[totals[filter.lengths.count()]++] = int(root);
    }
}
