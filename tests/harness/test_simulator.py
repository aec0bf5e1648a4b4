"""The simulator gives CUDA's answers, and shows the mistakes that it is there to show."""

import numpy as np
import pytest

from gpucycles._devices import sources
from harness.simulator.instructions import Instruction

SOURCE = (
    sources.source("add_rows<u32>")
    + """
enum { NONE, NO_SYNCWARP, NO_ATOMIC, BARRIER_FOR_A_VOTE, STRAY, MISALIGNED };

KERNEL warps(const unsigned char* in, u64* out, u64* sum, i64 mistake) {
    TEAM_SHARED u64 notes[64];
    const int rank = team_rank();
    if (rank >= 64) return;
    const u64 value = u64(in[rank]) << 32 | rank;
    out += 6 * rank;
    out[0] = __any_sync(~0u, rank == 40);
    if (mistake == BARRIER_FOR_A_VOTE && rank == 5) team_barrier();
    else out[1] = __ballot_sync(~0u, in[rank] & 1);
    out[2] = __shfl_sync(~0u, value, 35);
    out[3] = __shfl_up_sync(~0u, rank, 2);
    out[4] = __shfl_xor_sync(~0u, value, 4);
    notes[mistake == STRAY ? rank + 1 : rank] = value;
    if (mistake != NO_SYNCWARP) __syncwarp();
    out[5] = notes[rank ^ 1];
    team_barrier();
    if (mistake == NO_ATOMIC) *sum += 1;
    else atomic_add((u64*)((char*)sum + (mistake == MISALIGNED)), u64(1));
}
"""
)
NONE, NO_SYNCWARP, NO_ATOMIC, BARRIER_FOR_A_VOTE, STRAY, MISALIGNED = range(6)
BYTES = np.random.default_rng(0).integers(256, size=64, dtype=np.uint8)


def run(cupy, mistake):
    out, total = cupy.zeros((64, 6), np.uint64), cupy.zeros(2, np.uint64)
    kernel = cupy.RawModule(code=SOURCE, name_expressions=("warps",)).get_function("warps")
    kernel((1,), (96,), (cupy.asarray(BYTES), out, total, mistake))
    return out.get().tolist(), int(total.get()[0])


def expected():
    values = [int(byte) << 32 | rank for rank, byte in enumerate(BYTES)]
    ballots = np.packbits(BYTES & 1, bitorder="little").view("<u4").tolist()
    return [
        [
            rank // 32,
            ballots[rank // 32],
            values[rank // 32 * 32 + 3],
            rank - 2 if rank % 32 >= 2 else rank,
            values[rank ^ 4],
            values[rank ^ 1],
        ]
        for rank in range(64)
    ], 64


@pytest.mark.parametrize("switch_within", [0, 3])
def test_votes_shuffles_and_atomics_in_any_order(workstation, switch_within):
    workstation.gpu.switch_within = switch_within
    assert run(workstation.cupy, NONE) == run(workstation.cupy, NONE) == expected()
    counts = workstation.gpu.counts
    assert (counts.barriers, counts.global_atomics) == (1, 64)
    assert counts.longest_warp < counts.warp_steps < counts.instructions <= 32 * counts.warp_steps


def test_a_missing_syncwarp_gives_a_wrong_result(workstation):
    assert run(workstation.cupy, NO_SYNCWARP)[0] != expected()[0]


def test_a_missing_atomic_shows_when_threads_switch(workstation):
    assert run(workstation.cupy, NO_ATOMIC)[1] == 64
    workstation.gpu.switch_within = 3
    assert run(workstation.cupy, NO_ATOMIC)[1] < 64


@pytest.mark.parametrize(
    ("mistake", "error"),
    [(BARRIER_FOR_A_VOTE, "Timeout"), (STRAY, "IllegalAddress"), (MISALIGNED, "Misaligned")],
)
def test_a_fault_spoils_every_later_call(workstation, mistake, error):
    with pytest.raises(RuntimeError, match=error):
        run(workstation.cupy, mistake)
    with pytest.raises(RuntimeError, match=error):
        workstation.cupy.cuda.runtime.memGetInfo()


def test_new_memory_is_dirty_and_transfers_are_counted(workstation):
    assert workstation.cupy.empty(1000, np.uint8).get().all()
    workstation.cupy.asarray(np.zeros(100))
    assert (workstation.gpu.uploaded, workstation.gpu.downloaded) == (800, 1000)
    assert workstation.machine.page_locked >= 800


def test_an_unknown_instruction_is_refused():
    with pytest.raises(NotImplementedError, match=r"add\.sat"):
        Instruction("add.sat.s32 %r1, %r2, %r3", {}).statement()
