// A warp: threads of a team that advance together, and can agree on things without a barrier for
// the whole team. On the CPU it is the one thread. Every thread of a warp must make each call.
#pragma once
#include "team.cuh"

#ifdef __CUDACC__

constexpr int WARP_SIZE = 32;
constexpr u32 WHOLE_WARP = ~0u;

DEVICE int warp_rank() { return threadIdx.x % WARP_SIZE; }
// Makes what each thread has written visible to the others. The calls below do not.
DEVICE void warp_barrier() { __syncwarp(); }
DEVICE bool warp_any(bool vote) { return __any_sync(WHOLE_WARP, vote); }
// A bit for each thread, and the rank of the lowest that is set.
DEVICE u32 warp_votes(bool vote) { return __ballot_sync(WHOLE_WARP, vote); }
DEVICE int first_voter(u32 votes) { return __ffs(votes) - 1; }

// Hand out the next places of a list to the threads that want one. All keep the same `size`.
DEVICE int warp_place(bool wanted, int& size) {
    const u32 takers = warp_votes(wanted);
    const int place = size + __popc(takers & ((1u << warp_rank()) - 1));
    size += __popc(takers);
    return place;
}

template <class T> DEVICE void warp_append_if(bool wanted, T* list, int& size, const T& item) {
    const int place = warp_place(wanted, size);
    if (wanted) list[place] = item;
}

template <class T> DEVICE T warp_sum(T value) {
    for (int gap = WARP_SIZE / 2; gap; gap /= 2) value += __shfl_xor_sync(WHOLE_WARP, value, gap);
    return value;
}

template <class T> DEVICE T warp_max(T value) {
    for (int gap = WARP_SIZE / 2; gap; gap /= 2) {
        value = larger(value, __shfl_xor_sync(WHOLE_WARP, value, gap));
    }
    return value;
}

#else

constexpr int WARP_SIZE = 1;

constexpr int warp_rank() { return 0; }
inline void warp_barrier() {}
inline bool warp_any(bool vote) { return vote; }
inline u32 warp_votes(bool vote) { return vote; }
inline int first_voter(u32) { return 0; }
template <class T> inline void warp_append_if(bool wanted, T* list, int& size, const T& item) {
    append_if(wanted, list, &size, item);
}
template <class T> inline T warp_sum(T value) { return value; }
template <class T> inline T warp_max(T value) { return value; }

#endif

[[maybe_unused]] constexpr int MAX_WARPS = MAX_TEAM_SIZE / WARP_SIZE;  // in a team

DEVICE int warp_in_team() { return team_rank() / WARP_SIZE; }
DEVICE int warp_index() { return team_index() * (team_size() / WARP_SIZE) + warp_in_team(); }

// Share the indices begin..end-1 among the threads of a warp. The body may make no warp-wide call.
#define WARP_FOR(i, begin, end) \
    ROLLED for (auto i = (begin) + warp_rank(); i < (end); i += WARP_SIZE)
