// Runs a launch on one CPU thread, a block at a time, with a fiber for each CUDA thread.
//
// A fiber runs alone from one barrier to the next, so code that lacks a barrier meets the worst
// timing in one of the two orders. Only a fiber's start uses ucontext, which calls the system.
#undef _FORTIFY_SOURCE  // it forbids a longjmp to another stack
#ifdef __APPLE__
#define _XOPEN_SOURCE 700
#endif
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <ucontext.h>

#include "cuda_language.h"

namespace {

constexpr int MOST_THREADS = 1024, STACK_BYTES = 1 << 16, FINISHED = -1;
constexpr long long ENDLESS = 1 << 28;  // turns of loops, by one thread between two barriers

struct Fiber {
    jmp_buf resume;
    void* stack;
    bool started;
};

SharedMemory shared_memory;
struct {
    unsigned thread, block, threads, blocks;
    int line;  // of the barrier that the thread has come to
    SharedMemory* shared = &shared_memory;
} state;

Fiber fibers[MOST_THREADS];
jmp_buf scheduler;
long long turns;
const Kernel* kernel;
const long long* arguments;

__attribute__((noinline)) void sync_threads() {
    if (!_setjmp(fibers[state.thread].resume)) _longjmp(scheduler, 1);
}

inline bool count_turn() {
    if (++turns == ENDLESS) _longjmp(scheduler, 1);
    return false;
}

void serve() {
    while (true) {
        kernel->call(arguments);
        state.line = FINISHED;
        sync_threads();
    }
}

__attribute__((noinline)) void start(Fiber& fiber) {
    if (!fiber.stack) fiber.stack = malloc(STACK_BYTES);
    fiber.started = true;
    ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = fiber.stack;
    context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&context, serve, 0);
    setcontext(&context);
}

__attribute__((noinline)) void run_to_barrier(Fiber& fiber) {
    if (_setjmp(scheduler)) return;
    if (fiber.started) _longjmp(fiber.resume, 1);
    start(fiber);
}

// Adds the block's loop turns to `total`, and those that must follow one another to `chain`.
const char* run_block(bool backwards, long long& total, long long& chain) {
    static char fault[100];
    shared_memory.poison();
    for (int line = 0; line != FINISHED;) {
        long long slowest = 0;
        for (unsigned i = 0; i < state.threads; ++i) {
            state.thread = backwards ? state.threads - 1 - i : i;
            turns = 0;
            run_to_barrier(fibers[state.thread]);
            if (turns == ENDLESS) return "a thread is in an endless loop";
            if (i > 0 && state.line != line) {
                snprintf(fault, sizeof fault, "divergent barrier: lines %d and %d (%d is the end)",
                         line, state.line, FINISHED);
                return fault;
            }
            line = state.line;
            total += turns;
            if (turns > slowest) slowest = turns;
        }
        chain += slowest;
    }
    return nullptr;
}

}  // namespace

// Turns of loops are the measure of work, because unlike time they are the same on every run.
#define for(...)            \
    for (__VA_ARGS__)       \
        if (count_turn()) { \
        } else
#include "kernels.inc"
#undef for

extern "C" const char* signature(int index) { return KERNELS[index].signature; }
extern "C" int shared_bytes() { return int(SharedMemory::used); }

// Bit 0 of `order` reverses the threads of even blocks, bit 1 those of odd blocks, and bit 2 the
// blocks. `work` receives all the turns, and the longest chain. Returns what went wrong, or null.
extern "C" const char* launch(int index, int blocks, int threads, int order, const long long* words,
                              long long* work) {
    kernel = KERNELS + index;
    arguments = words;
    state.blocks = blocks;
    state.threads = threads;
    for (int i = 0; i < blocks; ++i) {
        state.block = order & 4 ? blocks - 1 - i : i;
        long long chain = 0;
        if (const char* fault = run_block(order >> state.block % 2 & 1, work[0], chain)) {
            for (Fiber& fiber : fibers) fiber.started = false;
            return fault;
        }
        if (chain > work[1]) work[1] = chain;
    }
    return nullptr;
}
