"""Every form of field gives the values it names."""

import math

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj import NetworkError


@pytest.fixture
def corner():
    G = nx.DiGraph(lagrangian=netshj.Quadratic(), toll=7)
    G.add_nodes_from([(0, {"pos": (0, 0)}), (1, {"pos": (2, 0)}), (2, {"pos": (2, 2)})])
    G.add_edge(0, 1, toll=1, slope=lambda s: -s, name="High Street")
    G.add_edge(1, 2, slope=4)
    return G


@pytest.mark.parametrize(
    ("field", "values"),
    [
        (3, [3] * 6),
        ("toll", [1, 1, 1, 7, 7, 7]),
        ("slope", [0, -1, -2, 4, 4, 4]),
        ({(0, 1): "toll", (1, 2): lambda s: s}, [1, 1, 1, 0, 1, 2]),
        (lambda x: x[0] + 10 * x[1], [0, 1, 2, 2, 12, 22]),
        (lambda t, s, x: t + s * x[0], [5, 6, 9, 5, 7, 9]),
        (lambda s, t=1: s * t, [0, 1, 2] * 2),
        (lambda: 4, [4] * 6),
        (lambda s: 1 if s > 1.5 else math.sqrt(4 * s), [0, 2, 1] * 2),
        (lambda x: np.linalg.norm(x) ** 2, [0, 1, 4, 4, 5, 8]),
        (lambda x: x[1] > 0, [0, 0, 0, 0, 1, 1]),
        (np.vectorize(lambda s: 0 if s < 1 else s / 4), [0, 0.25, 0.5] * 2),
        (np.arange(6.0), range(6)),
    ],
)
def test_forms(corner, field, values):
    assert netshj.Problem(corner, dx=1).sample(field, t=5).values == pytest.approx(list(values))


def test_an_array_of_the_wrong_size_is_told_the_right_one(corner):
    with pytest.raises(NetworkError, match=r"shape \(4,\), but the grid has 6 points"):
        netshj.Problem(corner, dx=1).sample(np.zeros(4))


def test_a_shared_function_is_called_once(corner):
    shapes = []

    def height(x):
        shapes.append(x.shape)
        return x[1]

    netshj.Problem(corner, dx=1).sample(dict.fromkeys(corner.edges, height))
    assert shapes == [(2, 6)]


def test_a_function_cannot_move_the_grid(corner):
    def shifting(s):
        s += 1
        return s

    problem = netshj.Problem(corner, dx=1)
    assert problem.sample(shifting).values.tolist() == [1, 2, 3] * 2
    assert problem.sample(lambda s: s).values.tolist() == [0, 1, 2] * 2


def test_a_grid_function_moves_to_another_grid_and_another_graph(corner):
    coarse = netshj.Problem(corner, dx=1).sample(lambda x: x[0] + 3 * x[1])
    cut, _ = netshj.insert_node(corner, (2, 0.5))
    for G in (corner, cut, corner.reverse()):
        moved = netshj.Problem(G, dx=0.3).sample(coarse)
        assert np.allclose(moved, moved.points @ [1, 3])


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("speed", r"'speed'.* missing on edges \(0, 1\), \(1, 2\)"),
        ("name", r"is 'High Street' on edge \(0, 1\)"),
        ({(0, 1): 1}, r"No value .* edge \(1, 2\)"),
        ({(1, 0): 1}, r"lacks: \(1, 0\)"),
        ([1, 2], "Cannot use"),
        (lambda y: y, "parameter 'y'"),
        (lambda x: x, r"returned shape \(2,\)"),
        (lambda x: np.sqrt(-x[1]), r"NaN on edge \(1, 2\)"),
    ],
)
def test_bad_fields(corner, field, message):
    with pytest.raises(NetworkError, match=message):
        netshj.Problem(corner, dx=1).sample(field)


def test_x_needs_positions():
    problem = netshj.Problem(nx.DiGraph([(0, 1)], length=1), lagrangian=netshj.Quadratic())
    with pytest.raises(NetworkError, match="takes x, needs positions"):
        problem.sample(lambda x: x[0])


def test_a_reduction_without_its_axis_is_taken_point_by_point(corner):
    problem = netshj.Problem(corner, dx=0.25)
    with pytest.warns(netshj.NetworkWarning, match="depends on the other points"):
        u = problem.sample(lambda x: x[0] * np.exp(-np.linalg.norm(x)))
    assert u.nodes[1] == pytest.approx(2 * math.exp(-2))


def test_random_values_are_not_taken_for_a_reduction(corner):
    random = np.random.default_rng(0)
    u = netshj.Problem(corner, dx=0.25).sample(lambda s: random.random(s.shape) + s.min())
    np.testing.assert_array_equal(u.values, np.random.default_rng(0).random(18))


def test_masked_values_are_missing(corner):
    with pytest.raises(NetworkError, match=r"NaN on edge \(1, 2\)"):
        netshj.Problem(corner).sample(lambda x: np.ma.masked_greater(x[1], 1))


def test_a_function_from_a_renumbered_graph_draws_a_warning():
    there, back = (
        netshj.Problem(netshj.from_lines([ends]), lagrangian=netshj.Quadratic())
        for ends in ([(0, 0), (1, 0)], [(1, 0), (0, 0)])
    )
    f = there.sample(lambda x: x[0])
    with pytest.warns(netshj.NetworkWarning, match="has nodes 0, 1 elsewhere"):
        back.sample(f)
    assert back.sample(lambda x: f(x.T))((1, 0)) == 1


def test_a_reduction_is_noticed_in_map_coordinates():
    """The points differ by under a millionth of their size."""
    G = netshj.from_lines([[(0, 5e6), (0, 5e6 + 2)]])
    u = netshj.Problem(G, lagrangian=netshj.Quadratic(), dx=1).sample(lambda x: np.max(x))
    assert (u.values - 5e6).tolist() == [0, 1, 2]
