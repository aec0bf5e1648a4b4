"""The tensor that `half_iterations` shows, against walks counted one by one."""

from collections import Counter

import numpy as np
import oracle
import pytest

import gpucycles


def walks_by_first_and_last_edge(plain, root, steps):
    walks = [(root, neighbour) for neighbour in plain[root]]
    for _ in range(steps - 1):
        walks = [(*w, to) for w in walks if w[-1] != root for to in plain[w[-1]] if to != w[-2]]
    lanes = sorted(plain[root])
    return Counter((lanes.index(walk[1]), *walk[-2:]) for walk in walks)


@pytest.mark.parametrize(
    ("graph", "roots", "directed"),
    [
        (oracle.random_tanner(3), [0, 2], 1),
        (gpucycles.Graph.from_parity_check(np.ones((3, 3))), [4], 1),
        (gpucycles.Graph.from_parity_check(np.ones((3, 3))), [0, 4], 2),
        (oracle.random_general(1), [5, 1, 2], 2),
    ],
)
def test_messages_count_walks(graph, roots, directed):
    plain, seen = oracle.to_networkx(graph), []
    for half in gpucycles.half_iterations(graph, roots, 6):
        seen.append(half.step)
        assert half.messages.shape == (
            len(roots),
            directed * graph.num_edges,
            max(graph.degrees[roots]),
        )
        for place, root in enumerate(roots):
            messages = half.messages[place]
            found = {
                (lane, *half.edges[edge].tolist()): messages[edge, lane]
                for edge, lane in np.argwhere(messages).tolist()
            }
            assert found == walks_by_first_and_last_edge(plain, root, half.step)
            sums = np.zeros_like(half.sums[place])
            np.add.at(sums, half.edges[:, 1], messages)
            assert (sums == half.sums[place]).all()
    assert seen == [1, 2, 3, 4, 5, 6]


def test_messages_never_wrap():
    with pytest.raises(gpucycles.InputError, match="64 bits"):
        list(gpucycles.half_iterations(np.ones((9, 9)), [0], 100))


@pytest.mark.parametrize("roots", [[], [99], ["a"]])
def test_bad_roots(roots):
    with pytest.raises(gpucycles.InputError):
        gpucycles.half_iterations(np.ones((2, 2)), roots)
