// The path join: the cycles of one length that begin with a given path, the prefix.
//
// A team grows two trees of paths, one onwards from the prefix's end and one backwards from its
// root, always extending the smaller, until one edge is missing. A cycle is then an edge between a
// leaf of each whose paths share no node. Its last node must be above its second, so that only one
// of its two directions is found.
//
// A prefix whose trees or pairs are too many is deferred untouched. The host tries its extensions
// instead, which have smaller trees: any length can be counted in a fixed amount of memory.
#pragma once
#include "core.cuh"
#include "table.cuh"

// A set of nodes with false positives. In a graph of up to 128 nodes it has none.
struct Signature {
    u64 low, high;

    DEVICE static Signature of(int node, bool exact) {
        const u32 bit = exact ? u32(node) : scramble(node) >> 25;
        return {u64(bit < 64) << (bit & 63), u64(bit >= 64) << (bit & 63)};
    }
    DEVICE Signature with(const Signature& other) const {
        return {low | other.low, high | other.high};
    }
    DEVICE bool meets(const Signature& other) const {
        return (low & other.low) | (high & other.high);
    }
};

// A path from the start of a tree, which itself is left out of `nodes` and `weight`.
struct Path {
    Signature nodes;
    int node, previous;
    int weight;
    int parent;  // the path one step shorter, or -1; in a bucket, the leaf that this is a copy of
};

struct Bucket {
    int key, size, end;
};

struct Leaves {
    int begin, end, depth;
    DEVICE int size() const { return end - begin; }
};

constexpr u64 STORING = 8;  // putting a leaf in a bucket costs as much as scanning this many edges

enum JoinOutput { JOIN_TOTAL, JOIN_EDGES, JOIN_WEIGHTS, JOIN_LIST };

template <int OUTPUT> struct Join {
    Core core;
    const int* __restrict weights;
    const int* __restrict prefix;
    int prefix_nodes, length, girth;
    bool can_cross;  // below twice the girth, a closed walk that never turns back is a cycle
    Barred barred;
    Path *paths, *copies;
    Bucket* cells;
    u64* hits;
    u64* totals;
    int* listed;
    i64 list_capacity;

    DEVICE bool exact() const { return core.nodes <= 128; }
    DEVICE Signature signature(int node) const { return Signature::of(node, exact()); }

    DEVICE bool on_path(int node, int path) const {
        for (; path >= 0; path = paths[path].parent) {
            if (paths[path].node == node) return true;
        }
        return false;
    }

    DEVICE bool on_prefix(int node) const {
        for (int i = 0; i < prefix_nodes; ++i) {
            if (prefix[i] == node) return true;
        }
        return false;
    }

    DEVICE u64 reach(const Leaves& leaves) const {
        u64 total = 0;
        TEAM_FOR(i, leaves.begin, leaves.end) {
            prefetch(core.neighbours + core.starts[paths[i].node]);
            total += core.degree(paths[i].node);
        }
        return team_sum(total);
    }

    // Append the leaves' extensions to nodes above `floor`.
    DEVICE void extend(const Leaves& leaves, int floor, const Signature& in_prefix,
                       int* size) const {
        const int tip = prefix[prefix_nodes - 1];
        const bool may_repeat = can_cross && leaves.depth + prefix_nodes >= girth;
        TEAM_FOR(i, leaves.begin, leaves.end) {
            if (interrupted_at(i)) return;
            const Path path = paths[i];
            const Signature taken = path.nodes.with(in_prefix);
            const int last = core.starts[path.node + 1];
            for (int slot = core.starts[path.node]; slot < last; ++slot) {
                const int to = core.neighbours[slot];
                const Signature bit = can_cross ? signature(to) : Signature{};
                bool open = (to > floor) & (to != path.previous) & (to != tip) & !barred.has(to);
                // A path cannot come back to a node of degree 2 without first repeating another.
                if (may_repeat && taken.meets(bit) && open) {
                    open = !exact() && (core.degree(to) == 2 || !(on_path(to, i) || on_prefix(to)));
                }
                const int weight = OUTPUT == JOIN_WEIGHTS ? path.weight + weights[to] : 0;
                append_if(open, paths, size, Path{path.nodes.with(bit), to, path.node, weight, i});
            }
        }
    }

    // Copy the leaves so that those that end at one node lie together.
    DEVICE void fill_buckets(const Leaves& leaves, const NodeTable<Bucket>& table) const {
        TEAM_SHARED int filled;
        if (team_rank() == 0) filled = 0;
        table.clear();
        TEAM_FOR(i, leaves.begin, leaves.end) {
            const int at = table.claim(paths[i].node);
            hits[i] = u64(at) << 32 | u32(atomic_add(&table.cells[at].size, 1));
        }
        team_barrier();
        TEAM_FOR(i, leaves.begin, leaves.end) {
            Bucket& bucket = table.cells[hits[i] >> 32];
            if (u32(hits[i]) == 0) bucket.end = atomic_add(&filled, bucket.size) + bucket.size;
        }
        team_barrier();
        TEAM_FOR(i, leaves.begin, leaves.end) {
            Path& copy = copies[table.cells[hits[i] >> 32].end - 1 - int(u32(hits[i]))];
            copy = paths[i];
            copy.parent = i;
            hits[i] = 0;
        }
        team_barrier();
    }

    DEVICE u64 candidates(const Leaves& leaves, const NodeTable<Bucket>& table) const {
        u64 total = 0;
        TEAM_FOR(i, leaves.begin, leaves.end) {
            if (interrupted_at(i)) break;
            const Path path = paths[i];
            for (int slot = core.starts[path.node]; slot < core.starts[path.node + 1]; ++slot) {
                if (core.neighbours[slot] != path.previous)
                    total += table.find(core.neighbours[slot]).size;
            }
        }
        return team_sum(total);
    }

    // Paths that share a node of degree 2 also share a leaf, or a node of higher degree.
    DEVICE bool cross(int one, int other) const {
        const Signature others = paths[other].nodes;
        for (int at = one; paths[at].parent >= 0; at = paths[at].parent) {
            const int node = paths[at].node;
            if (others.meets(signature(node)) && (at == one || core.degree(node) > 2) &&
                on_path(node, other)) {
                return true;
            }
        }
        return paths[one].nodes.meets(signature(paths[other].node)) &&
               on_path(paths[other].node, one);
    }

    DEVICE void tally_edge(int from, int to, u64 cycles) const {
        int low = core.starts[from], high = core.starts[from + 1] - 1;
        while (low < high) {
            const int middle = low + (high - low) / 2;
            if (core.neighbours[middle] < to) low = middle + 1;
            else high = middle;
        }
        atomic_add(totals + low, cycles);
    }

    DEVICE void tally_path(int path, u64 cycles) const {
        for (; cycles && paths[path].parent >= 0; path = paths[path].parent) {
            tally_edge(paths[path].previous, paths[path].node, cycles);
        }
    }

    DEVICE void list(int onward, int backward, int onward_depth) const {
        const u64 place = atomic_add(totals, u64(1));
        if (place >= u64(list_capacity)) return;
        int* cycle = listed + place * length;
        const int turn = prefix_nodes + onward_depth;
        for (int i = 0; i < prefix_nodes; ++i) cycle[i] = prefix[i];
        for (int i = turn - 1; i >= prefix_nodes; --i, onward = paths[onward].parent) {
            cycle[i] = paths[onward].node;
        }
        for (int i = turn; i < length; ++i, backward = paths[backward].parent) {
            cycle[i] = paths[backward].node;
        }
    }

    // Close the cycles between these leaves and those in the buckets. Returns this member's count.
    DEVICE u64 close(const Leaves& leaves, const NodeTable<Bucket>& table, bool onward,
                     int onward_depth) const {
        int prefix_weight = 0;
        for (int i = 0; OUTPUT == JOIN_WEIGHTS && i < prefix_nodes; ++i)
            prefix_weight += weights[prefix[i]];
        u64 found = 0;
        TEAM_FOR(i, leaves.begin, leaves.end) {
            if (interrupted_at(i)) break;
            const Path path = paths[i];
            const u64 before_leaf = found;
            const int last = core.starts[path.node + 1];
            for (int slot = core.starts[path.node]; slot < last; ++slot) {
                const int to = core.neighbours[slot];
                const Bucket bucket = table.find(to);
                if (bucket.size == 0 || to == path.previous) continue;
                const u64 before_edge = found;
                for (int at = bucket.end - bucket.size; at < bucket.end; ++at) {
                    const Path& other = copies[at];
                    bool cycle = other.previous != path.node;
                    if (can_cross) {
                        const bool suspect = path.nodes.meets(other.nodes);
                        if (exact()) cycle &= !suspect;
                        else if (cycle && suspect) cycle = !cross(i, other.parent);
                    }
                    found += cycle;
                    if (OUTPUT == JOIN_TOTAL || !cycle) continue;
                    if (OUTPUT == JOIN_EDGES) atomic_add(hits + other.parent, u64(1));
                    if (OUTPUT == JOIN_WEIGHTS) {
                        atomic_add(totals + prefix_weight + path.weight + other.weight, u64(1));
                    }
                    if (OUTPUT == JOIN_LIST) {
                        list(onward ? i : other.parent, onward ? other.parent : i, onward_depth);
                    }
                }
                if (OUTPUT == JOIN_EDGES && found > before_edge)
                    atomic_add(totals + slot, found - before_edge);
            }
            if (OUTPUT == JOIN_EDGES) tally_path(i, found - before_leaf);
        }
        return found;
    }

    // Write the prefix's report: its cycles or -1 if deferred, its paths, its pairs if measured.
    DEVICE void run(i64 capacity, u64 budget, i64* report) const {
        TEAM_SHARED int size;
        Signature in_prefix{};
        for (int i = 0; i < prefix_nodes; ++i) in_prefix = in_prefix.with(signature(prefix[i]));
        if (team_rank() == 0) {
            paths[0] = {{}, prefix[prefix_nodes - 1], prefix[prefix_nodes - 2], 0, -1};
            paths[1] = {{}, prefix[0], prefix[1], 0, -1};
            size = 2;
            report[0] = -1;
        }
        team_barrier();
        Leaves onward{0, 1, 0}, backward{1, 2, 0};
        int used = 2;
        for (int step = 0; step < length - prefix_nodes && onward.size() && backward.size();
             ++step) {
            if (interrupted_at(step)) return;
            const bool grow_onward = step > 0 && onward.size() <= backward.size();
            const Leaves grown = grow_onward ? onward : backward;
            if (used + reach(grown) > u64(capacity)) return;
            extend(grown, step == 0 ? prefix[1] : -1, in_prefix, &size);
            const Leaves leaves{used, team_read(size), grown.depth + 1};
            if (grow_onward) onward = leaves;
            else backward = leaves;
            used = leaves.end;
        }
        if (team_rank() == 0) report[1] = used;
        u64 found = 0;
        if (onward.size() && backward.size()) {
            // Where pairs take most of the time, long buckets matter more than filling them.
            const u64 storing =
                4 * i64(larger(onward.size(), backward.size())) > core.nodes ? 0 : STORING;
            const bool scan_onward = reach(onward) + storing * backward.size() <=
                                     reach(backward) + storing * onward.size();
            const Leaves scanned = scan_onward ? onward : backward,
                         stored = scan_onward ? backward : onward;
            const NodeTable<Bucket> table(
                cells, 4 * capacity,
                2 * stored.size() < capacity ? 2 * stored.size() : stored.size(), core.nodes);
            fill_buckets(stored, table);
            if (u64(scanned.size()) * stored.size() > budget) {
                const u64 pairs = candidates(scanned, table);
                if (team_rank() == 0) report[2] = i64(pairs);
                if (pairs > budget) return;
            }
            found = team_sum(close(scanned, table, scan_onward, onward.depth));
            if (OUTPUT == JOIN_EDGES && found) {
                TEAM_FOR(i, stored.begin, stored.end) tally_path(i, hits[i]);
                TEAM_FOR(i, 1, prefix_nodes) tally_edge(prefix[i - 1], prefix[i], found);
            }
        }
        if (team_rank() == 0) report[0] = i64(found);
    }
};

// Each team has JOIN_WORDS * (capacity + 1) long words of scratch space.
constexpr int JOIN_WORDS = (2 * sizeof(Path) + 4 * sizeof(Bucket)) / sizeof(u64) + 1;

// `prefixes` is (count, prefix_nodes) and `reports` is (count, 3). `totals` receives the cycles at
// each slot (JOIN_EDGES), at each weight (JOIN_WEIGHTS), or their number (JOIN_LIST), which may be
// more than the `list_capacity` rows that are written to `listed`.
template <int OUTPUT>
KERNEL join(const int* starts, const int* neighbours, i64 nodes, i64 retire, i64 girth, i64 length,
            const int* weights, const int* prefixes, i64 count, i64 prefix_nodes, i64 capacity,
            i64 budget, u64* scratch, i64* reports, u64* totals, int* listed, i64 list_capacity) {
    const i64 room = capacity + 1;
    u64* hits = scratch + team_index() * JOIN_WORDS * room;
    Path* paths = reinterpret_cast<Path*>(hits + room);
    Bucket* cells = reinterpret_cast<Bucket*>(paths + 2 * room);
    for (i64 index = team_index(); index < count; index += team_count()) {
        if (index % 8 == 0 && interrupted()) return;
        const int* prefix = prefixes + index * prefix_nodes;
        const Join<OUTPUT> join{Core{starts, neighbours, int(nodes)},
                                weights,
                                prefix,
                                int(prefix_nodes),
                                int(length),
                                int(girth),
                                length >= 2 * girth,
                                Barred(prefix[0], retire),
                                paths,
                                paths + room,
                                cells,
                                hits,
                                totals,
                                listed,
                                list_capacity};
        join.run(capacity, u64(budget), reports + 3 * index);
        team_barrier();
    }
}
