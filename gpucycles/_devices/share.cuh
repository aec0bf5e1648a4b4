// A pass is a kernel that visits each item, such as a node or a row of a graph, once. Its first
// arguments are the fields of a `Share`: the range of items for this call. A GPU is given all the
// items at once; on the CPU each thread is given some.
#pragma once
#include "rows.cuh"

#ifndef __CUDACC__
#include <atomic>
#endif

struct Share {
    i64 first, end;
    bool alone;  // whether no other CPU thread is in this pass, so that atomics are not needed

    DEVICE i64 own_first() const { return first + i64(team_index()) * team_size() + team_rank(); }
    DEVICE i64 step() const { return i64(team_count()) * team_size(); }

    // `for_rows`, where the items are compressed rows that begin at `starts`.
    template <class Visit> DEVICE void each_row(const int* starts, const Visit& visit) const {
        const auto row_of = [&](i64 row) {
            return Slots{starts[row], starts[row + 1] - starts[row]};
        };
        for_rows(own_first(), end, step(), row_of, visit);
    }

#ifdef __CUDACC__
    template <class T> DEVICE T add(T* cell, T value) const { return atomicAdd(cell, value); }
    template <class T> DEVICE T exchange(T* cell, T value) const { return atomicExch(cell, value); }
    DEVICE void raise(int* cell, int value) const { atomicMax(cell, value); }
    // Prefetch array[*cursor]. Another thread may be moving the cursor, which does no harm.
    DEVICE void fetch_at(const int*, const int*) const {}
#else
    template <class T> static std::atomic<T>& shared(T* cell) {
        static_assert(sizeof(std::atomic<T>) == sizeof(T));
        return *reinterpret_cast<std::atomic<T>*>(cell);
    }
    template <class T> DEVICE T add(T* cell, T value) const {
        if (alone) return atomic_add(cell, value);
        return shared(cell).fetch_add(value, std::memory_order_relaxed);
    }
    template <class T> DEVICE T exchange(T* cell, T value) const {
        return shared(cell).exchange(value, std::memory_order_relaxed);
    }
    DEVICE void raise(int* cell, int value) const {
        for (int found = shared(cell); found < value;)
            shared(cell).compare_exchange_weak(found, value);
    }
    DEVICE void fetch_at(const int* array, int* cursor) const {
        prefetch(array + shared(cursor).load(std::memory_order_relaxed));
    }
#endif
};

// Loop over the items of the share that fall to this thread.
#define SHARE_FOR(i, share) \
    ROLLED for (i64 i = (share).own_first(); i < (share).end; i += (share).step())

// How many entries ahead of its use a value is prefetched. Chosen, not measured.
[[maybe_unused]] constexpr int LOOK_AHEAD = 24;
