// The pivoted recurrence on many liftings of one base graph. polynomials.py is the same method in
// plain NumPy, and the one to read first.
#pragma once
#include "../../_devices/narrow.cuh"
#include "../../_devices/warp.cuh"
#include "shifts.cuh"

constexpr int OFFSETS = 32;     // that a warp takes at once, as in polynomials.py
constexpr int MOST_HALF = 12;   // of the longest length, as in base.py
constexpr int UNREACHED = 127;  // as a level

// One candidate's polynomials. G[k] takes the place of G[k - 2]. Each is stored twice over, so that
// multiplying by a power of x only moves the place from which it is read.
struct Polynomials {
    static constexpr int LANES = OWN_LANES<OFFSETS>;

    const int *starts, *arcs;  // an arc is a pair: the node at its far end, and its turn
    int roots, nodes, Z;
    i64 pitch;
    short* rows;   // one for each node, and a last one that is -1 below Z and then 0
    int* turns;    // each edge's shift and its negative, or -1 if the block is empty
    int* degrees;  // without the empty blocks
    int* levels;   // the step at which walks first reach each node

    DEVICE short* row(int node) const { return rows + node * pitch; }

    // Set to[j] = value(j) for this thread's share of the offsets. On the CPU they run on past Z.
    template <class Value> DEVICE void assign(short* to, const Value& value) const {
        ROLLED for (i64 first = warp_rank(); first < Z; first += OFFSETS) {
            short values[LANES];  // all are read before any is written, as the two may overlap
            EACH_LANE(i, LANES) values[i] = short(value(first + i));
            EACH_LANE(i, LANES) to[first + i] = values[i];
        }
    }

    // Make G[k] at a node, and give this thread's share of its norm. The whole warp must call.
    DEVICE u32 update(int k, int node) const {
        short *own = row(node), factor = short(1 - degrees[node]);
        const bool before = levels[node] < k;
        bool reached = false;
        ROLLED for (const int* arc = arcs + 2 * starts[node]; arc < arcs + 2 * starts[node + 1];
                    arc += 2) {
            if (levels[arc[0]] >= k || turns[arc[1]] < 0) continue;
            const short* from = row(arc[0]) + turns[arc[1]];
            if (reached) assign(own, [&](i64 j) { return own[j] + from[j]; });
            else if (before) assign(own, [&](i64 j) { return own[j] * factor + from[j]; });
            else assign(own, [&](i64 j) { return from[j]; });
            reached = true;
        }
        warp_barrier();
        if (!reached) return 0;
        if (!before && warp_rank() == 0) levels[node] = k;
        u32 norm = 0;
        const short* counted = row(nodes);
        WARP_FOR(j, 0, (Z + LANES - 1) / LANES * LANES) norm += short(own[j] & counted[j]) * own[j];
        assign(own + Z, [&](i64 j) { return own[j]; });
        return norm;
    }
};

// A root's part of each W(2k), for k up to `half`, is added to `walks`. `g` has the polynomials
// g[2] to g[half - 2], and then room for as many of p. Every thread must call.
DEVICE void add_logarithm(const u64* constants, u64* g, int half, int Z, u64* walks) {
    u64 *p = g + i64(larger(half - 3, 0)) * Z, constant = 0;
    const auto at = [&](int k, int offset) { return i64(k - 2) * Z + offset; };
    for (int k = 2; k <= half; ++k) {
        // The polynomials are symmetric, so the constant term of a product is their dot product.
        u64 products = 0;
        for (int i = 2; i <= k - 2; ++i) {
            TEAM_FOR(j, 0, Z) products += p[at(i, j)] * g[at(k - i, j)];
        }
        constant = k * constants[k] - constants[k - 1] - constant - team_sum(products);
        if (team_rank() == 0) walks[k] += constant - 1;
        if (k > half - 2) continue;
        if (k == 2)
            TEAM_FOR(j, 0, Z) p[j] = 2 * g[j] - (j == 0);
        else
            TEAM_FOR(j, 0, Z) p[at(k, j)] = k * g[at(k, j)] - g[at(k - 1, j)] - p[at(k - 1, j)];
        for (int i = 2; i <= k - 2; ++i) {
            for (int power = 0; power < Z && !interrupted_at(power); ++power) {
                const u64 times = g[at(k - i, power)];
                if (!times) continue;
                TEAM_FOR(j, 0, Z) p[at(k, j)] -= times * p[at(i, j - power + (j < power ? Z : 0))];
            }
        }
        team_barrier();
    }
}

// A team takes a candidate, and a warp a node. `counts` has a row for each candidate, and a column
// for each length from 4 to twice `half`. The row is -1 where the counts may not be exact.
KERNEL count_polynomials(const i64* shifts, const i64* liftings, i64 count, i64 edges,
                         const int* starts, const int* arcs, i64 roots, i64 nodes, i64 half,
                         i64 pitch, short* all_rows, int* all_numbers, u64* all_series,
                         i64* counts) {
    TEAM_SHARED u64 walks[MOST_HALF + 1];
    TEAM_SHARED u64 constants[MOST_HALF + 1];
    int *turns = all_numbers + team_index() * 2 * (edges + nodes), *degrees = turns + 2 * edges;
    int* levels = degrees + nodes;
    short* rows = all_rows + team_index() * (nodes + 1) * pitch;
    u64* series = all_series + team_index() * larger<i64>(half - 3, 0) * pitch;
    const int K = int(half), last_step = larger(K, 2 * K - 4), warps = team_size() / WARP_SIZE;
    int highest = 1;
    for (int node = 0; node < nodes; ++node)
        highest = larger(highest, starts[node + 1] - starts[node]);

    for (i64 candidate = team_index(); candidate < count; candidate += team_count()) {
        const int Z = int(liftings[candidate]);
        const Polynomials G{starts, arcs, int(roots), int(nodes), Z,
                            pitch,  rows, turns,      degrees,    levels};
        TEAM_FOR(edge, i64(0), edges) {
            const int shift = reduced(shifts[candidate * edges + edge], Z);
            turns[2 * edge] = shift;
            turns[2 * edge + 1] = shift > 0 ? Z - shift : shift;
        }
        TEAM_FOR(j, 0, Z + OFFSETS) G.row(G.nodes)[j] = j < Z ? -1 : 0;
        TEAM_FOR(k, 0, K + 1) walks[k] = 0;
        team_barrier();
        TEAM_FOR(node, 0, G.nodes) {
            int degree = 0;
            for (int arc = starts[node]; arc < starts[node + 1]; ++arc)
                degree += turns[arcs[2 * arc + 1]] >= 0;
            degrees[node] = degree;
            u64 power = 1 - degree;
            for (int k = 2; k <= K && node >= roots; ++k) {
                power *= 1 - degree;
                atomic_add(walks + k, power + degree - 1);
            }
        }
        team_barrier();

        bool exact = true;
        for (int root = 0; root < roots && exact; ++root) {
            if (!degrees[root]) continue;
            if (interrupted_at(candidate * roots + root) || (Z > 4096 && interrupted())) return;
            TEAM_FOR(node, 0, G.nodes) levels[node] = node == root ? 0 : UNREACHED;
            TEAM_FOR(j, 0, 2 * Z + OFFSETS) G.row(root)[j] = 0;
            team_barrier();
            if (team_rank() == 0) {
                for (int j = 0; j < 2 * Z + OFFSETS; j += Z) G.row(root)[j] = 1;
            }
            team_barrier();
            u64 earlier = 0, latest = 1, latest_weighted = degrees[root] - 1;
            for (int k = 1; k <= last_step && exact; ++k) {
                exact = latest + highest * earlier < u64((1 << 29) / highest);
                // After the norms, the last step is needed only at the root.
                const int end = k % 2 ? G.nodes : k == last_step && k > K ? root + 1 : G.roots;
                u64 plain = 0, weighted = 0;
                for (int node = (k % 2 ? G.roots : root) + warp_in_team(); node < end;
                     node += warps) {
                    const u64 norm = G.update(k, node);
                    plain += norm;
                    weighted += norm * (degrees[node] - 1);
                }
                earlier = latest;
                latest = team_sum(plain);
                if (k <= K && team_rank() == 0) constants[k] = latest - latest_weighted;
                latest_weighted = team_sum(weighted);
                if (k % 2 == 0 && k >= 4 && k <= 2 * K - 4) {
                    TEAM_FOR(j, 0, Z) series[i64(k / 2 - 2) * Z + j] = G.row(root)[j];
                }
            }
            team_barrier();
            if (exact) add_logarithm(constants, series, K, Z, walks);
        }

        team_barrier();
        // Closed walks are all cycles only below twice the girth.
        for (int k = 2; 2 * k <= K; ++k) exact = exact && !walks[k];
        TEAM_FOR(k, 2, K + 1) {
            counts[candidate * (K - 1) + k - 2] = exact ? i64(walks[k]) * Z / (2 * k) : -1;
        }
        team_barrier();
    }
}
