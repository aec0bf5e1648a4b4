// What a translated kernel knows of the simulator.
#pragma once

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long;
using f32 = float;
using f64 = double;

// A generic address is a pointer of this process, to memory of any of the other spaces.
enum Space { GENERIC, GLOBAL, SHARED };
// The instructions at which the lanes of a warp wait for each other.
enum WarpCall { SYNC, VOTE_BALLOT, VOTE_ANY, VOTE_ALL, SHFL_IDX, SHFL_UP, SHFL_DOWN, SHFL_BFLY };

// Shared addresses begin here, so that a null one is a fault.
constexpr u32 FIRST_SHARED = 256;

struct Thread {
    u32 tid[3], ntid[3], ctaid[3], nctaid[3], laneid;
    char* shared;
    u64 instructions, global_atomics;
    bool lane_in_range;  // the second result of the latest shuffle

    // The pointer for an access, which ends the launch if it is out of bounds or misaligned.
    virtual char* at(Space space, u64 address, u64 size) = 0;
    virtual u32 meet_warp(WarpCall call, u32 mask, u32 value, u32 lane, u32 clamp) = 0;
    virtual void meet_block() = 0;
    virtual void trap() = 0;
};

struct Kernel {
    static constexpr int MOST_PARAMETERS = 64;

    const char* name;  // null after the last kernel of a module
    void (*run)(Thread* thread, const char* parameters);
    u32 most_threads, shared_bytes, parameter_count;
    struct {
        u32 offset, size;
    } parameters[MOST_PARAMETERS];
};
