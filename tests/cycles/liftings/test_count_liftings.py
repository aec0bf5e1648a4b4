"""Arrays of shifts, by each way of counting them, against brute force."""

from collections import Counter

import numpy as np
import oracle
import pytest
import real_codes
from harness import steering

import gpucycles
from gpucycles import Graph, InputError, count_cycles, count_liftings
from gpucycles._api import count_liftings as api
from gpucycles._cycles.liftings.jobs import FormsJob, PolynomialsJob
from gpucycles._run.dispatcher import Dispatcher
from gpucycles._run.schedule import Schedule

TANNER = gpucycles.codes.tanner_155().shifts
TANNER_COUNTS = {4: 0, 6: 0, 8: 465, 10: 3720, 12: 22630, 14: 156240}
WAYS = {
    "forms": (steering.by_forms, FormsJob),
    "polynomials": (steering.by_polynomials, PolynomialsJob),
}


def drawn(seed, shape, empty=0.15):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(shape) < empty, -1, rng.integers(5000, size=shape))


def as_lists(counts):
    assert all(array.dtype == np.int64 for array in counts.values())
    return {length: array.tolist() for length, array in counts.items()}


def expected(shifts, liftings, longest, count):
    pairs = zip(shifts, np.broadcast_to(liftings, len(shifts)), strict=True)
    found = [count(Graph.from_exponents(own, int(Z)), longest) for own, Z in pairs]
    return {length: [each.get(length, 0) for each in found] for length in range(4, longest + 1, 2)}


def brute_force(graph, longest):
    return Counter(map(len, oracle.cycles(graph, longest)))


def by_the_join(graph, longest):
    return count_cycles(graph, longest, method="join", backend="numpy").counts


@pytest.fixture
def ran(spy):
    """How many candidates each kind of job was given, and how many were counted as graphs."""
    runs, rest = spy(Dispatcher, "run"), spy(api, "_graphs")

    def ran():
        given = Counter({"graphs": sum(len(call.liftings) for call in rest)})
        for call in runs:
            given[type(call.task.job)] += len(call.task.units)
        return given

    return ran


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("shape", "longest"), [((3, 4), 10), ((4, 2), 14), ((3, 3), 12)])
def test_any_girth_and_any_empty_blocks(backend, way, shape, longest, ran):
    shifts, liftings = drawn(longest, (24, *shape)), np.arange(24) % 12 + 1
    steer, job = WAYS[way]
    with steer():
        found = count_liftings(shifts, liftings, longest, backend=backend)
    assert as_lists(found) == expected(shifts, liftings, longest, brute_force)
    assert 0 < np.count_nonzero(found[4]) < 24 == ran()[job]
    # Polynomials leave exactly those whose girth is at most half the longest length.
    too_short = sum(found[length] for length in found if 2 * length <= longest) > 0
    assert ran()["graphs"] == (0 if way == "forms" else too_short.sum())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("Z", [31, 32, 33, 127, 128, 1000])
def test_sizes_at_the_edges_of_a_vector_and_of_a_byte(backend, way, Z, ran):
    shifts = drawn(Z, (6, 3, 4), 0.05)
    shifts[0] = Z - 1
    shifts[1] = np.outer([0, 1, 3], [0, 1, 2, 4])  # many cycles of 8 and 10 at any Z
    with WAYS[way][0]():
        found = count_liftings(shifts, Z, 10, backend=backend)
    assert as_lists(found) == expected(shifts, Z, 10, by_the_join)
    assert ran()["graphs"] < 5 and ran()[WAYS[way][1]] == 6


@pytest.mark.parametrize("way", WAYS)
def test_tanner_s_code_has_its_published_counts(backend, way, ran):
    longest = 12 if way == "forms" else 14
    with WAYS[way][0]():
        found = count_liftings(TANNER, 31, longest, backend=backend)
    assert as_lists(found) == {k: n for k, n in TANNER_COUNTS.items() if k <= longest}
    assert (ran()[WAYS[way][1]], ran()["graphs"]) == (1, 0)


@pytest.mark.parametrize("longest", [10, 14, 26])
@pytest.mark.parametrize("copies", [1057, 1058, (2**31 - 1) // 31])
def test_multiplying_the_shifts_and_z_gives_so_many_copies(backend, copies, longest):
    shifts = TANNER[:2, :3] if longest == 26 else TANNER
    found = count_liftings(shifts * copies, 31 * copies, longest, backend=backend)
    one = count_cycles(Graph.from_exponents(shifts, 31), longest).counts
    assert as_lists(found) == {length: copies * one[length] for length in found}


@pytest.mark.large
def test_a_standard_s_base_at_its_sizes(backend, ran):
    path, sizes = real_codes.path("5G_bg1.csv"), [96, 192, 384]
    with steering.by_polynomials():
        found = count_liftings(gpucycles.read(path, lifting=384).shifts, sizes, 10, backend=backend)
    assert (ran()[PolynomialsJob], ran()["graphs"]) == (3, 0)
    each = [count_cycles(gpucycles.read(path, lifting=Z)).counts for Z in sizes]
    assert as_lists(found) == {k: [counts[k] for counts in each] for k in (4, 6, 8, 10)}


def test_polynomials_that_could_wrap_are_left_to_the_planner(backend, ran):
    code = gpucycles.codes.array_code(17, 17)
    with steering.by_polynomials():
        found = count_liftings(code.shifts, 17, 10, backend=backend)
    assert (ran()[PolynomialsJob], ran()["graphs"]) == (1, 1)
    assert as_lists(found) == {4: 0} | count_cycles(code, backend="numpy", method="dense").counts


def test_a_count_beyond_int64_is_refused(monkeypatch):
    huge = gpucycles.CycleCounts(
        graph=Graph.from_exponents(TANNER, 31),
        girth=4,
        counts={4: 1 << 63},
        max_length=26,
        method="join",
        backend="numpy",
    )
    monkeypatch.setattr("gpucycles._api.count_cycles.CountRequest.answer", lambda *_, **__: huge)
    with pytest.raises(InputError, match=r"candidate \[0\]: a count does not fit in int64"):
        count_liftings(np.zeros((1, 2, 2), int), 3, 26)


@pytest.mark.parametrize("parts", [1, 7])
def test_leading_axes_broadcast(backend, parts, monkeypatch):
    monkeypatch.setattr(api, "_NUMBERS_AT_ONCE", 600 // parts)
    shifts, liftings = drawn(1, (3, 1, 3, 4)), np.arange(5, 13)
    found = count_liftings(shifts, liftings, 8, backend=backend)
    assert found[8].shape == (3, 8)
    flat = expected(shifts[:, 0].repeat(8, axis=0), np.tile(liftings, 3), 8, brute_force)
    assert {length: array.ravel().tolist() for length, array in found.items()} == flat


@pytest.mark.parametrize(
    "change",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda shifts: shifts.astype(np.int8),
        lambda shifts: shifts.astype(">i4"),
        lambda shifts: shifts.astype(np.float32),
        lambda shifts: shifts.swapaxes(1, 2),
        lambda shifts: np.where(shifts < 0, -1, shifts + 9 * 2**59),
    ],
)
def test_the_form_of_the_array_changes_nothing(change):
    shifts = np.minimum(drawn(2, (9, 3, 4)) % 11 - 1, 8)
    before = shifts.copy()
    assert as_lists(count_liftings(change(shifts), 9, 8)) == expected(shifts, 9, 8, brute_force)
    assert (shifts == before).all()


def test_nothing_to_count():
    assert count_liftings(TANNER, 31, 3) == {}
    assert count_liftings(np.zeros((0, 3, 5), int), 31, 5)[4].shape == (0,)
    assert as_lists(count_liftings([[[0, 1], [2, -1]]], 3, 6)) == {4: [0], 6: [0]}


@pytest.mark.parametrize(
    ("shifts", "lifting", "longest", "message"),
    [
        ([[0, 1], [2, -2]], 5, 4, r"shifts\[1, 1\] is -2"),
        ([[0, 1], [2.5, 0]], 5, 4, r"shifts\[1, 0\] is 2.5"),
        ([[0, 1, -0.5], [2, 0, -1]], 5, 4, r"shifts\[0, 2\] is -0.5"),
        ([[0, np.nan], [2, 0]], 5, 4, r"shifts\[0, 1\] is nan"),
        ([[0, np.inf], [2, 0]], 5, 4, r"shifts\[0, 1\] is inf"),
        (np.full((2, 2), 2**63, np.uint64), 5, 4, "fits in 63 bits"),
        (np.ma.masked_equal([[0, 1], [2, 3]], 3), 5, 4, "masked"),
        ([[0, (1, 2)], [2, 0]], 5, 4, "count_many takes"),
        (np.ones((2, 2), bool), 5, 4, "whole numbers"),
        ([0, 1, 2], 5, 4, r"shape \(..., rows, columns\)"),
        (np.zeros((4, 2, 2), int), [5, 6], 4, "does not broadcast"),
        (TANNER, [31, 0], 4, "from 1 to 2,147,483,647, not 0"),
        (TANNER, 2**31, 4, "from 1 to"),
        (TANNER, 31.5, 4, "not 31.5"),
        (TANNER, 31, None, "max_length must be a whole number"),
        (TANNER, 31, 10**9, "at most 10,000"),
    ],
)
def test_bad_arguments(shifts, lifting, longest, message):
    with pytest.raises(InputError, match=message):
        count_liftings(shifts, lifting, longest)


def test_threads_share_the_candidates_and_the_bar_only_rises(monkeypatch, spy):
    monkeypatch.setattr(api, "_NUMBERS_AT_ONCE", 10_000)
    shifts, fractions = drawn(3, (900, 3, 4), 0), []
    schedules = spy(Schedule, "run")
    with steering.by_polynomials(), steering.on_every_thread():
        found = count_liftings(shifts, 101, 8, threads=3, progress=fractions.append)
    assert max(len(each.workers) for each in schedules) == 3
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(set(fractions)) > 10
    with steering.by_forms():
        assert as_lists(found) == as_lists(count_liftings(shifts, 101, 8, threads=1))


@pytest.mark.parametrize("way", WAYS)
def test_a_cupy_array_is_counted_where_it_is(cuda_backend, way, transfers):
    import cupy

    shifts = np.multiply.outer(np.arange(1, 31), TANNER).astype(np.int32)
    with WAYS[way][0]():
        found = count_liftings(cupy.asarray(shifts), 31, 10)
        swept = count_liftings(cupy.asarray(TANNER), cupy.asarray([31, 31]), 10)
    assert all(isinstance(array, cupy.ndarray) for array in found.values())
    for length, array in as_lists(found).items():
        assert array + swept[length].tolist() == [TANNER_COUNTS[length]] * 32
    assert any(isinstance(array, cupy.ndarray) for array in transfers["up"])
    assert [array.size for array in transfers["down"]] == [30 * 4, 2 * 4]


def test_cupy_arrays_of_floats_and_of_bad_shifts(cuda_backend):
    import cupy

    assert count_liftings(cupy.asarray(TANNER / 1), 31, 8)[8].get() == 465
    with pytest.raises(InputError, match=r"shifts\[0, 0\] is -4"):
        count_liftings(cupy.asarray(TANNER - 5), 31, 8)


def test_a_cupy_array_on_other_back_ends_and_other_gpus(workstation):
    workstation.add_gpus(1)
    workstation.skip_self_test()
    shifts = drawn(4, (12, 3, 4))
    with workstation.cupy.cuda.Device(1):
        on_gpu = workstation.cupy.asarray(shifts)
    workstation.cupy.get_default_pinned_memory_pool().free_all_blocks()
    held = workstation.machine.page_locked
    for options, used in ({}, [1]), ({"backend": "numpy"}, []), ({"devices": 0}, [0]):
        with steering.by_polynomials():
            found = count_liftings(on_gpu, 7, 8, **options)
        assert found[8].device.id == 1
        assert as_lists(found) == expected(shifts, 7, 8, brute_force)
        assert [at for at, gpu in enumerate(workstation.gpus) if gpu.launches] == used
        assert workstation.machine.page_locked == held
        for gpu in workstation.gpus:
            gpu.launches.clear()


@pytest.mark.parametrize(("shape", "Z"), [((3, 5), 31), ((4, 8), 64)])
def test_a_hundred_thousand_candidates_take_few_launches(gpu, shape, Z):
    def without_running(kernel, blocks, arguments):
        arguments["counts"][:] = 0
        return True

    gpu.before_launch, gpu.memory = without_running, 1 << 28
    count_liftings(drawn(5, (100_000, *shape), 0), Z, 10, backend="cuda")
    assert sum(launch.scalars["count"] for launch in gpu.launches) == 100_000
    assert len(gpu.launches) <= 2
