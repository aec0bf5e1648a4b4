"""Graphs for the GPU tests, and counts that are compared with NumPy's as they are made."""

import functools

import networkx as nx

import gpucycles

PETERSEN = gpucycles.Graph.from_networkx(nx.petersen_graph())


@functools.cache
def code(variables, dv=3, dc=6, girth=6):
    return gpucycles.codes.random_regular(variables, dv, dc, seed=1, girth=girth)


def count_exactly(graph, max_length=None, backend="cuda", **options):
    """NumPy's back end shares no kernel with the GPU's, and is itself tested by brute force."""
    result = gpucycles.count_cycles(graph, max_length, backend=backend, **options)
    assert result.counts == gpucycles.count_cycles(graph, max_length, backend="numpy").counts
    assert any(result.counts.values())
    return result


def past_self_test(workstation):
    """Leave every GPU tested, with a clean record."""
    count_exactly(PETERSEN, devices="all")
    for gpu in workstation.gpus:
        gpu.launches.clear()
        gpu.peak = gpu.used


def launches_of(gpu, family):
    return [launch for launch in gpu.launches if launch.kernel.startswith(family)]
