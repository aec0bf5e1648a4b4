// The graph as kernels see it. `Core` in core.py describes the numbering.
#pragma once
#include "../_devices/rows.cuh"

struct Core {
    const int* __restrict starts;      // node x owns the slots starts[x] .. starts[x + 1] - 1
    const int* __restrict neighbours;  // the node at the far end of each slot, in rising order
    int nodes;
    // A summary of a large core's `starts`: for each BLOCK nodes, the first node's slots, with a
    // count of 0 unless all have that degree. Without it, length 6 at n = 10^6 takes twice as long.
    const Slots* __restrict blocks = nullptr;

    static constexpr int BLOCK = 512;  // nodes, as in numbering.py; chosen, not measured

    DEVICE static Core with_blocks(const int* starts, const int* neighbours, i64 nodes,
                                   const int* blocks, i64 size) {
        return {starts, neighbours, int(nodes),
                size ? reinterpret_cast<const Slots*>(blocks) : nullptr};
    }

    DEVICE Slots slots(int node) const {
        if (blocks) {
            const Slots block = blocks[u32(node) / BLOCK];
            if (block.count)
                return {block.first + int(u32(node) % BLOCK) * block.count, block.count};
        }
        return {starts[node], starts[node + 1] - starts[node]};
    }

    DEVICE int degree(int node) const { return slots(node).count; }

    // The slot of `node` that leads to `to`, or else the last that leads to a lower node, if any
    // does.
    DEVICE int slot_of(int node, int to) const {
        Slots range = slots(node);
        ROLLED while (range.count > 1) {
            const int half = range.count / 2;
            range.first += neighbours[range.first + half] <= to ? half : 0;
            range.count -= half;
        }
        return range.first;
    }

    DEVICE int neighbours_up_to(int node, int highest) const {
        const int slot = slot_of(node, highest);
        return slot - slots(node).first + (neighbours[slot] <= highest);
    }

    template <class Visit> DEVICE void each_neighbour(int node, const Visit& visit) const {
        each_in(slots(node), visit);
    }

    template <class Visit> DEVICE void each_in(const Slots own, const Visit& visit) const {
        const int *at = neighbours + own.first, *end = at + own.count;
        ROLLED for (; at < end; ++at) visit(*at);
    }

    // Start fetching a node's edges, which will be needed soon.
    DEVICE void fetch(int node) const {
        const Slots own = slots(node);
        prefetch(neighbours + own.first);
        prefetch(neighbours + own.first + own.count - 1);
    }

    DEVICE void fetch_around(int node) const {
        each_neighbour(node, [&](int to) { fetch(to); });
    }
};

// The nodes that a root's walks may not enter: itself, and the roots before it if they are retired.
struct Barred {
    u32 first, span;

    DEVICE Barred(int root, bool retire) : first(retire ? 0 : root), span(retire ? root : 0) {}
    DEVICE bool has(int node) const { return u32(node) - first <= span; }
    // All ones unless the node is barred. Clang would make a comparison an unpredictable branch.
    DEVICE u32 mask(int node) const { return u32((i64(span) - (u32(node) - first)) >> 63); }
};

// The lengths being counted, which are the columns of the output: shortest, shortest + stride, ...
struct Lengths {
    int shortest, longest, stride;

    DEVICE int count() const { return (longest - shortest) / stride + 1; }
    DEVICE int column(int length) const { return (length - shortest) / stride; }
    DEVICE bool has(int length) const {
        return shortest <= length && length <= longest && (stride == 1 || length % 2 == 0);
    }
};
