// Running one launch, with a fibre for each thread.
//
// A thread runs alone until it has to wait for others, so a missing barrier shows as a wrong
// result. If asked, threads of several blocks are also switched at random as they access memory.
#pragma once
#include <driver_types.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <deque>
#include <random>
#include <vector>

#include "thread.h"

// What a launch executed.
struct Counts {
    s64 instructions;  // of all threads
    // The least that all warps would take in lock step, where from one warp-wide call or barrier to
    // the next a warp takes as many steps as its busiest thread has instructions.
    s64 warp_steps;
    s64 longest_warp;  // in such steps
    s64 barriers;      // one each time that a block passes one
    s64 global_atomics;
};

struct Extent {
    u64 first, size;

    bool holds(u64 address, u64 bytes) const {
        return address - first < size && address - first + bytes <= size;
    }
};

// New memory is filled with this, since a GPU's is not cleared.
constexpr u8 POISON = 0xA5;

// Saves the registers that a call must keep on this stack, and goes on with those of another.
extern "C" __attribute__((visibility("hidden"))) void switch_stack(void** from, void* to);
asm(R"(
    .text
switch_stack:
    .irp register, rbx, rbp, r12, r13, r14, r15
    push %\register
    .endr
    mov %rsp, (%rdi)
    mov %rsi, %rsp
    .irp register, r15, r14, r13, r12, rbp, rbx
    pop %\register
    .endr
    ret
)");

// Only one may run at a time.
struct Launch {
    static constexpr u32 LANES = 32, MOST_THREADS = 1024, MOST_SHARED = 48 << 10;
    static constexpr u32 MOST_BLOCKS = 3;  // that run at once
    static constexpr u64 STACK_BYTES = 1 << 15;

    const Kernel* kernel;
    std::array<u32, 3> grid, shape;
    u32 shared_bytes;
    std::vector<char> parameters;
    std::vector<Extent> memory;  // the global memory that it may access
    // If not 0, a thread makes way for a random other within this many accesses.
    s64 switch_within;
    bool backwards;  // the order in which blocks and threads start
    Counts counts{};

    // Returns CUDA's code for how it ended.
    int run() {
        running = this;
        random.seed(0);
        const u64 all = u64(grid[0]) * grid[1] * grid[2];
        Block* const end = blocks + (switch_within ? MOST_BLOCKS : 1);
        for (Block* block = blocks; block < end; ++block) block->alive = 0;
        for (u64 started = 0; !status;) {
            for (Block* block = blocks; block < end && started < all; ++block) {
                if (!block->alive) start(*block, backwards ? all - ++started : started++);
            }
            if (ready.empty()) break;
            switch_stack(&scheduler, next()->stack);
        }
        if (!status && std::any_of(blocks, end, [](const Block& block) { return block.alive; })) {
            fprintf(stderr, "simulated GPU: the threads of %s wait for ever\n", kernel->name);
            return cudaErrorLaunchTimeout;
        }
        return status;
    }

    struct Block;

    struct Warp {
        u32 alive, waiting;  // a bit for each lane
        s64 steps;
    };

    struct Fibre final : Thread {
        void* stack;
        Block* block;
        Warp* warp;
        u64 counted;  // the instructions that are already in the warp's steps
        bool at_barrier;
        struct {
            WarpCall call;
            u32 mask, value, lane, clamp, result;
        } meeting;

        char* at(Space space, u64 address, u64 size) override {
            return running->checked(*this, space, address, size);
        }
        u32 meet_warp(WarpCall call, u32 mask, u32 value, u32 lane, u32 clamp) override {
            meeting = {call, mask, value, lane, clamp};
            warp->waiting |= 1u << laneid;
            running->release_warp(*this);
            running->pause(*this);
            return meeting.result;
        }
        void meet_block() override {
            at_barrier = true;
            ++block->waiting;
            running->release_block(*block);
            running->pause(*this);
        }
        void trap() override { running->fail(*this, cudaErrorLaunchFailure, "a trap"); }
    };

    struct Block {
        u32 alive, waiting;  // threads
        Warp warps[MOST_THREADS / LANES];
        Fibre fibres[MOST_THREADS];
        alignas(16) char shared[FIRST_SHARED + MOST_SHARED];
        alignas(16) char stacks[MOST_THREADS][STACK_BYTES];
    };

    static inline Launch* running;
    static inline Block* const blocks = new Block[MOST_BLOCKS];
    static inline std::minstd_rand random;

    std::deque<Fibre*> ready;
    Fibre* current = nullptr;
    void* scheduler = nullptr;
    s64 accesses_left = 0;
    int status = cudaSuccess;

    u32 threads() const { return shape[0] * shape[1] * shape[2]; }

    static void place(u64 index, const std::array<u32, 3>& sizes, u32* own, u32* all) {
        for (int axis = 0; axis < 3; index /= sizes[axis++]) {
            own[axis] = index % sizes[axis], all[axis] = sizes[axis];
        }
    }

    void start(Block& block, u64 index) {
        block.alive = threads(), block.waiting = 0;
        memset(block.warps, 0, sizeof block.warps);
        memset(block.shared, POISON, FIRST_SHARED + shared_bytes);
        for (u32 turn = 0; turn < threads(); ++turn) {
            const u32 rank = backwards ? threads() - 1 - turn : turn;
            Fibre& fibre = block.fibres[rank];
            place(rank, shape, fibre.tid, fibre.ntid);
            place(index, grid, fibre.ctaid, fibre.nctaid);
            fibre.laneid = rank % LANES, fibre.shared = block.shared, fibre.at_barrier = false;
            fibre.instructions = fibre.counted = fibre.global_atomics = 0;
            fibre.block = &block, fibre.warp = block.warps + rank / LANES;
            fibre.warp->alive |= 1u << fibre.laneid;
            // The stacks begin at different offsets, or they would all want the same cache lines.
            auto top = reinterpret_cast<void**>(block.stacks[rank] + STACK_BYTES - rank % 32 * 128);
            // `switch_stack` pops six registers, and then returns into the function.
            top[-2] = reinterpret_cast<void*>(live);
            fibre.stack = top - 8;
            ready.push_back(&fibre);
        }
    }

    static void live() {
        Launch& launch = *running;
        Fibre& fibre = *launch.current;
        launch.kernel->run(&fibre, launch.parameters.data());
        launch.finish(fibre);
    }

    void finish(Fibre& fibre) {
        Warp& warp = *fibre.warp;
        Fibre* const lanes = &fibre - fibre.laneid;
        counts.instructions += fibre.instructions, counts.global_atomics += fibre.global_atomics;
        warp.alive &= ~(1u << fibre.laneid);
        if (!warp.alive) {
            add_steps(lanes);
            counts.warp_steps += warp.steps;
            counts.longest_warp = std::max(counts.longest_warp, warp.steps);
        }
        // Nobody waits for a thread that has ended.
        if (warp.waiting) release_warp(lanes[__builtin_ctz(warp.waiting)]);
        if (!--fibre.block->alive) switch_stack(&fibre.stack, scheduler);
        release_block(*fibre.block);
        pause(fibre);
    }

    void add_steps(Fibre* lanes) {
        u64 most = 0;
        Fibre* const end = std::min(lanes + LANES, lanes->block->fibres + threads());
        for (Fibre* lane = lanes; lane < end; ++lane) {
            most = std::max(most, lane->instructions - lane->counted);
            lane->counted = lane->instructions;
        }
        lanes->warp->steps += most;
    }

    Fibre* next() {
        if (switch_within) std::swap(ready.front(), ready[random() % ready.size()]);
        current = ready.front();
        ready.pop_front();
        return current;
    }

    void pause(Fibre& fibre) {
        if (ready.empty() || status) switch_stack(&fibre.stack, scheduler);
        else if (next() != &fibre) switch_stack(&fibre.stack, current->stack);
    }

    void fail(Fibre& fibre, int error, const char* cause) {
        fprintf(stderr, "simulated GPU: %s in %s, block %u, thread %u\n", cause, kernel->name,
                fibre.ctaid[0], fibre.tid[0]);
        status = error;
        pause(fibre);
    }

    char* checked(Fibre& fibre, Space space, u64 address, u64 size) {
        if (space == SHARED) address = u64(fibre.shared) + u32(address);
        const bool allowed =
            (space != GLOBAL &&
             Extent{u64(fibre.shared) + FIRST_SHARED, shared_bytes}.holds(address, size)) ||
            (space != SHARED && is_global(address, size)) ||
            (space == GENERIC &&
             Extent{u64(fibre.block->stacks), sizeof(Block::stacks)}.holds(address, size));
        if (!allowed) fail(fibre, cudaErrorIllegalAddress, "an access out of bounds");
        if (address & (size - 1)) fail(fibre, cudaErrorMisalignedAddress, "a misaligned access");
        if (switch_within && --accesses_left < 0) {
            accesses_left = random() % switch_within;
            ready.push_back(&fibre);
            pause(fibre);
        }
        return reinterpret_cast<char*>(address);
    }

    // An extent that is used moves forward, which keeps the search short.
    bool is_global(u64 address, u64 size) {
        for (Extent& extent : memory) {
            if (!extent.holds(address, size)) continue;
            if (&extent > memory.data() + 1) std::swap(extent, (&extent)[-1]);
            return true;
        }
        return false;
    }

    void release_block(Block& block) {
        if (!block.waiting || block.waiting < block.alive) return;
        block.waiting = 0, ++counts.barriers;
        for (u32 turn = 0; turn < threads(); ++turn) {
            Fibre& fibre = block.fibres[backwards ? threads() - 1 - turn : turn];
            if (fibre.laneid == 0) add_steps(&fibre);
            if (fibre.at_barrier) fibre.at_barrier = false, ready.push_back(&fibre);
        }
    }

    // Lets the lanes that meet with this one go on, if all of them are there.
    void release_warp(Fibre& one) {
        const u32 members = one.meeting.mask & one.warp->alive;
        if (members & ~one.warp->waiting) return;
        Fibre* const lanes = &one - one.laneid;
        const WarpCall call = one.meeting.call;
        u32 votes = 0;
        for (u32 lane = 0; lane < LANES; ++lane) {
            if (!(members >> lane & 1)) continue;
            if (lanes[lane].meeting.call != call) return;
            votes |= u32(lanes[lane].meeting.value != 0) << lane;
        }
        add_steps(lanes);
        one.warp->waiting &= ~members;
        for (u32 turn = 0; turn < LANES; ++turn) {
            const u32 lane = backwards ? LANES - 1 - turn : turn;
            if (!(members >> lane & 1)) continue;
            Fibre& fibre = lanes[lane];
            fibre.meeting.result = call >= SHFL_IDX      ? shuffled(fibre, members)
                                   : call == VOTE_BALLOT ? votes
                                   : call == VOTE_ANY    ? votes != 0
                                                         : votes == members;
            ready.push_back(&fibre);
        }
    }

    static u32 shuffled(Fibre& fibre, u32 members) {
        const auto& asked = fibre.meeting;
        const int own = fibre.laneid, other = asked.lane % LANES, segment = asked.clamp >> 8 & 31;
        const int bound = (own & segment) | (asked.clamp & 31 & ~segment);
        const int source = asked.call == SHFL_UP     ? own - other
                           : asked.call == SHFL_DOWN ? own + other
                           : asked.call == SHFL_BFLY ? own ^ other
                                                     : (own & segment) | (other & ~segment);
        fibre.lane_in_range = asked.call == SHFL_UP ? source >= bound : source <= bound;
        if (!fibre.lane_in_range) return asked.value;
        return members >> source & 1 ? (&fibre)[source - own].meeting.value : POISON * 0x01010101u;
    }
};
