"""Reading a GridFunction and a Solution."""

import networkx as nx
import numpy as np
import pytest
from shapely import LineString, Point

import netshj
from netshj import NetworkError, NetworkWarning
from tests.solver.exact import line


@pytest.fixture
def square():
    return netshj.Problem(line(2, 1), dx=0.5).sample(lambda x: x[0] ** 2)


def test_nodes_and_edges_are_mappings(square):
    assert dict(square.nodes) == {0: 0, 1: 4, 2: 9}
    assert [part.tolist() for part in square.edges[1, 2]] == [[0, 0.5, 1], [4, 6.25, 9]]
    assert (2, 1) not in square.edges
    with pytest.raises(KeyError, match="no node 7"):
        square.nodes[7]


def test_an_undirected_edge_read_from_its_head_draws_a_warning():
    f = netshj.Problem(nx.Graph(line(1)), dx=0.5).sample(lambda x: x[0])
    assert (1, 0) in f.edges
    assert f.on((0, 1), 0.2) == pytest.approx(0.2)
    for read in (lambda: f.on((1, 0), 0.2), lambda: f.edges[1, 0]):
        with pytest.warns(NetworkWarning, match=r"edge \(1, 0\) as \(0, 1\), so its s runs from 0"):
            read()


def test_lookups_interpolate_at_the_nearest_place(square):
    assert square((0.25, 0.1)) == square(Point(0.25, 0)) == square.on((0, 1), 0.25) == 0.125
    assert square([(1, 0), (3.1, 0)]).tolist() == square([Point(1, 0), Point(3, 0)]).tolist()
    assert square.on((1, 2), [[0, 1]]).tolist() == [[4, 9]]
    with pytest.warns(NetworkWarning, match="distance of 50"):
        assert square((1, 50)) == 1
    with pytest.raises(NetworkError, match="s from 0 to 1"):
        square.on((1, 2), 1.5)
    with pytest.raises(NetworkError, match="network has 2 coordinates"):
        square((1, 2, 3))


def test_lookups_agree_with_shapely_on_random_curves():
    rng, G = np.random.default_rng(0), nx.DiGraph(lagrangian=netshj.Quadratic())
    curves = [LineString(rng.random((int(rng.integers(2, 9)), 2))) for _ in range(20)]
    G.add_edges_from((n, -n - 1, {"geometry": curve}) for n, curve in enumerate(curves))
    f = netshj.Problem(G).sample({(n, -n - 1): lambda s, n=n: 10 * n + s for n in range(20)})
    points = [Point(xy) for xy in rng.random((200, 2))]
    nearest = [point.distance(curves).argmin() for point in points]
    expected = [10 * n + curves[n].project(p) for n, p in zip(nearest, points, strict=True)]
    assert f(points) == pytest.approx(expected)


def test_a_plan_point_is_matched_on_a_network_with_heights():
    G = nx.DiGraph(lagrangian=netshj.Quadratic())
    G.add_edge(0, 1, geometry=LineString([(0, 0, 100), (10, 0, 200)]))
    assert netshj.Problem(G).sample(lambda x: x[2])((2, 0)) == pytest.approx(120)


def test_gradient_and_integral(square):
    assert np.allclose(square.gradient(), 2 * square.points[:, 0])
    fine = netshj.Problem(line(2, 1), dx=0.25)
    assert np.allclose(fine.sample(lambda x: x[0] ** 2).gradient(), 2 * fine.grid.points[:, 0])
    kinked = fine.sample(lambda x: abs(x[0] - 0.3))
    assert np.abs(kinked.gradient().values).max() == pytest.approx(1)
    assert square.integral() == pytest.approx(9 + 3 * 0.5**2 / 6)  # The trapezoid rule's excess.


def test_arithmetic(square):
    f = abs(1 - 2 * np.sqrt(square)) ** 2 / (square + 1)
    assert f.nodes[1] == f.on((0, 1), 2) == 9 / 5
    assert np.max(-square) == 0
    with pytest.raises(NetworkError, match="different grids"):
        square + netshj.Problem(line(2, 1), dx=0.1).sample(0)
    with pytest.raises(TypeError, match=r"Use its \.values"):
        square + square.values


def test_a_solution_is_a_sequence_of_its_kept_times():
    solution = netshj.solve(line(1), 0, 2, lagrangian=netshj.Eikonal(cost=3), times=[0, 0.5])
    assert solution.times.tolist() == [0, 0.5, 2]
    assert [frame.nodes[0] for frame in solution] == pytest.approx([0, 1.5, 6])
    assert solution.at(1.1, interpolate=True).on((0, 1), 0.3) == pytest.approx(3.3)
    assert "3 times from 0 to 2" in repr(solution)
    with pytest.raises(NetworkError, match=r"nearest kept time is 0\.5"):
        solution.at(1.1)
    with pytest.raises(NetworkError, match="outside the run"):
        solution.at(3, interpolate=True)


def test_comparisons_and_slices(square):
    assert (square > 4).values.tolist() == [False] * 6 + [True] * 2
    assert np.isclose((square * (square <= 1)).values.sum(), 1.25)
    with pytest.raises(TypeError, match="not true or false"):
        max(square, square + 1)
    solution = netshj.solve(line(1, lagrangian=netshj.Eikonal(cost=1)), 0, 4, times=5)
    assert [f.nodes[0] for f in solution[1::2]] == pytest.approx([1, 3])
    with pytest.raises(NetworkError, match=r"whole Solution.*\.final"):
        netshj.solve(line(1), solution, 1)
