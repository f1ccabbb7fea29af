"""The solutions known on any network, against values worked out on a ring."""

import networkx as nx
import numpy as np
import pytest

from netshj import NetworkError
from netshj.examples import from_distance


def ring(**graph):
    return nx.DiGraph([(0, 1), (1, 2), (2, 0)], length=2.0, **graph)


def test_distances_meet_in_the_middle_of_an_edge():
    example = from_distance(ring(), 0, "smooth", dx=1)
    assert example.distance.values.tolist() == [0, 1, 2, 2, 3, 2, 2, 1, 0]
    assert example.t_end == 2
    assert example.initial.on((1, 2), 1) == 9 / 6
    assert example.exact.on((1, 2), 1) == 9 / 10


def test_a_one_way_head_keeps_its_own_distance():
    example = from_distance(ring(oneway=True), 0, dx=1)
    assert example.distance.values.tolist() == [0, 1, 2, 2, 3, 4, 4, 5, 6]
    assert example.distance.nodes[0] == 0


def test_the_graphs_own_data_are_ignored():
    example = from_distance(ring(flux_limiter=-9, boundary=-9), 0, dx=0.01)
    final = example.problem.solve(example.initial, example.t_end).final
    assert np.allclose(final, example.exact, atol=0.01)


@pytest.mark.parametrize(
    ("source", "case", "message"),
    [
        (9, "limiter", "9 is not a node"),
        (0, "rough", "Choose 'limiter' or 'smooth'"),
        (0, "smooth", r"none to edge \('a', 'b'\)"),
        ("b", "limiter", "No edge leads away"),
    ],
)
def test_bad_input(source, case, message):
    G = ring()
    G.add_edge("a", "b", oneway=True)
    with pytest.raises(NetworkError, match=message):
        from_distance(G, source, case)
