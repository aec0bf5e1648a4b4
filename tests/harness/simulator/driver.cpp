// The calls that CuPy makes of CUDA's runtime and driver, as NVIDIA documents them.
//
// Where the documents leave a choice, this takes the awkward one. Work waits in its GPU's queue
// until something needs its result, an error in a kernel spoils every later call, and no call works
// in the child of a fork. All the streams of a GPU share that one queue.
#include <cuda_runtime_api.h>
#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "launch.h"

// Tests may set the fields up to `switch_within`, and read the others. driver.py mirrors them.
struct Gpu {
    s64 multiprocessors = 1;
    s64 resident_blocks = 6;  // on each multiprocessor
    s64 capability = 80;
    s64 memory = 1 << 30;
    s64 taken_unseen = 0;   // bytes that look free, but that another program gets first
    s64 busy = 0;           // whether another process has it in exclusive mode
    s64 status = 0;         // the error that every call now gives
    s64 switch_within = 0;  // as in `Launch`
    s64 touched = 0;        // whether a context has been started on it, or tried
    s64 used = 0, peak = 0, refusals = 0, uploaded = 0, downloaded = 0;
    Counts counts{};  // of its latest launch
};

constexpr int MOST_GPUS = 4;

struct Machine {
    s64 gpu_count = 1, driver_version = CUDART_VERSION;
    s64 page_locked = 0;  // bytes of the host's memory
    s64 nanoseconds = 0;  // that the CPU has spent in these calls
    Gpu gpus[MOST_GPUS];
} machine;

struct Function {
    const Kernel* kernel;
    int gpu;
};

namespace {

constexpr int HOST = -1;

struct Allocation {
    u64 size;
    int gpu;  // or HOST, for page-locked memory
};

// CuPy makes calls while the process ends, so these are never destroyed.
auto& lock = *new std::recursive_mutex;
auto& allocations = *new std::map<char*, Allocation>;
auto* const queues = new std::deque<std::function<void()>>[MOST_GPUS];
auto& launches_of = *new std::map<const Kernel*, u64>;

pid_t first_caller;
void* (*load_module)(const char* ptx);
thread_local int current = 0;
thread_local bool has_context = false;
thread_local std::vector<Extent>* next_launch_memory;

s64 cpu_nanoseconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

// Every call but the few that need no driver goes through this.
template <class Action> int started(const Action& action) {
    if (first_caller && first_caller != getpid()) return cudaErrorInitializationError;
    if (machine.driver_version / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
    if (!machine.gpu_count) return cudaErrorNoDevice;
    const std::lock_guard guard(lock);
    first_caller = getpid();
    const s64 began = cpu_nanoseconds();
    const int status = action();
    machine.nanoseconds += cpu_nanoseconds() - began;
    return status;
}

// A call of the runtime starts a context on the current GPU, if the thread has none.
template <class Action> int on_gpu(const Action& action) {
    return started([&]() -> int {
        Gpu& gpu = machine.gpus[current];
        gpu.touched = true;
        if (gpu.busy) return cudaErrorDevicesUnavailable;
        has_context = true;
        return gpu.status ? gpu.status : action(gpu);
    });
}

// A call of the driver does not.
template <class Action> int in_context(const Action& action) {
    const int status = started([] { return has_context ? 0 : cudaErrorDeviceUninitialized; });
    return status ? status : on_gpu(action);
}

int finish_work(int gpu) {
    for (auto& queue = queues[gpu]; !queue.empty(); queue.pop_front()) {
        if (!machine.gpus[gpu].status) queue.front()();
    }
    return machine.gpus[gpu].status;
}

int wait() {
    return on_gpu([](Gpu&) { return finish_work(current); });
}

int enqueue(std::function<void()> work) {
    queues[current].push_back(std::move(work));
    return cudaSuccess;
}

// The allocation that holds all these bytes, if there is one.
const Allocation* holder(const void* pointer, u64 size) {
    auto after = allocations.upper_bound((char*)pointer);
    if (after == allocations.begin()) return nullptr;
    const auto& [first, allocation] = *--after;
    return Extent{u64(first), allocation.size}.holds(u64(pointer), size) ? &allocation : nullptr;
}

// The pages are private copies of a poisoned file, so those that are never touched cost nothing.
int allocate(void** pointer, u64 size, int gpu) {
    constexpr u64 PIECE = 1 << 24;
    static const int file = [] {
        const int made = memfd_create("poison", MFD_CLOEXEC);
        write(made, std::string(PIECE, char(POISON)).data(), PIECE);
        return made;
    }();
    const int access = PROT_READ | PROT_WRITE, kind = MAP_PRIVATE | MAP_NORESERVE;
    char* const first = (char*)mmap(nullptr, size, access, kind | MAP_ANONYMOUS, -1, 0);
    if (first == MAP_FAILED) return cudaErrorMemoryAllocation;
    for (u64 at = 0; at < size; at += PIECE) {
        mmap(first + at, std::min(PIECE, size - at), access, kind | MAP_FIXED, file, 0);
    }
    allocations[first] = {size, gpu};
    (gpu == HOST ? machine.page_locked : machine.gpus[gpu].used) += size;
    *pointer = first;
    return cudaSuccess;
}

int release(void* pointer) {
    return on_gpu([&](Gpu&) -> int {
        const auto found = allocations.find((char*)pointer);
        if (found == allocations.end()) return pointer ? cudaErrorInvalidValue : cudaSuccess;
        const auto [size, gpu] = found->second;
        finish_work(gpu == HOST ? current : gpu);
        (gpu == HOST ? machine.page_locked : machine.gpus[gpu].used) -= size;
        allocations.erase(found);
        return munmap(pointer, size);
    });
}

int copy(void* to, const void* from, u64 size) {
    return on_gpu([&](Gpu& gpu) -> int {
        const Allocation *target = holder(to, 1), *source = holder(from, 1);
        if (target != holder(to, size) || source != holder(from, size))
            return cudaErrorInvalidValue;
        if (!source || source->gpu == HOST) gpu.uploaded += size;
        if (!target || target->gpu == HOST) gpu.downloaded += size;
        if (source && source->gpu != HOST && source->gpu != current) finish_work(source->gpu);
        enqueue([=] { memmove(to, from, size); });
        // A copy from or to memory that is not page-locked ends before the call does.
        return source && target ? cudaSuccess : finish_work(current);
    });
}

template <class Handle> int make_handle(Handle* handle) {
    static u64 made = 16;  // the lowest values stand for the default streams
    return on_gpu([&](Gpu&) { return *handle = Handle(++made), cudaSuccess; });
}

}  // namespace

// The runtime's header declares its functions, so these have names of their own in C++.
#define CALL(name, ...)                           \
    int simulated_##name(__VA_ARGS__) asm(#name); \
    int simulated_##name(__VA_ARGS__)

extern "C" void set_module_loader(void* (*loader)(const char*)) { load_module = loader; }

// This thread's next launch may access these arrays alone, and not all of the GPU's memory.
extern "C" void limit_next_launch(const Extent* arrays, int count) {
    delete next_launch_memory;
    next_launch_memory = new std::vector<Extent>(arrays, arrays + count);
}

// Memory that is still allocated stays so, as CuPy may hold it.
extern "C" void reset() {
    const std::lock_guard guard(lock);
    machine.gpu_count = 1, machine.driver_version = CUDART_VERSION;
    for (Gpu& gpu : machine.gpus) {
        queues[&gpu - machine.gpus].clear();
        const s64 used = gpu.used;
        gpu = {};
        gpu.used = gpu.peak = used;
    }
    launches_of.clear();
    delete std::exchange(next_launch_memory, nullptr);
    current = 0, has_context = false;
}

extern "C" int not_supported() { return cudaErrorNotSupported; }

extern "C" const char* cudaGetErrorName(cudaError_t error) {
#define NAME(code) \
    if (error == code) return #code;
    NAME(cudaErrorInvalidValue)
    NAME(cudaErrorMemoryAllocation)
    NAME(cudaErrorInitializationError)
    NAME(cudaErrorInsufficientDriver)
    NAME(cudaErrorDevicesUnavailable)
    NAME(cudaErrorNoDevice)
    NAME(cudaErrorInvalidDevice)
    NAME(cudaErrorDeviceUninitialized)
    NAME(cudaErrorInvalidPtx)
    NAME(cudaErrorInvalidResourceHandle)
    NAME(cudaErrorIllegalAddress)
    NAME(cudaErrorLaunchTimeout)
    NAME(cudaErrorMisalignedAddress)
    NAME(cudaErrorLaunchFailure)
    NAME(cudaErrorNotSupported)
    return "cudaErrorUnknown";
}
extern "C" const char* cudaGetErrorString(cudaError_t) { return "on a simulated GPU"; }
CALL(cuGetErrorName, cudaError_t error, const char** name) {
    return *name = cudaGetErrorName(error), cudaSuccess;
}
CALL(cuGetErrorString, cudaError_t error, const char** text) {
    return *text = cudaGetErrorString(error), cudaSuccess;
}
CALL(cudaGetLastError) { return cudaSuccess; }
CALL(cudaRuntimeGetVersion, int* version) { return *version = CUDART_VERSION, cudaSuccess; }
CALL(cuDriverGetVersion, int* version) { return *version = machine.driver_version, cudaSuccess; }
CALL(cudaDriverGetVersion, int* version) { return *version = machine.driver_version, cudaSuccess; }

CALL(cudaGetDeviceCount, int* count) {
    return started([&] { return *count = machine.gpu_count, cudaSuccess; });
}
CALL(cudaGetDevice, int* number) {
    return started([&] { return *number = current, cudaSuccess; });
}
CALL(cudaSetDevice, int number) {
    return started([&]() -> int {
        if (number < 0 || number >= machine.gpu_count) return cudaErrorInvalidDevice;
        machine.gpus[number].touched = true;
        if (machine.gpus[number].busy) return cudaErrorDevicesUnavailable;
        return current = number, has_context = true, cudaSuccess;
    });
}
CALL(cuCtxGetCurrent, Gpu** context) {
    return *context = has_context ? machine.gpus + current : nullptr, cudaSuccess;
}
CALL(cudaGetDeviceProperties, cudaDeviceProp* properties, int number) {
    return started([&] {
        if (number < 0 || number >= machine.gpu_count) return cudaErrorInvalidDevice;
        const Gpu& gpu = machine.gpus[number];
        *properties = {"Simulated GPU"};
        properties->major = gpu.capability / 10, properties->minor = gpu.capability % 10;
        properties->multiProcessorCount = gpu.multiprocessors;
        properties->totalGlobalMem = gpu.memory;
        return cudaSuccess;
    });
}
CALL(cudaDeviceGetAttribute, int* value, cudaDeviceAttr attribute, int number) {
    return started([&] {
        const Gpu& gpu = machine.gpus[number];
        *value = attribute == cudaDevAttrComputeCapabilityMajor   ? gpu.capability / 10
                 : attribute == cudaDevAttrComputeCapabilityMinor ? gpu.capability % 10
                                                                  : 0;
        return cudaSuccess;
    });
}
CALL(cudaDeviceCanAccessPeer, int* can, int, int) { return *can = false, cudaSuccess; }

CALL(cudaMemGetInfo, u64* free, u64* all) {
    return on_gpu([&](Gpu& gpu) {
        return *free = std::max(gpu.memory - gpu.used, 0l), *all = gpu.memory, cudaSuccess;
    });
}
CALL(cudaMalloc, void** pointer, u64 size) {
    return on_gpu([&](Gpu& gpu) -> int {
        if (gpu.used + s64(size) > gpu.memory - gpu.taken_unseen)
            return ++gpu.refusals, cudaErrorMemoryAllocation;
        gpu.peak = std::max(gpu.peak, gpu.used + s64(size));
        return allocate(pointer, size, current);
    });
}
CALL(cudaHostAlloc, void** pointer, u64 size, unsigned) {
    return on_gpu([&](Gpu&) { return allocate(pointer, size, HOST); });
}
CALL(cudaFree, void* pointer) { return release(pointer); }
CALL(cudaFreeHost, void* pointer) { return release(pointer); }
CALL(cudaPointerGetAttributes, cudaPointerAttributes* attributes, void* pointer) {
    return started([&] {
        const Allocation* found = holder(pointer, 1);
        *attributes = {};
        if (found)
            attributes->type = found->gpu == HOST ? cudaMemoryTypeHost : cudaMemoryTypeDevice;
        if (found) attributes->device = std::max(found->gpu, 0);
        return cudaSuccess;
    });
}
CALL(cudaMemcpyAsync, void* to, const void* from, u64 size, int, void*) {
    return copy(to, from, size);
}
CALL(cudaMemcpy, void* to, const void* from, u64 size, int) {
    return copy(to, from, size) ?: wait();
}
CALL(cudaMemsetAsync, void* first, int value, u64 size, void*) {
    return on_gpu([&](Gpu&) -> int {
        if (!holder(first, size)) return cudaErrorInvalidValue;
        return enqueue([=] { memset(first, value, size); });
    });
}

CALL(cudaDeviceSynchronize) { return wait(); }
CALL(cudaStreamCreate, void** stream) { return make_handle(stream); }
CALL(cudaStreamCreateWithFlags, void** stream, unsigned) { return make_handle(stream); }
CALL(cudaStreamCreateWithPriority, void** stream, unsigned, int) { return make_handle(stream); }
CALL(cudaStreamDestroy, void*) { return cudaSuccess; }
CALL(cudaStreamIsCapturing, void*, int* capturing) { return *capturing = false, cudaSuccess; }
CALL(cudaStreamSynchronize, void*) { return wait(); }
CALL(cudaEventCreateWithFlags, void** event, unsigned) { return make_handle(event); }
CALL(cudaEventDestroy, void*) { return cudaSuccess; }
CALL(cudaEventRecord, void*, void*) { return cudaSuccess; }
CALL(cudaEventQuery, void*) { return wait(); }
CALL(cudaEventSynchronize, void*) { return wait(); }

CALL(cuModuleLoadData, void** module, const char* ptx) {
    // The loader takes Python's lock, which a thread that waits for ours may hold.
    const int status = in_context([](Gpu&) { return cudaSuccess; });
    return status ?: (*module = load_module(ptx)) ? cudaSuccess : cudaErrorInvalidPtx;
}
CALL(cuModuleUnload, void*) {
    return started([] { return machine.gpus[current].status; });
}
CALL(cuModuleGetFunction, Function** function, void* module, const char* name) {
    return in_context([&](Gpu&) {
        for (auto kernel = (const Kernel*)dlsym(module, "kernels"); kernel->name; ++kernel) {
            if (!strcmp(kernel->name, name))
                return *function = new Function{kernel, current}, cudaSuccess;
        }
        return cudaErrorSymbolNotFound;
    });
}
CALL(cuOccupancyMaxActiveBlocksPerMultiprocessor, int* blocks, Function* function, int, u64) {
    return in_context([&](Gpu& gpu) {
        *blocks = gpu.resident_blocks;
        return function->gpu == current ? cudaSuccess : cudaErrorInvalidResourceHandle;
    });
}
CALL(cuLaunchKernel, Function* function, u32 grid_x, u32 grid_y, u32 grid_z, u32 x, u32 y, u32 z,
     u32 dynamic_shared, void*, void** arguments, void**) {
    return in_context([&](Gpu& gpu) -> int {
        const Kernel* kernel = function->kernel;
        if (function->gpu != current) return cudaErrorInvalidResourceHandle;
        Launch launch{kernel, {grid_x, grid_y, grid_z}, {x, y, z}};
        launch.shared_bytes = kernel->shared_bytes + dynamic_shared;
        if (!grid_x || !grid_y || !grid_z || launch.threads() - 1 >= kernel->most_threads ||
            launch.shared_bytes > Launch::MOST_SHARED)
            return cudaErrorInvalidValue;
        for (u32 at = 0; at < kernel->parameter_count; ++at) {
            const auto [offset, size] = kernel->parameters[at];
            launch.parameters.resize(offset + size);
            memcpy(&launch.parameters[offset], arguments[at], size);
        }
        if (next_launch_memory) launch.memory = *next_launch_memory;
        for (const auto& [first, allocation] : allocations) {
            if (!next_launch_memory && allocation.gpu == current)
                launch.memory.push_back({u64(first), allocation.size});
        }
        delete std::exchange(next_launch_memory, nullptr);
        launch.switch_within = gpu.switch_within;
        launch.backwards = launches_of[kernel]++ % 2;
        return enqueue([launch, &gpu]() mutable {
            gpu.status = launch.run();
            gpu.counts = launch.counts;
        });
    });
}
