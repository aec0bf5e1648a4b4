// Numbering the core's nodes and building its lists. numbering.py has the same steps in NumPy.
#pragma once
#include "../_devices/share.cuh"

// The order is a counting sort by rank, which depends on a node's group and its degree. Each block
// of nodes is counted, and then placed, by one thread, so nodes of one rank keep their order.
struct Ranks {
    const int* degrees;
    int nodes, block_size;
    int side_first, side_end, lifting;  // of the roots' side, in which one in `lifting` is a root
    // For each degree, three ranks: of a root, of another node on its side, and of any other node.
    const int* table;
    int count;

    // Calls visit(first, end, rank) for the block's runs of nodes of one rank, less pruned ones.
    template <class Visit> DEVICE void each_run(i64 block, const Visit& visit) const {
        const int end = int(smaller((block + 1) * block_size, i64(nodes)));
        ROLLED for (int node = int(block * block_size), next; node < end; node = next) {
            const bool on_side = side_first <= node && node < side_end;
            const int group = on_side ? lifting > 1 && node % lifting : 2, degree = degrees[node];
            int limit = node < side_first ? side_first : on_side ? side_end : end;
            if (on_side && lifting > 1) limit = group ? node - node % lifting + lifting : node + 1;
            limit = smaller(limit, end);
            for (next = node + 1; next < limit && degrees[next] == degree;) ++next;
            if (degree) visit(node, next, table[3 * degree + group]);
        }
    }
};

// A pass over the blocks, which counts their nodes of each rank into `counts`, zeroed beforehand.
KERNEL count_ranks(i64 first, i64 end, i64 alone, const int* degrees, i64 nodes, i64 block_size,
                   i64 side_first, i64 side_end, i64 lifting, const int* table, i64 count,
                   int* counts) {
    const Ranks ranks{degrees,       int(nodes),   int(block_size), int(side_first),
                      int(side_end), int(lifting), table,           int(count)};
    SHARE_FOR(block, (Share{first, end, alone != 0})) {
        ranks.each_run(block, [&](int node, int next, int rank) {
            counts[block * count + rank] += next - node;
        });
    }
}

// A pass over the blocks, which numbers their nodes. `cursors` is (blocks, ranks, 2): the next
// number, and the next slot.
KERNEL place_nodes(i64 first, i64 end, i64 alone, const int* degrees, i64 nodes, i64 block_size,
                   i64 side_first, i64 side_end, i64 lifting, const int* table, i64 count,
                   int* cursors, int* order, int* starts) {
    const Ranks ranks{degrees,       int(nodes),   int(block_size), int(side_first),
                      int(side_end), int(lifting), table,           int(count)};
    SHARE_FOR(block, (Share{first, end, alone != 0})) {
        if (block == 0) starts[0] = 0;
        ranks.each_run(block, [&](int node, int next, int rank) {
            int* cursor = cursors + 2 * (block * count + rank);
            const int number = cursor[0], slot = cursor[1], degree = degrees[node];
            for (int i = 0; i < next - node; ++i) {
                order[number + i] = node + i;
                starts[number + i + 1] = slot + (i + 1) * degree;
            }
            cursor[0] += next - node, cursor[1] += (next - node) * degree;
        });
    }
}

// What became of one of the graph's nodes. It is all zeros for one that was pruned.
struct Place {
    int successor;  // its number in the core, plus one
    int cursor;     // its first slot that is not yet filled
};

// A pass over the core's nodes, which writes the `Place` of each.
KERNEL invert_order(i64 first, i64 end, i64 alone, const int* order, const int* starts,
                    int* places) {
    SHARE_FOR(node, (Share{first, end, alone != 0})) {
        reinterpret_cast<Place*>(places)[order[node]] = {int(node) + 1, starts[node]};
    }
}

// A pass over the rows (see pruning.cuh), which fills the core's lists of neighbours, unsorted.
KERNEL fill_lists(i64 first, i64 end, i64 alone, const int* starts, const int* columns, i64 offset,
                  int* places, int* neighbours) {
    const Share share{first, end, alone != 0};
    Place* const place = reinterpret_cast<Place*>(places);
    const int ahead_ends = starts[end] - 2 * LOOK_AHEAD;
    share.each_row(starts, [&](i64 row, Slots part, bool) INLINED {
        Place& own = place[offset + row];
        const bool in_parts = is_long(starts[row + 1] - starts[row]);
        const int node = own.successor - 1;
        int slot = in_parts ? 0 : own.cursor;
        ROLLED for (int at = part.first; node >= 0 && at < part.first + part.count; ++at) {
            if (at < ahead_ends) {
                prefetch(place + columns[at + 2 * LOOK_AHEAD]);
                if (offset) share.fetch_at(neighbours, &place[columns[at + LOOK_AHEAD]].cursor);
            }
            Place& other = place[columns[at]];
            if (!other.successor) continue;
            neighbours[in_parts ? share.add(&own.cursor, 1) : slot++] = other.successor - 1;
            if (offset) neighbours[share.add(&other.cursor, 1)] = node;
        }
    });
}

DEVICE void sift_down(int* heap, int at, int size) {
    const int value = heap[at];
    ROLLED for (int child; (child = 2 * at + 1) < size; at = child) {
        child += child + 1 < size && heap[child] < heap[child + 1];
        if (heap[child] <= value) break;
        heap[at] = heap[child];
    }
    heap[at] = value;
}

// Insertion sort if the list is short, and otherwise heapsort. Neither needs extra memory.
DEVICE void sort_list(int* list, int size) {
    int sorted = 1;
    while (sorted < size && list[sorted - 1] < list[sorted]) ++sorted;
    if (sorted == size) return;
    if (size <= 48) {
        ROLLED for (; sorted < size; ++sorted) {
            const int value = list[sorted];
            int at = sorted;
            ROLLED for (; at && list[at - 1] > value; --at) list[at] = list[at - 1];
            list[at] = value;
        }
        return;
    }
    ROLLED for (int at = size / 2; at--;) sift_down(list, at, size);
    while (--size) {
        const int largest = list[0];
        list[0] = list[size];
        list[size] = largest;
        sift_down(list, 0, size);
    }
}

// A bitonic sort by a whole warp. Every comparison puts the lower value first, so the places past
// the list's end can be taken to hold infinity, and be left out.
DEVICE void warp_sort(int* list, int size) {
    ROLLED for (int run = 1; run < size; run *= 2) {
        ROLLED for (int gap = run; gap; gap /= 2) {
            WARP_FOR(at, 0, size) {
                const int partner = at ^ (gap == run ? 2 * run - 1 : gap);
                if (partner < at || partner >= size) continue;
                const int one = list[at], other = list[partner];
                list[at] = smaller(one, other), list[partner] = larger(one, other);
            }
            warp_barrier();
        }
    }
}

// A pass over the core's nodes, which sorts the neighbours of each.
KERNEL sort_lists(i64 first, i64 end, i64 alone, const int* starts, int* neighbours) {
    const Share share{first, end, alone != 0};
    ROLLED for (i64 node = share.own_first(); node - warp_rank() < end; node += share.step()) {
        const int begin = node < end ? starts[node] : 0;
        const int size = node < end ? starts[node + 1] - begin : 0;
        if (size && !is_long(size)) sort_list(neighbours + begin, size);
        ROLLED for (u32 others = warp_votes(is_long(size)); others; others &= others - 1) {
            const int owner = first_voter(others);
            warp_sort(neighbours + warp_from(owner, begin), warp_from(owner, size));
        }
    }
}

// A pass over the blocks of `block_size` nodes, which writes `Core::blocks`.
KERNEL abridge_starts(i64 first, i64 end, i64 alone, const int* starts, i64 nodes, i64 block_size,
                      int* blocks) {
    SHARE_FOR(block, (Share{first, end, alone != 0})) {
        const int* own = starts + block * block_size;
        const int size = int(smaller(block_size, nodes - block * block_size));
        int differences = 0;
        for (int at = 1; at < size; ++at)
            differences |= (own[at + 1] - own[at]) ^ (own[1] - own[0]);
        blocks[2 * block] = own[0];
        blocks[2 * block + 1] = differences ? 0 : own[1] - own[0];
    }
}
