"""Inserting nodes, taking components and finding what is nearest."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
import shapely

import netshj
from netshj import NetworkError, NetworkWarning
from netshj.grid.fields import Field
from netshj.grid.grid import Grid, Patch
from netshj.network.walk import walk

SQUARE = shapely.LineString([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])


def double(s):
    return 2 * s


def ring(kind=nx.DiGraph, **attributes):
    G = kind()
    G.add_node("a", pos=(0, 0))
    G.add_edge("a", "a", geometry=SQUARE, **attributes)
    return G


def sampled(G, field):
    grid = Grid(walk(G), np.full(G.number_of_edges(), 2))
    return Field(Patch(grid), field, "it").sample(0.0).tolist()


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph, nx.MultiGraph])
def test_split_loops_shares_out_the_loop(kind):
    G = ring(kind, length=12, cells=6, name="ring")
    H = netshj.split_loops(G)
    netshj.validate(H)
    data = [d for *_, d in H.edges(data=True)]
    assert type(H) is kind
    assert sum(d["length"] for d in data) == pytest.approx(12)
    assert sum(d["geometry"].length for d in data) == pytest.approx(4)
    assert sum(d["cells"] for d in data) == 6
    assert {d["name"] for d in data} == {"ring"}
    assert nx.utils.graphs_equal(G, ring(kind, length=12, cells=6, name="ring"))


@pytest.mark.parametrize("where", ["edge", "graph", "dict"])
def test_fields_keep_the_loops_arc_length(where):
    G = ring(oneway=True)
    holder = G.edges["a", "a"] if where == "edge" else G.graph
    holder["toll"] = {("a", "a"): double} if where == "dict" else double
    H = pickle.loads(pickle.dumps(netshj.split_loops(G)))
    assert sampled(H, "toll") == [0, 2, 4, 4, 6, 8]
    assert all(oneway for *_, oneway in H.edges(data="oneway"))


def test_an_undirected_loop_warns_that_s_turns_round():
    with pytest.warns(NetworkWarning, match="reverses `s`.*'toll'"):
        netshj.split_loops(ring(nx.Graph, toll=double))


def test_new_nodes_are_not_junctions():
    G = ring()
    G.graph.update(flux_limiter=-1, rule=min)
    H = netshj.split_loops(G)
    network = walk(H)
    assert network.node_values("flux_limiter") == [-1, math.inf]
    assert network.node_values("rule") == [min, None]


def test_insert_node_cuts_both_directions():
    G = nx.DiGraph()
    G.add_nodes_from([(0, {"pos": (0, 0)}), (1, {"pos": (100, 0)})])
    G.add_edge(0, 1, oneway=True, incidents=[(0, 1, 0)])
    G.add_edge(1, 0, oneway=True, length=200)
    G.nodes[1].update(turns={(0, 0): 1}, exit={0: 0.5}, shares={(0, 1): 1, (1, 0): 1})
    H, node = netshj.insert_node(G, shapely.Point(25, 2))
    assert H.nodes[node]["pos"] == (25, 0)
    assert nx.get_edge_attributes(H, "length") == {(0, 2): 25, (2, 1): 75, (1, 2): 150, (2, 0): 50}
    assert list(nx.get_edge_attributes(H, "incidents")) == [(2, 1)]
    assert H.nodes[1]["turns"] == {(2, 2): 1}
    assert H.nodes[1]["exit"] == {2: 0.5}
    assert H.nodes[1]["shares"] == {(2, 1): 1, (1, 2): 1}
    assert G.nodes[1]["turns"] == {(0, 0): 1}


def test_insert_node_leaves_another_road_back_alone():
    G = netshj.from_lines([[(0, 0), (9, 0)], [(9, 0), (5, 5), (0, 0)]])
    H, node = netshj.insert_node(G, (3, 0))
    assert set(H.edges) == {(0, node), (node, 1), (1, 0)}


def test_insert_node_at_a_node_or_a_vertex():
    G = netshj.from_lines([[(0, 0), (4, 0), (4, 4)]])
    assert netshj.insert_node(G, (4, 4.1))[1] == 1
    H, node = netshj.insert_node(G, (4, 0))
    assert H.edges[0, node]["geometry"] == shapely.LineString([(0, 0), (4, 0)])
    with pytest.raises(NetworkError, match="one point"):
        netshj.insert_node(G, [(1, 0), (2, 0)])


def test_nearest_is_measured_on_the_ground():
    """At 60°N a degree east is half as long as a degree north."""
    G = netshj.from_lines([[(10.015, 60), (10.1, 60)], [(10, 60.01), (10, 60.1)]], crs=4326)
    assert netshj.nearest_node(G, (10, 60)) == 0
    assert netshj.nearest_edge(G, [(10, 60), (10, 60.05)]) == [(0, 1), (2, 3)]


def test_a_point_in_another_crs_draws_a_warning():
    G = netshj.from_lines([[(500_000, 5_000_000), (500_100, 5_000_000)]], crs=32632)
    for find in (netshj.nearest_node, netshj.nearest_edge, netshj.insert_node):
        with pytest.warns(NetworkWarning, match=r"distance of 502\d{4} m"):
            find(G, (9.0, 45.15))


def test_largest_component():
    G = nx.DiGraph([(8, 9), (1, 2), (2, 3), (3, 4)], toll={(8, 9): 1, (1, 2): 2})
    G.edges[3, 4]["oneway"] = True
    H = netshj.largest_component(G)
    assert list(H) == [1, 2, 3, 4]
    assert H.graph["toll"] == {(1, 2): 2}
    assert list(netshj.largest_component(G, strong=True)) == [1, 2, 3]
    assert len(G) == 6


def test_insert_node_joins_carriageways_drawn_side_by_side():
    lines = [[(0, 0), (100, 0)], [(100, 0), (95, 4), (5, 4), (0, 0)]]
    G = netshj.from_lines(lines, attributes={"oneway": True})
    H, node = netshj.insert_node(G, (50, 0))
    netshj.validate(H)
    assert (H.in_degree[node], H.out_degree[node]) == (2, 2)
    assert H.size("length") == pytest.approx(G.size("length"))


@pytest.mark.parametrize(
    "lagrangian",
    [
        netshj.Quadratic(potential=double),
        netshj.Lagrangian(lambda v, s: v**2 / 2 + 2 * s),
        netshj.Hamiltonian(lambda p, toll: p**2 / 2 - toll, toll=double),
    ],
)
def test_a_new_node_does_not_change_the_solution(lagrangian):
    """For L = v²/2 + 2 s and u0 = 0, u = 2 s t - 2 t³/3 away from s = 0."""
    G = netshj.from_lines([[(0, 0), (4, 0)]])
    G.graph["lagrangian"] = lagrangian
    H, _ = netshj.insert_node(G, (2, 0))
    final = netshj.solve(H, 0.0, 0.5, dx=0.01, dt=0.005).final
    assert final([(1, 0), (2, 0), (3, 0)]) == pytest.approx(np.arange(1, 4) - 1 / 12, abs=0.005)


def test_a_point_barely_off_an_edge():
    H, node = netshj.insert_node(netshj.from_lines([[(0, 0), (3, 1)]]), (1, 1 / 3))
    assert H.edges[0, node]["length"] == pytest.approx(1.05409, abs=1e-5)


@pytest.mark.parametrize("crs", [4326, 4277, 27700])
def test_points_that_know_their_crs_are_brought_into_the_networks(crs):
    """In Edinburgh, OSGB 36's degrees (4277) lie some 90 m east of WGS 84's."""
    geopandas = pytest.importorskip("geopandas")
    corners = [(-3.19 + 0.001 * step, 55.95) for step in range(4)]
    G = netshj.from_lines([corners[step : step + 2] for step in range(3)], crs=4326)
    points = geopandas.GeoSeries([shapely.Point(-3.1896, 55.95)], crs=4326).to_crs(crs)
    assert netshj.nearest_node(G, points) == [0]
    assert netshj.nearest_edge(G, points.to_frame("place").assign(name="depot")) == [(0, 1)]
    H, node = netshj.insert_node(G, points)
    assert H.nodes[node]["pos"] == pytest.approx((-3.1896, 55.95), abs=1e-6)
