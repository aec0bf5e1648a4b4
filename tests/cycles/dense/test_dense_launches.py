"""How the dense method uses a GPU: what crosses the bus, and the size of its launches."""

from harness.workloads import code, count_exactly, launches_of

from gpucycles._cycles.shared import tiles


def test_the_graph_goes_up_once_and_only_sums_come_down(cuda_backend, transfers):
    graph = code(96)
    count_exactly(graph, method="dense", batch_size=24)
    assert len(transfers["up"]) == 3  # the starts, the neighbours and the reverse slots
    assert len(transfers["down"]) == 2
    assert {array.size for array in transfers["down"]} == {2 * 3}


def test_a_larger_batch_makes_more_dense_launches_and_not_longer_ones(gpu):
    def launches(batch_size):
        gpu.launches.clear()
        count_exactly(code(120), method="dense", batch_size=batch_size)
        return launches_of(gpu, "dense")

    few, all_roots = launches(30), launches(1000)
    assert max(each.counts.instructions for each in all_roots) < 1.1 * max(
        each.counts.instructions for each in few
    )
    assert max(each.counts.longest_warp for each in all_roots) < 1.1 * max(
        each.counts.longest_warp for each in few
    )


def test_dense_keeps_a_launch_within_its_limit_of_elements(gpu, monkeypatch):
    graph = code(60)
    monkeypatch.setattr(tiles, "_MOST_ELEMENTS", 2 * 32 * graph.num_edges)
    count_exactly(graph, method="dense", batch_size=1000)
    assert max(launch.scalars["tiles"] for launch in launches_of(gpu, "dense")) == 2
