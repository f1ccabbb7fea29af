"""Streets become roads: directions, lanes, defaults, and links that carry no cars."""

import warnings

import networkx as nx
import numpy as np
import pytest
import shapely

import netshj
from netshj import traffic
from tests.traffic.scenes import corridor, final_rate, imbalance, triangle

quietly = pytest.mark.filterwarnings("ignore::netshj.NetworkWarning")


def street(**attributes):
    G = nx.DiGraph()
    G.add_edge("a", "b", **{"length": 200.0, "speed": 14.0, **attributes})
    return G


@pytest.mark.parametrize(("lanes", "each"), [(4, 2), (3, 1.5), (1, 1)])
def test_a_two_way_street_becomes_two_roads_with_half_the_lanes(lanes, each):
    G = street(lanes=lanes, geometry=shapely.LineString([(0, 0), (50, 50), (100, 0)]))
    H = traffic.roads(G)
    assert dict(G.edges["a", "b"]).keys() == {"length", "speed", "lanes", "geometry"}
    for *_, road in H.edges(data=True):
        assert (road["lanes"], road["capacity"], road["oneway"]) == (each, each / 2, True)
        assert road["jam_density"] == pytest.approx(0.15 * each)
    assert H.edges["b", "a"]["geometry"].coords[0] == (100, 0)
    assert nx.utils.edges_equal(traffic.roads(H).edges(data=True), H.edges(data=True))


def test_a_one_way_street_keeps_its_lanes_and_its_attributes_stay_live():
    H = traffic.roads(street(lanes=3, oneway=True))
    assert list(H.edges(data="capacity")) == [("a", "b", 1.5)]
    H.edges["a", "b"]["capacity"] = 0.7
    result = traffic.simulate(H, 100, inflow={"a": 2.0})
    assert final_rate(result, result.exited) == pytest.approx(0.7)


def test_opposite_edges_along_one_curve_are_two_roads_already():
    G = street(lanes=2)
    G.add_edge("b", "a", length=200.0, speed=10.0, lanes=1)
    assert list(traffic.roads(G).edges(data="lanes")) == [("a", "b", 2), ("b", "a", 1)]


def test_what_differs_against_the_street_goes_to_the_road_back():
    H = traffic.roads(street(lanes=2, name="up", reverse_name="down", incidents=[(0, 9, 0)]))
    assert list(H.edges(data="name")) == [("a", "b", "up"), ("b", "a", "down")]
    assert "incidents" not in H.edges["b", "a"]


@quietly
def test_what_only_the_way_back_states_is_not_lost():
    G = nx.MultiDiGraph(crs="EPSG:32632")
    G.add_nodes_from([(0, {"x": 0.0, "y": 0.0}), (1, {"x": 500.0, "y": 0.0})])
    G.add_edge(0, 1, length=500.0)
    G.add_edge(1, 0, length=500.0, capacity=0.1, jam_density=0.1)
    H = traffic.roads(netshj.from_osmnx(G))
    assert list(H.edges(data="capacity")) == [(0, 1, 0.5), (1, 0, 0.1)]
    assert list(H.edges(data="jam_density")) == [(0, 1, 0.15), (1, 0, 0.1)]


@pytest.mark.parametrize(
    ("tags", "kept"),
    [
        ({"reverse_access": "no"}, ("a", "b")),
        ({"capacity": 0.5, "reverse_capacity": 0}, ("a", "b")),
        ({"access": "no", "reverse_access": "yes"}, ("b", "a")),
        ({"capacity": 0, "reverse_capacity": 0.5}, ("b", "a")),
    ],
)
def test_one_direction_may_be_closed_to_cars(tags, kept):
    with pytest.warns(netshj.NetworkWarning, match="1 dropped"):
        H = traffic.roads(street(lanes=2, **tags))
    assert list(H.edges(data="capacity")) == [(*kept, 0.5)]
    assert H.graph["road_report"]["dropped"] == [kept[::-1]]


def test_no_parallel_street_or_loop_is_lost():
    G = nx.MultiGraph(speed=14.0, lanes=2)
    G.add_edges_from(
        [(0, 1, {"length": 100.0}), (0, 1, {"length": 300.0}), (1, 1, {"length": 90.0})]
    )
    H = traffic.roads(G)
    assert type(H) is nx.DiGraph
    assert H.size("length") == pytest.approx(980)
    assert H.edges[0, 1]["length"] == H.edges[1, 0]["length"] == 100
    H.nodes[1]["exit"] = 0.1
    assert imbalance(traffic.simulate(H, 100, inflow={0: 0.3})) < 1e-9


@quietly
@pytest.mark.parametrize("oneway", [True, False])
def test_nobody_leaves_or_turns_round_inside_a_loop(tmp_path, oneway):
    """A stem leads to a loop and back, so that every vehicle drives 100 + 400 + 100 m."""
    (tmp_path / "roads.csv").write_text(f"from,to,length,oneway\na,b,100,no\nb,b,400,{oneway}\n")
    H = traffic.roads(netshj.read_edgelist(tmp_path / "roads.csv"), speed=10)
    assert H.size("length") == pytest.approx(600 if oneway else 1000)
    H.nodes["b"]["turns"] = {(node, "a"): 1 for node in H.pred["b"] if node != "a"}
    result = traffic.simulate(H, 400, inflow={"a": [(0, 100, 0.1)]})
    assert result.exited_at["a"][-1] == pytest.approx(10)
    assert result.total_travel_time == pytest.approx(10 * 60)


def test_nobody_turns_round_at_the_end_of_a_parallel_street():
    G = nx.MultiGraph([("a", 0), (0, 1), (1, "b")], length=100.0, speed=10.0, lanes=2)
    G.add_edge(0, 1, length=300.0)
    H = traffic.roads(G)
    (middle,) = H.nodes - G.nodes
    result = traffic.simulate(H, 100, density={(middle, 1): 0.01}, flux_limiter={0: 0})
    assert result.counts[1, middle][0][-1] == 0
    assert result.exited_at["b"][-1] == pytest.approx(150 * 0.01 / 2)


def test_parallel_streets_both_keep_the_rules_of_their_junctions():
    G = nx.MultiDiGraph(
        [("a", 0), (0, 1), (1, "b")], length=100.0, speed=10.0, lanes=1, oneway=True
    )
    G.add_edge(0, 1, length=300.0)
    G.nodes[0]["turns"] = {("a", 1): 1}
    G.nodes[1].update(signal=traffic.Signal(60, {0: [(0, 30)]}), exit={0: 0.5})
    H = traffic.roads(G)
    (middle,) = H.nodes - G.nodes
    assert H.nodes[0]["turns"] == {("a", 1): 1}
    assert H.nodes[1]["signal"].green == {0: [(0, 30)], middle: [(0, 30)]}
    assert H.nodes[1]["exit"] == {0: 0.5, middle: 0.5}


def test_a_node_inserted_before_a_signal_changes_nothing():
    G = corridor(400.0, 400.0)
    G.nodes[0]["inflow"] = 0.2
    G.nodes[1].update(signal=traffic.Signal(60, {0: [(0, 30)]}), exit={0: 0.25}, turns={(0, 2): 1})
    H, node = netshj.insert_node(G, (300, 0))
    assert (list(G.nodes[1]["signal"].green), list(H.nodes[1]["signal"].green)) == ([0], [node])
    whole, cut = (traffic.simulate(roads, 600, dx=20, dt=1) for roads in (G, H))
    np.testing.assert_allclose(cut.exited, whole.exited, atol=1e-9)
    assert cut.total_delay == pytest.approx(whole.total_delay)


@quietly
def test_an_inflow_is_not_lost_with_its_footway():
    G = street()
    G.add_edge("c", "a", length=50.0, highway="footway")
    G.nodes["c"]["inflow"] = 0.1
    with pytest.raises(netshj.NetworkError, match="`inflow` at node 'c', but no road"):
        traffic.simulate(traffic.roads(G), 60)


def test_gaps_are_filled_and_reported():
    G = nx.DiGraph([(0, 1), (1, 2)], length=100.0, oneway=True)
    G.edges[1, 2].update(speed=20.0, capacity=2.0)
    with pytest.warns(netshj.NetworkWarning, match=r"(?s)1 given a speed of 13.89 m/s.*2 lanes"):
        H = traffic.roads(G, lanes=2, lane_capacity=0.4)
    assert list(H.edges(data="capacity")) == [(0, 1, 0.8), (1, 2, 2.0)]
    assert H.edges[1, 2]["lanes"] == 5
    kinds = ("default_speed", "default_lanes", "default_capacity")
    assert H.graph["road_report"] == {kind: [(0, 1)] for kind in kinds}


@pytest.mark.parametrize(
    ("given", "kind"), [({}, "capacity_lowered"), ({"capacity": 0.5}, "jam_density_raised")]
)
def test_a_slow_street_gets_a_diagram_that_can_exist(given, kind):
    with pytest.warns(netshj.NetworkWarning, match="too slow"):
        H = traffic.roads(street(speed=1.0, lanes=1, oneway=True, **given))
    assert H.graph["road_report"][kind] == [("a", "b")]
    result = traffic.simulate(H, 1000, inflow={"a": 1.0})
    assert final_rate(result, result.exited) == pytest.approx(given.get("capacity", 0.12))


def test_a_road_keeps_its_own_diagram():
    assert traffic.roads(street(diagram=triangle())).edges["b", "a"]["diagram"] == triangle()


@pytest.mark.parametrize(
    ("tags", "dropped"),
    [
        ({"highway": "footway"}, True),
        ({"highway": ["steps", "residential"]}, False),
        ({"osm_id": "7", "waterway": "canal"}, True),
        ({"allowed_uses": "WALK, BIKE"}, True),
        ({"allowed_uses": "bike;auto"}, False),
        ({"other_tags": '"motor_vehicle"=>"no"'}, True),
        ({"access": "no", "motorcar": "yes"}, False),
        ({"lanes": 0}, True),
        ({"capacity": 0.0}, True),
    ],
)
def test_links_without_cars_are_dropped_and_reported(tags, dropped):
    G = street(highway="primary")
    G.graph["lanes"] = 2
    G.add_edge("b", "c", length=50.0, speed=9.0, **tags)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        H = traffic.roads(G)
    assert ("c" not in H) == dropped == any("1 dropped" in str(w.message) for w in caught)
    assert H.graph["road_report"].get("dropped") == ([("b", "c")] if dropped else None)


@pytest.mark.parametrize(
    ("attributes", "options", "message"),
    [
        ({"capacity": 1800}, {}, r"\('a', 'b'\) \(found 1800\).*per hour"),
        ({}, {"lane_capacity": 1800}, "per hour"),
        ({"lanes": "2"}, {}, r"`lanes`.*\('a', 'b'\) \(found '2'\)"),
        ({"speed": -3}, {}, "`speed` is negative"),
        ({"highway": "path"}, {}, "No link carries cars"),
    ],
)
def test_faulty_streets_are_named(attributes, options, message):
    with pytest.raises(netshj.NetworkError, match=message):
        traffic.roads(street(**attributes), **options)


def read_tokyo(folder):
    links, nodes = (folder / f"tokyo/tokyo_arterial_{name}.csv" for name in ("links", "nodes"))
    return netshj.read_edgelist(links, nodes, oneway=True, speed="u")


@quietly
@pytest.mark.parametrize(
    ("read", "count"),
    [
        (lambda folder: netshj.read_gis(folder / "edinburgh/road_network.geojson"), None),
        (lambda folder: netshj.read_gmns(folder / "gmns_arlington"), 10),
        (read_tokyo, 522),
    ],
    ids=["edinburgh", "arlington", "tokyo"],
)
def test_real_streets_simulate(real_data, read, count):
    G = read(real_data)
    H = traffic.roads(G)
    kept = G.edges - H.graph["road_report"].get("dropped", [])
    driven = sum(G.edges[e]["length"] * (2 - G.edges[e].get("oneway", False)) for e in kept)
    assert H.size("length") == pytest.approx(driven)
    assert count in (None, H.number_of_edges())
    core, rng = sorted(netshj.largest_component(H, strong=True)), np.random.default_rng(0)
    trips = {tuple(rng.choice(core, 2, replace=False).tolist()): 0.05 for _ in range(40)}
    result = traffic.simulate(traffic.assign(H, trips), 900, times=11)
    assert imbalance(result) < 1e-9
    assert result.entered[-1] + result.waiting[-1] == pytest.approx(900 * 0.05 * len(trips))
    assert result.exited[-1] > 0.1 * result.entered[-1]
