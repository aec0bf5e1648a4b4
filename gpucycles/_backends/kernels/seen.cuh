// The filter: whether a root's walks may have reached a node before. It never misses one.
#pragma once
#include "../../_devices/warp.cuh"
#include "table.cuh"

#ifdef __CUDACC__

// Shared memory is scarce, so each node sets three bits in one word, as in a Bloom filter.
struct SeenNodes {
    u32* words;
    int shift;  // a hash, less this many bits, is the place of a word

    DEVICE SeenNodes(u32* words, int size) : words(words), shift(__clz(size) + 1) {}

    DEVICE void forget() {
        WARP_FOR(i, 0, 1 << (30 - shift)) reinterpret_cast<uint4*>(words)[i] = {0, 0, 0, 0};
        warp_barrier();
    }

    DEVICE bool add_unless(int node, bool ignored) const {
        if (ignored) return false;
        const u32 hash = scramble(node);
        const u32 bits = 1u << (hash >> 16 & 31) | 1u << (hash >> 11 & 31) | 1u << (hash >> 6 & 31);
        return (atomic_or(words + (hash >> shift), bits) & bits) == bits;
    }
};

#else

// A byte for each node, or for each value of its low bits, holds the stamp of the last root to
// reach it. That takes a third of the instructions that bits would, and is seldom cleared.
struct SeenNodes {
    // A plain char could be part of any variable, and storing one would evict them from registers.
    enum class Stamp : unsigned char {};
    Stamp* stamps;
    u32 mask;
    unsigned char now = 255;

    DEVICE SeenNodes(u32* words, int size)
        : stamps(reinterpret_cast<Stamp*>(words)), mask(4 * size - 1) {}

    DEVICE void forget() {
        if (++now) return;
        for (i64 i = 0, last = mask; i <= last; ++i) stamps[i] = Stamp{};
        now = 1;
    }

    DEVICE bool add_unless(int node, bool ignored) const {
        // One test, because the two would each be a branch that cannot be predicted.
        const u32 before = u32(atomic_exchange(stamps + (node & mask), Stamp(now)));
        return ((before ^ now) | ignored) == 0;
    }
};

#endif
