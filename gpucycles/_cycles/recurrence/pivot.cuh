// The pivoted recurrence on many Tanner graphs at once. pivot.py is the same method in plain NumPy,
// and the one to read first. batch.py lays out the arrays.
#pragma once
#include "../../_devices/lanes.cuh"
#include "../../_devices/narrow.cuh"
#include "../shared/pack.cuh"

// A row of the table of codes: the code's size, and where it begins in each of the joined arrays.
struct Code {
    i64 checks, variables, first_row, first_edge, first_node;
};

// List the neighbours of every node in rising order, with a code's checks numbered before its
// variables. `highest` gets the highest degree on each side of each code. A warp takes a code.
KERNEL checks_first(const i64* codes, i64 count, const int* all_rows, const int* all_columns,
                    int* all_starts, int* all_neighbours, int* highest) {
    for (i64 at = warp_index(); at < count; at += team_count() * (team_size() / WARP_SIZE)) {
        const Code code = reinterpret_cast<const Code*>(codes)[at];
        const int *rows = all_rows + code.first_row, *columns = all_columns + code.first_edge;
        int *starts = all_starts + code.first_node, *lists = all_neighbours + 2 * code.first_edge;
        const int checks = int(code.checks), variables = int(code.variables), edges = rows[checks];
        int *ends = starts + checks, weight = 0, degree = 0;

        WARP_FOR(check, 0, checks) {
            starts[check] = rows[check];
            weight = larger(weight, rows[check + 1] - rows[check]);
        }
        WARP_FOR(variable, 0, variables + 1) ends[variable] = variable < variables ? 0 : 2 * edges;
        warp_barrier();
        WARP_FOR(edge, 0, edges) {
            lists[edge] = checks + columns[edge];
            atomic_add(ends + columns[edge], 1);
        }
        warp_barrier();
        for (int first = 0, before = edges; first < variables; first += WARP_SIZE) {
            const int variable = first + warp_rank();
            const int own = variable < variables ? ends[variable] : 0;
            const int end = before + warp_running_sum(own);
            if (variable < variables) ends[variable] = end;
            before = warp_from(WARP_SIZE - 1, end);
            degree = larger(degree, own);
        }
        // Each list is filled from its end, which leaves `ends` holding the starts.
        for (int check = checks - 1; check >= 0; --check) {
            warp_barrier();
            WARP_FOR(edge, rows[check], rows[check + 1]) lists[--ends[columns[edge]]] = check;
        }
        weight = warp_max(weight);
        degree = warp_max(degree);
        if (warp_rank() == 0) highest[2 * at] = weight, highest[2 * at + 1] = degree;
    }
}

constexpr int PIVOTS = 32;            // the roots in a tile, as in pivot.py
constexpr int MOST_PIVOT_STEPS = 15;  // MOST_STEPS in batch.py

// For each step k and each root of a tile: |G[k]|^2, and the same with each term times q.
struct Norms {
    u32 plain[MOST_PIVOT_STEPS + 1][PIVOTS], weighted[MOST_PIVOT_STEPS + 1][PIVOTS];
};

// One thread's share of a tile of shape (nodes, PIVOTS): LANES roots, at every `gap`-th node.
// G[k] takes the place of G[k - 2]. The rows of retired checks stay zero.
struct PivotTile {
    static constexpr int LANES = OWN_LANES<PIVOTS>, ACROSS = PIVOTS / LANES;

    const int* __restrict starts;
    const int* __restrict neighbours;
    short* __restrict rows;
    Norms& norms;
    int first_root;
    int first_lane = team_rank() % ACROSS;
    int offset = team_rank() / ACROSS, gap = team_size() / ACROSS;

    DEVICE int degree(int node) const { return starts[node + 1] - starts[node]; }
    DEVICE short* row(int node) const { return rows + i64(node) * PIVOTS + first_lane; }

    DEVICE void clear(int node) const {
        short* own = row(node);
        EACH_LANE(i, LANES) own[i] = 0;
    }

    // G[1] and G[2] of one root, by following its paths of two edges.
    DEVICE void start(int lane) const {
        const int root = first_root + lane;
        u32 at_variables = 0, plain = 1, weighted = degree(root) - 1;
        rows[i64(root) * PIVOTS + lane] = 1;
        ROLLED for (int slot = starts[root]; slot < starts[root + 1]; ++slot) {
            const int variable = neighbours[slot];
            rows[i64(variable) * PIVOTS + lane] = 1;
            at_variables += degree(variable) - 1;
            ROLLED for (int far = starts[variable + 1] - 1; neighbours[far] > root; --far) {
                const u32 rise = 2 * rows[i64(neighbours[far]) * PIVOTS + lane]++ + 1;
                plain += rise;
                weighted += rise * (degree(neighbours[far]) - 1);
            }
        }
        norms.plain[0][lane] = 1;
        norms.plain[1][lane] = degree(root);
        norms.plain[2][lane] = plain;
        norms.weighted[0][lane] = degree(root) - 1;
        norms.weighted[1][lane] = at_variables;
        norms.weighted[2][lane] = weighted;
    }

    // Make G[k] at the nodes `node_at(0)` to `node_at(count - 1)`. With OWN they are the tile's
    // roots, each of which has retired in the lanes after its own.
    template <bool OWN, class NodeAt>
    DEVICE void step(int k, int count, const NodeAt& node_at) const {
        for (int at = offset; at < count;) {
            const int edges = degree(node_at(at));
            if (edges == 2) at = step_run<OWN, 2>(k, at, count, edges, node_at);
            else if (edges == 3) at = step_run<OWN, 3>(k, at, count, edges, node_at);
            else if (edges == 6) at = step_run<OWN, 6>(k, at, count, edges, node_at);
            else at = step_run<OWN, 0>(k, at, count, edges, node_at);
        }
    }

    // The same for a run of nodes that have one degree, and so one q. It returns where that ends.
    // Each common DEGREE gets an unrolled version.
    template <bool OWN, int DEGREE, class NodeAt>
    DEVICE int step_run(int k, int at, int count, int edges, const NodeAt& node_at) const {
        if (DEGREE) edges = DEGREE;
        u32 squares[LANES] = {};
        ROLLED for (; at < count && degree(node_at(at)) == edges; at += gap) {
            const int node = node_at(at), *from = neighbours + starts[node];
            short *own = row(node), factor = short(1 - edges);
            const auto keep = [&](int i, short sum) INLINED {
                const short retired = OWN ? short((at - first_lane - i) >> 31) : 0;
                const short entry = own[i] = sum & ~retired;
                squares[i] += entry * entry;
            };
            if constexpr (DEGREE > 0) {
                const short* addends[DEGREE];
                for (int n = 0; n < DEGREE; ++n) addends[n] = row(from[n]);
                EACH_LANE(i, LANES) {
                    short sum = factor * own[i];
                    UNROLLED for (int n = 0; n < DEGREE; ++n) sum += addends[n][i];
                    keep(i, sum);
                }
            } else {
                short sum[LANES];
                EACH_LANE(i, LANES) sum[i] = factor * own[i];
                for (int n = 0; n < edges; ++n) {
                    const short* addend = row(from[n]);
                    EACH_LANE(i, LANES) sum[i] += addend[i];
                }
                EACH_LANE(i, LANES) keep(i, sum[i]);
            }
        }
        EACH_LANE(i, LANES) {
            atomic_add(&norms.plain[k][first_lane + i], squares[i]);
            atomic_add(&norms.weighted[k][first_lane + i], squares[i] * (edges - 1));
        }
        return at;
    }
};

// A team takes a tile, which is a pair of a code and its first root. Its row of `sums` starts as
// zeros. Column k gets the tile's part of the closed walks of length 2k, and column 0 a bit for
// each step that may have wrapped.
KERNEL pivot(const i64* codes, const int* highest, const int* all_starts, const int* all_neighbours,
             const int* tiles, i64 count, i64 steps, i64 height, short* all_rows, int* all_live,
             u64* all_sums) {
    TEAM_SHARED Norms norms;
    TEAM_SHARED u64 p[MOST_PIVOT_STEPS + 1][PIVOTS];
    TEAM_SHARED int live_variables;
    int* live = all_live + team_index() * height;

    for (i64 at = team_index(); at < count && !interrupted_at(at); at += team_count()) {
        const int number = tiles[2 * at], first = tiles[2 * at + 1];
        const Code code = reinterpret_cast<const Code*>(codes)[number];
        const int checks = int(code.checks), nodes = checks + int(code.variables);
        const int roots = smaller(checks - first, PIVOTS), after = first + roots;
        const PivotTile tile{all_starts + code.first_node, all_neighbours + 2 * code.first_edge,
                             all_rows + team_index() * height * PIVOTS, norms, first};
        u64* sums = all_sums + at * (steps + 1);

        if (team_rank() == 0) live_variables = 0;
        TEAM_FOR(cell, 0, int(steps + 1) * PIVOTS) {
            norms.plain[cell / PIVOTS][cell % PIVOTS] = 0;
            norms.weighted[cell / PIVOTS][cell % PIVOTS] = 0;
        }
        team_barrier();
        // A variable is left out once all of its checks have retired.
        TEAM_FOR(node, checks, nodes) {
            const int edges = tile.degree(node);
            const bool is_live = edges && tile.neighbours[tile.starts[node + 1] - 1] >= first;
            append_if(is_live, live, &live_variables, node);
            u64 power = 1 - edges;
            for (int k = 2; k <= steps && first == 0; ++k) {
                power *= 1 - edges;
                atomic_add(sums + k, power + edges - 1);
            }
        }
        const int variables = team_read(live_variables);
        for (int check = tile.offset; check < checks; check += tile.gap) tile.clear(check);
        for (int i = tile.offset; i < variables; i += tile.gap) tile.clear(live[i]);
        team_barrier();
        TEAM_FOR(lane, 0, roots) tile.start(lane);
        team_barrier();

        for (int k = 3; k <= steps; ++k) {
            if (k % 2) {
                tile.step<false>(k, variables, [&](int i) { return live[i]; });
            } else {
                tile.step<true>(k, roots, [&](int i) { return first + i; });
                tile.step<false>(k, checks - after, [&](int i) { return after + i; });
            }
            team_barrier();
        }

        const u64 weight = highest[2 * number], degree = highest[2 * number + 1];
        TEAM_FOR(lane, 0, roots) {
            const auto g = [&](int k) {
                return u64(norms.plain[k][lane]) - int(norms.weighted[k - 1][lane]);
            };
            p[1][lane] = 1;
            for (int k = 2; k <= steps; ++k) {
                const u64 q = k % 2 ? degree : weight;
                const u64 bound =
                    weight * degree * norms.plain[k - 1][lane] + q * q * norms.plain[k - 2][lane];
                if (bound >= 1 << 29) atomic_or(sums, u64(1) << k);
                u64 term = k * g(k);
                for (int i = 1; i < k; ++i) term -= p[i][lane] * g(k - i);
                p[k][lane] = term;
                atomic_add(sums + k, term - 1);
            }
        }
        team_barrier();
    }
}
