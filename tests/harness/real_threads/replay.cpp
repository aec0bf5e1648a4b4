// Replays recorded launches with a real thread for each CUDA thread, for a sanitizer to watch.
//
// The input is 64-bit words. A launch is its kernel's index, its blocks and its number of
// arguments. An argument is -1 and a value, or an array's size in bytes and then those bytes.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "cuda_language.h"

// Only ThreadSanitizer defines these. Between them, waiting orders nothing in its eyes.
extern "C" __attribute__((weak)) void AnnotateIgnoreSyncBegin(const char* file, int line);
extern "C" __attribute__((weak)) void AnnotateIgnoreSyncEnd(const char* file, int line);

namespace {

constexpr unsigned BLOCKS_AT_ONCE = 2, MOST_ARGUMENTS = 64, MOST_THREADS = 1024;

// With one barrier, a fast thread's next arrival would seem to order it before slow threads. So
// warps and blocks have two of everything, and use them in turn.
struct Warp {
    pthread_barrier_t barriers[2];
    unsigned long long offers[2][LANES];
};

struct Block {
    SharedMemory shared;
    pthread_barrier_t barriers[2];
    unsigned last_in_kernel[2];  // the latest barrier that a thread came to from within the kernel
    Warp warps[MOST_THREADS / LANES];
} running[BLOCKS_AT_ONCE];

thread_local struct {
    unsigned thread, block, threads, blocks, barriers_passed, warp_calls;
    SharedMemory* shared;
} state;

pthread_barrier_t launch_begins, launch_ends;
unsigned threads;
long long blocks, words[MOST_ARGUMENTS];
const Kernel* kernel;

// Returns whether any thread is still within the kernel.
bool meet_block(bool in_kernel) {
    Block& block = running[state.block % BLOCKS_AT_ONCE];
    const unsigned number = ++state.barriers_passed;
    unsigned* last_in_kernel = block.last_in_kernel + number % 2;
    if (in_kernel) __atomic_store_n(last_in_kernel, number, __ATOMIC_RELAXED);
    pthread_barrier_wait(block.barriers + number % 2);
    return __atomic_load_n(last_in_kernel, __ATOMIC_RELAXED) == number;
}

void sync_threads() { meet_block(true); }

const unsigned long long* meet_warp(unsigned long long offer, bool orders_memory) {
    Warp& warp = running[state.block % BLOCKS_AT_ONCE].warps[state.thread / LANES];
    const unsigned turn = state.warp_calls++ % 2;
    __atomic_store_n(&warp.offers[turn][state.thread % LANES], offer, __ATOMIC_RELAXED);
    const bool unseen = !orders_memory && AnnotateIgnoreSyncBegin;
    if (unseen) AnnotateIgnoreSyncBegin(__FILE__, __LINE__);
    pthread_barrier_wait(warp.barriers + turn);
    if (unseen) AnnotateIgnoreSyncEnd(__FILE__, __LINE__);
    return warp.offers[turn];
}

void* serve(void* number) {
    const unsigned place = unsigned(size_t(number)) / threads;
    state.thread = unsigned(size_t(number)) % threads;
    state.threads = threads;
    state.shared = &running[place].shared;
    while (true) {
        pthread_barrier_wait(&launch_begins);
        if (!kernel) return nullptr;
        state.blocks = unsigned(blocks);
        for (state.block = place; state.block < blocks; state.block += BLOCKS_AT_ONCE) {
            if (state.thread == 0) state.shared->poison();
            sync_threads();
            (*kernel)(words);
            while (meet_block(false)) {
            }  // a warp that has returned must not hold up the others
        }
        pthread_barrier_wait(&launch_ends);
    }
}

bool read_word(long long& word) { return fread(&word, sizeof word, 1, stdin) == 1; }

}  // namespace

#include "kernels.inc"

int main(int, char** options) {
    threads = atoi(options[1]);
    const size_t all = threads * BLOCKS_AT_ONCE;
    pthread_barrier_init(&launch_begins, nullptr, all + 1);
    pthread_barrier_init(&launch_ends, nullptr, all + 1);
    for (Block& block : running) {
        for (auto& barrier : block.barriers) pthread_barrier_init(&barrier, nullptr, threads);
        for (Warp& warp : block.warps) {
            for (auto& barrier : warp.barriers) pthread_barrier_init(&barrier, nullptr, LANES);
        }
    }
    static pthread_t pool[MOST_THREADS * BLOCKS_AT_ONCE];
    for (size_t i = 0; i < all; ++i) {
        if (pthread_create(pool + i, nullptr, serve, reinterpret_cast<void*>(i))) return 1;
    }
    int launches = 0;
    for (long long index, count; read_word(index) && read_word(blocks) && read_word(count);) {
        void* arrays[MOST_ARGUMENTS] = {};
        for (long long i = 0, size; i < count && read_word(size); ++i) {
            if (size < 0) {
                read_word(words[i]);
                continue;
            }
            arrays[i] = malloc(size);
            words[i] = reinterpret_cast<long long>(arrays[i]);
            if (fread(arrays[i], 1, size, stdin) != size_t(size)) return 1;
        }
        kernel = KERNELS + index;
        pthread_barrier_wait(&launch_begins);
        pthread_barrier_wait(&launch_ends);
        for (void* array : arrays) free(array);
        ++launches;
    }
    kernel = nullptr;
    pthread_barrier_wait(&launch_begins);
    for (size_t i = 0; i < all; ++i) pthread_join(pool[i], nullptr);
    printf("%d\n", launches);
}
