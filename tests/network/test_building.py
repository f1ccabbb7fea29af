"""Networks from loose lines."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString

import netshj
from netshj import NetworkError, NetworkWarning, from_lines

SPLITS = ("ends", "vertices", "intersections")


def parts(G):
    return nx.number_weakly_connected_components(G)


@pytest.mark.parametrize(("split", "expected"), list(zip(SPLITS, (3, 2, 1), strict=True)))
def test_split_modes(split, expected):
    street, side, bridge = [(0, 0), (5, 0), (9, 0)], [(5, 0), (5, 4)], [(2, -1), (2, 1)]
    G = from_lines([street, side, bridge], split=split)
    netshj.validate(G)
    assert parts(G) == expected
    assert G.size("length") == pytest.approx(15)
    assert list(G) == list(range(len(G)))


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
@pytest.mark.parametrize("split", SPLITS)
def test_any_dimension(dimension, split):
    line = np.outer([0, 1, 3], np.ones(dimension))
    G = from_lines([line, line + 3], split=split, snap=0.01)
    netshj.validate(G)
    assert list(G.edges) == [(0, 1), (1, 2)]
    assert G.size("length") == pytest.approx(6 * dimension**0.5)
    assert G.nodes[2]["pos"] == (6,) * dimension


@pytest.mark.parametrize(("height", "expected"), [(0, 1), (1e-3, 2)])
def test_lines_in_space_cross_only_where_they_touch(height, expected):
    lines = np.array([[(0, 0, 0, 0), (2, 2, 2, 0)], [(2, 0, 1, height), (0, 2, 1, height)]])
    assert parts(from_lines(lines, split="intersections")) == expected


@pytest.mark.parametrize("seed", range(10))
def test_intersections_agree_with_shapely(seed):
    lines = shapely.linestrings(np.random.default_rng(seed).random((12, 4, 2)) * 100 + 5e6)
    noded = shapely.get_parts(shapely.node(MultiLineString(list(lines))))
    G = from_lines(lines, split="intersections")
    inserted = sum(1 for _, flag in G.nodes(data="inserted") if flag)
    assert G.number_of_edges() - inserted == len(noded)
    assert G.size("length") == pytest.approx(shapely.length(lines).sum())


def test_lines_through_one_point_share_one_node():
    arms = [np.array([np.cos(a), np.sin(a)]) for a in (0.1, 0.7, 1.9, 2.3)]
    G = from_lines([[0.3 - arm, 0.3 + 2 * arm] for arm in arms], split="intersections")
    assert sorted(degree for _, degree in G.degree) == [1] * 8 + [8]


def test_overlapping_and_touching_lines():
    G = from_lines(
        [[(0, 0), (6, 2)], [(3, 1), (9, 3)], [(1, 1 / 3), (1, 5)]], split="intersections"
    )
    assert parts(G) == 1
    assert G.size("length") == pytest.approx(2 * 40**0.5 + 14 / 3)


def test_parallel_lines_keep_the_shortest_whole():
    lines = [[(0, 0), (0, h), (100, h), (100, 0)] for h in (50, 0, -100)]
    for order in itertools.permutations(lines):
        G = from_lines(order)
        assert G.edges[0, 1]["length"] == 100
        assert G.size("length") == 600
        assert len(G.graph["report"]["parallel"]) == 2


def test_a_ring_gets_a_node():
    G = from_lines([shapely.box(0, 0, 100, 100).exterior], attributes={"travel_time": 40})
    netshj.validate(G)
    assert [(d["length"], d["travel_time"]) for *_, d in G.edges(data=True)] == [(200, 20)] * 2


@pytest.mark.parametrize("split", SPLITS)
def test_ends_that_nearly_meet(split):
    lines = [[(0, 0), (100.0004999, 0)], [(100.0005001, 0), (200, 0)]]
    assert parts(from_lines(lines, split=split)) == 2
    G = from_lines(lines, snap=0.001, split=split)
    assert (len(G), parts(G)) == (3, 1)


@pytest.mark.parametrize(
    ("end", "expected"), [((5, 0.05), (2, 1, 1)), ((7, 0.05), (2, 2, 1)), ((7, 0.2), (2, 2, 2))]
)
def test_snap_joins_where_split_allows(end, expected):
    lines = [[(0, 0), (5, 0), (9, 0)], [(6, 4), end]]
    assert tuple(parts(from_lines(lines, split=s, snap=0.1)) for s in SPLITS) == expected


def test_snap_leaves_short_lines_and_dense_curves_alone():
    chain = [[(k / 2, 0), (k / 2 + 0.5, 0)] for k in range(200)]
    dense = np.column_stack([np.linspace(100, 110, 101), np.zeros(101)])
    G = from_lines([*chain, dense], snap=1)
    assert G.number_of_edges() == 201
    assert G.size("length") == pytest.approx(110)


@pytest.mark.parametrize(("snap", "expected"), [(0.5, 2), (0.6, 1)])
def test_snap_is_in_ground_metres(snap, expected):
    """At 60°N, 0.00001° of longitude is 0.558 m."""
    lines = [[(10, 60), (10.01, 60)], [(10.01001, 60), (10.02, 60)]]
    assert parts(from_lines(lines, crs=4326, snap=snap)) == expected


def test_lines_without_length_or_geometry_are_reported():
    lines = [[(0, 0), (50, 0)], [(50, 0), (50, 0)], None, LineString([(50, 0), (100, 0)])]
    with pytest.warns(NetworkWarning, match="no length: row 1") as caught:
        G = from_lines(lines)
    assert len(caught) == 1
    assert G.graph["report"] == {"no_geometry": [2], "no_length": [1]}
    assert list(G.edges(data="source_row")) == [(0, 1, 0), (1, 2, 3)]


@pytest.mark.parametrize(
    "attributes",
    [
        [{"name": "a", "length": 7}, {"name": "b", "length": 7}],
        {"name": np.array(["a", "b"]), "length": 7},
    ],
)
def test_attributes_follow_their_lines(attributes):
    G = from_lines([[(0, 0), (1, 0), (2, 0)], [(1, 0), (1, 1)]], attributes=attributes)
    found = sorted((d["name"], d["length"], d["source_length"]) for *_, d in G.edges(data=True))
    assert found == [("a", 1, 7), ("a", 1, 7), ("b", 1, 7)]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([], {}, "no line"),
        ([[(0, 0), (0, 0)]], {}, "no length"),
        ([[(0, 0, 0), (1, 0, 1)], [(1, 0), (2, 0)]], {}, "row 1: the line has 2 coordinates"),
        ([[(0, 0), (1, np.nan)]], {}, "row 0: a coordinate is NaN"),
        ([(0, 0), (1, 0)], {}, "not a line"),
        ([[(0, 0), (1, 500)]], {"crs": 4326}, "outside WGS 84"),
        ([[(0, 0), (1, 0)]], {"split": "nodes"}, "'ends', 'vertices'"),
        ([[(0, 0), (1, 0)]], {"snap": -1}, "snap is -1"),
        ([[(0, 0), (1, 0)]], {"attributes": {"a": [1, 2]}}, "2 entries for 1 lines"),
    ],
)
def test_bad_input(lines, options, message):
    with pytest.raises(NetworkError, match=message):
        from_lines(lines, **options)
