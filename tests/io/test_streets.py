"""OSMnx graphs and GraphML."""

import copy

import networkx as nx
import pytest
import shapely
from shapely import LineString

import netshj
from netshj import NetworkError, from_osmnx, read_graphml

pytestmark = pytest.mark.filterwarnings("ignore::netshj.NetworkWarning")
BEND = LineString([(0, 0), (30, 40), (60, 0)])


def street(forwards, backwards):
    G = nx.MultiDiGraph()
    G.add_nodes_from([(1, {"x": 0.0, "y": 0.0}), (2, {"x": 60.0, "y": 0.0})])
    G.add_edge(1, 2, **{"length": 101.0, "geometry": BEND} | forwards)
    if backwards is not None:
        G.add_edge(2, 1, **{"length": 101.0, "geometry": BEND.reverse()} | backwards)
    return G


def as_text(G, path):
    """Save a graph as OSMnx does, with every value printed."""
    G = copy.deepcopy(G)
    for data in (G.graph, *G.nodes.values(), *G.edges.values()):
        data.update({name: str(value) for name, value in data.items()})
    nx.write_graphml(G, path)
    return path


@pytest.fixture(params=["graph", "file"])
def read(request, tmp_path):
    if request.param == "graph":
        return from_osmnx
    return lambda G: read_graphml(as_text(G, tmp_path / "streets.graphml"))


@pytest.mark.parametrize(
    ("forwards", "backwards", "expected"),
    [
        ({"oneway": False}, {"oneway": False}, [(1, 2, False)]),
        ({}, {}, [(1, 2, False)]),
        ({"reversed": True}, {"reversed": False}, [(2, 1, False)]),
        ({"oneway": [False, True]}, {"oneway": False}, [(1, 2, False)]),
        ({"oneway": False}, None, [(1, 2, False)]),
        ({}, None, [(1, 2, True)]),
        ({"oneway": True}, {"oneway": True}, [(1, 2, True), (2, 1, True)]),
        ({}, {"geometry": LineString([(60, 0), (30, -40), (0, 0)])}, [(1, 2, True), (2, 1, True)]),
        (
            {"oneway": False, "maxspeed": "30"},
            {"oneway": False, "maxspeed": "50"},
            [(1, 2, True), (2, 1, True)],
        ),
    ],
)
def test_which_links_are_one_street(read, forwards, backwards, expected):
    G = read(street(forwards, backwards))
    netshj.validate(G)
    assert list(G.edges(data="oneway")) == expected
    assert {length for *_, length in G.edges(data="length")} == {101}


def test_nothing_of_the_opposite_link_is_lost(read):
    forwards = {"grade": 0.5, "maxspeed": ["72", "36"], "lanes": ["2", "3"]}
    G = read(street(forwards, forwards | {"grade": -0.5, "maxspeed": ["36", "72"]}))
    edge = G.edges[1, 2]
    assert (edge["grade"], edge["reverse_grade"], edge["speed"], edge["lanes"]) == (
        0.5,
        -0.5,
        10,
        2,
    )
    assert "reverse_maxspeed" not in edge
    assert G.graph["report"] == {"merged": [1]}


def test_a_two_way_loop_counts_once(read):
    G, ring = street({}, None), LineString(shapely.box(60, 0, 70, 10, ccw=False).exterior)
    for curve in (ring, ring.reverse()):
        G.add_edge(2, 2, length=40.0, geometry=curve, oneway=False, travel_time=4.0)
    H = read(G)
    assert H.size("length") == 141
    assert H.edges[2, 3]["travel_time"] == 2


def test_graph_attributes_cannot_become_conditions(read):
    G = street({}, None)
    G.graph.update(crs="+init=epsg:32632", boundary=shapely.box(0, 0, 9, 9))
    before = copy.deepcopy(G)
    H = read(G)
    netshj.validate(H)
    assert (H.graph["crs"], "source_boundary" in H.graph) == ("EPSG:32632", True)
    assert nx.utils.graphs_equal(G, before)


def test_an_undirected_graph_keeps_its_one_way_streets():
    G = nx.MultiGraph(street({"oneway": True, "from": 2, "to": 1}, None))
    assert list(from_osmnx(G).edges(data="oneway")) == [(2, 1, True)]


PLAIN = """<?xml version="1.0" encoding="{}"?>
<graphml><key id="d" for="edge" attr.name="Length" attr.type="double"><default>7</default></key>
<graph edgedefault="undirected"><node id="007"/><node id="Genève"/>
<edge id="0" source="Genève" target="007" directed="true"><data key="d"> 2,5 </data></edge>
<edge id="0" source="Genève" target="007"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("utf-8", "utf-8-sig"), ("utf-8", "cp1252"), ("ISO-8859-1", "latin-1"), ("utf-8", "utf-16")],
)
def test_graphml_from_other_programs(write, times_from, declared, encoding):
    G = read_graphml(write("\n" + PLAIN.format(declared), "g.graphml", encoding))
    assert (times_from(G, "Genève")["007"], times_from(G, "007")["Genève"]) == (2.5, 7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</graphml>", "", "not well-formed.*cut short"),
        ('<node id="007"/>', "", "edges 0 .*'007'.*unknown"),
        ("2,5", "long", r"edge 0 \(Genève to 007\).*not a number"),
        ("Length", "colour", "length is unknown"),
    ],
)
def test_bad_graphml(write, old, new, message):
    with pytest.raises(NetworkError, match=message):
        read_graphml(write(PLAIN.format("utf-8").replace(old, new), "g.graphml"))


def test_the_pieces_of_a_street_share_the_time_of_each_direction(read):
    G = read(street({"travel_time": 10.0}, {"travel_time": 30.0}))
    H, middle = netshj.insert_node(G, (30, 40))
    for edge in (H.edges[1, middle], H.edges[middle, 2]):
        assert (edge["travel_time"], edge["reverse_travel_time"]) == pytest.approx((5, 15))
