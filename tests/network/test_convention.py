"""The graph convention: positions, curves, lengths, cells, and what `validate` refuses."""

import math

import networkx as nx
import numpy as np
import pytest
from shapely import LineString, Point

import netshj
from netshj import NetworkError, NetworkWarning


def pair(a=(0, 0), b=(3, 4), graph=None, **edge):
    G = nx.DiGraph(**(graph or {}))
    G.add_nodes_from([("a", {"pos": a}), ("b", {"pos": b})])
    G.add_edge("a", "b", **edge)
    return G


def sampled(G, **options):
    return netshj.Problem(G, lagrangian=netshj.Quadratic(), **options).sample(0.0)


BENT = [(0, 0), (3, 0), (3, 4)]


@pytest.mark.parametrize(
    ("G", "length"),
    [
        (pair(), 5),
        (pair(1.0, 3.5), 2.5),
        (pair(Point(0, 0), Point(3, 4)), 5),
        (pair([0] * 4, np.ones(4)), 2),
        (pair(geometry=LineString(BENT)), 7),
        (pair(geometry=np.array(BENT[::-1])), 7),
        (pair(None, None, geometry=LineString(BENT)), 7),
        (pair((0, 0, 0), (3, 0, 4), geometry=LineString([(0, 0, 0), (3, 0, 4)])), 5),
        (pair(geometry=LineString(BENT), length=70), 70),
        (pair(None, None, length=2), 2),
    ],
)
def test_lengths(G, length):
    assert sampled(G).s[-1] == pytest.approx(length)


@pytest.mark.parametrize("vertices", [BENT, BENT[::-1], [BENT[0], *BENT, BENT[2]]])
def test_points_run_from_tail_to_head_in_proportion_to_a_stated_length(vertices):
    f = sampled(pair(geometry=LineString(vertices), length=14), dx=2)
    expected = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (3, 3), (3, 4)]
    assert np.allclose(f.points, expected)
    assert np.allclose(f.s, np.arange(0, 15, 2))


def test_x_and_y_serve_as_a_position():
    G = nx.DiGraph([(0, 1)])
    nx.set_node_attributes(G, {0: {"x": 1, "y": 1}, 1: {"x": 4, "y": 5}})
    assert sampled(G).s[-1] == 5


def test_a_crs_gives_metres_on_the_ground():
    """A hundredth of a degree of longitude at 60°N is 558 m."""
    north = 6378137 * math.log(math.tan(math.radians(75)))
    mercator = [(6378137 * math.radians(east), north) for east in (10, 10.01)]
    for G in (pair((10, 60), (10.01, 60), {"crs": 4326}), pair(*mercator, {"crs": "EPSG:3857"})):
        assert sampled(G).s[-1] == pytest.approx(558, abs=0.01)


@pytest.mark.parametrize(
    ("G", "message"),
    [
        (nx.DiGraph(), "graph is empty"),
        ([(0, 1)], "networkx graph, not list"),
        (nx.DiGraph([(0, 0)], length=1), r"self-loop .* edge \(0, 0\).*split_loops"),
        (pair(b=None), "position is missing at node 'b'"),
        (pair(b=(1, 2, 3)), "mix dimensions"),
        (pair(b=(1, math.nan)), "not a finite point at node 'b'"),
        (pair(b=("3", "4")), "not a finite point at node 'b'"),
        (pair(b=(0, 0)), r"length is zero.* edge \('a', 'b'\)"),
        (pair(length=math.nan), "found nan"),
        (pair(length="5"), "found '5'"),
        (pair(geometry=LineString([(0, 0), (3, 3)])), r"does not meet .* \(found 1\)"),
        (pair(geometry=Point(0, 0)), "not a curve"),
        (pair(geometry=np.zeros((2, 3))), "another dimension"),
        (pair(geometry=np.array([(0, 0), (1, np.inf), (3, 4)])), "infinite vertices"),
        (pair(oneway="False"), r"not a boolean .* \(found 'False'\)"),
        (nx.Graph(pair(oneway=True)), "Use a DiGraph"),
        (pair(cells=2.5), "`cells` is not a positive whole number"),
        (pair(graph={"crs": "Mars"}), "not a known coordinate system"),
        (pair((0, 0), (5e5, 6e6), {"crs": 4326}), "in the graph's crs"),
        (pair(graph={"flux_limiter": "low"}), "`flux_limiter` is NaN, -inf or not a number"),
        (pair(graph={"rule": 1}), "`rule` is not a function"),
    ],
)
def test_faults_are_named(G, message):
    with pytest.raises(NetworkError, match=message):
        netshj.validate(G)


def test_all_faults_come_in_one_error_and_long_lists_are_cut():
    G = nx.path_graph(30, create_using=nx.DiGraph)
    G.graph.update(length=-1, oneway="yes")
    with pytest.raises(ValueError, match=r"(?s)2 kinds of fault.*and 19 more.*`oneway`"):
        netshj.validate(G)


@pytest.mark.parametrize(
    ("length", "dx", "cells"), [(1, 0.1, 10), (0.3, 0.1, 3), (2.1, 0.7, 3), (1, 0.3, 4), (1, 9, 1)]
)
def test_rounding_adds_no_cell(length, dx, cells):
    G = pair(length=length)
    netshj.discretize(G, dx)
    assert G.edges["a", "b"]["cells"] == cells


def test_dx_wins_over_cells_which_win_over_the_median():
    G = pair(cells=3)
    G.add_edge("b", "a")
    for dx, cells in ((None, [3, 16]), (1, [5, 5]), ({("b", "a"): 2.5}, [3, 2])):
        assert [len(s) - 1 for s, _ in sampled(G, dx=dx).edges.values()] == cells


@pytest.mark.parametrize(
    ("function", "length"),
    [
        (lambda t: (np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)), 2 * np.pi),
        (lambda t: (math.cos(t), math.sin(t), 1), 1),
        (lambda t: (t**3, 0, 0, 0, 0), 1),
        (lambda t: (t, np.cosh(t)), math.sinh(1)),
    ],
)
def test_a_parametric_curve_has_its_length(function, length):
    G = pair(None, None, geometry=netshj.curve(function, 0, 1))
    assert sampled(G).s[-1] == pytest.approx(length, rel=1e-6)


def test_a_bad_parametric_curve():
    with pytest.raises(NetworkError, match="both 1"):
        netshj.curve(lambda t: (t, t), 1, 1)
    with pytest.raises(NetworkError, match=r"gives \[1.0, inf\] at 1"):
        netshj.curve(lambda t: (t, np.where(t < 1, t, np.inf)), 0, 1)
    with pytest.warns(NetworkWarning, match="known only to"):
        netshj.curve(lambda t: (t, np.sin(1e7 * t**2)), 0, 1)
