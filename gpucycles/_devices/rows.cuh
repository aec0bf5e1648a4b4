// Looping over items that each have a row of entries, such as nodes and their edges.
//
// A thread takes a whole row, unless that is long. Its warp would then have to wait for it, so the
// warp's threads take a part each.
#pragma once
#include "lanes.cuh"

// The places first .. first + count - 1.
struct Slots {
    int first, count;
};

// On the CPU no row is long. The threshold is chosen, and has not been tuned on a GPU.
DEVICE bool is_long(int count) { return WARP_SIZE > 1 && count > 4 * WARP_SIZE; }

// This thread's items are `first`, `first + step`, ... below `end`, where the threads of a warp
// have consecutive `first`s. Calls visit(item, part, leads) for all or part of `row_of(item)`, even
// if that is empty. `leads` is true in one call for each item. Every thread of a warp must call
// this, and `visit` may make no warp-wide call.
template <class Index, class Row, class Visit>
DEVICE void for_rows(Index first, Index end, Index step, const Row& row_of, const Visit& visit) {
    ROLLED for (Index base = first - warp_rank(); base < end && !interrupted_at(base);
                base += step) {
        Index item = base + warp_rank();
        const Slots own = item < end ? row_of(item) : Slots{0, 0};
        Slots part = own;
        bool takes = item < end && !is_long(own.count), leads = true;
        // `visit` is called in one place, as a second copy of it would take more registers.
        ROLLED for (u32 long_rows = warp_votes(is_long(own.count));; long_rows &= long_rows - 1) {
            if (takes) visit(item, part, leads);
            if (!long_rows) break;
            const int owner = first_voter(long_rows), count = warp_from(owner, own.count);
            const int each = (count + WARP_SIZE - 1) / WARP_SIZE;
            const int before = smaller(warp_rank() * each, count);
            part = {warp_from(owner, own.first) + before, smaller(each, count - before)};
            item = base + owner, takes = true, leads = warp_rank() == 0;
        }
    }
}

// The same for the items begin .. end - 1, which a team shares.
template <class Row, class Visit>
DEVICE void team_for_rows(int begin, int end, const Row& row_of, const Visit& visit) {
    for_rows(begin + team_rank(), end, team_size(), row_of, visit);
}
