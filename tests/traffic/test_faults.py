"""Bad input names the road or the junction, and the cure."""

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj import traffic
from netshj.traffic import Diagram, Signal
from tests.traffic.scenes import JAM, corridor, star, triangle

ROADS = {("a", "j"): 1, ("b", "j"): 1, ("j", "c"): 1, ("j", "d"): 1}


@pytest.mark.parametrize(
    ("junction", "message"),
    [
        ({"turns": {("a", "c"): 0.5, ("a", "d"): 0.4}}, "from 'a' sum to 0.9"),
        ({"turns": {("a", "c"): 70, ("a", "d"): 30}}, "fractions from 0 to 1"),
        ({"turns": {("a", "b"): 1}}, "no road leads from there to 'b'. Choose among 'c', 'd'"),
        ({"turns": {("c", "d"): 1}}, "'c' as upstream, but no road comes"),
        ({"turns": {"c": 1}}, "upstream_node, downstream_node"),
        ({"exit": 1.5}, "from 0 to 1"),
        ({"exit": {"c": 0.5}}, "'c' as upstream"),
        ({"inflow": -0.1}, "negative"),
        ({"inflow": "0.1"}, "not a finite number"),
        ({"inflow": np.inf}, "not a finite number"),
        ({"inflow": lambda t: 0.1 - t / 100}, r"negative.* at t = 1\d"),
        ({"inflow": [(0, 60, -1)]}, "rate is negative"),
        ({"inflow": [(60, 0, 1)]}, "no earlier"),
        ({"inflow": [(0, 0.1), (60, 0.2)]}, r"\(start, end, rate\)"),
        ({"inflow": {0: 0.1}}, r"\(start, end, rate\)"),
        ({"inflow": [0.1, 0.2, 0.3]}, r"\(start, end, rate\)"),
        ({"inflow": np.array([0.1, 0.2, 0.3])}, r"\(start, end, rate\)"),
        ({"flux_limiter": -1}, "negative"),
        ({"shares": {("a", "j"): 1}}, "a weight for each of its roads"),
        ({"shares": ROADS | {("j", "c"): -1}}, "0 or more"),
        ({"shares": ROADS, "exit": 0.1}, "cannot also have `exit`"),
        ({"shares": ROADS, "inflow": 0.1}, "cannot also have `inflow`"),
        ({"signal": Signal(60, {"a": [(0, 30)]})}, "approach from 'b' is missing"),
        ({"signal": Signal(60, {"a": [], "b": [], "c": []})}, "'c' as upstream"),
        ({"signal": Signal(60, {"a": [(40, 70)], "b": []})}, "leaves the cycle"),
        ({"signal": Signal(60, {"a": [(50, 20)], "b": []})}, "two windows"),
        ({"signal": Signal(60, {"a": 30, "b": []})}, r"\(start, end\)"),
        ({"signal": Signal(0, {"a": [], "b": []})}, "positive"),
        ({"signal": 60}, "Give Signal"),
    ],
)
def test_a_faulty_junction(junction, message):
    with pytest.raises(netshj.NetworkError, match=message) as caught:
        traffic.simulate(star({"a": 0.1, "b": 0.1}, "cd", **junction), 60)
    assert "node 'j'" in str(caught.value)


def own(function, **fields):
    return {"diagram": Diagram(function, jam_density=JAM, **fields)}


@pytest.mark.parametrize(
    ("road", "message"),
    [
        ({"density": 0.16}, "above the jam density of 0.15"),
        ({"density": lambda s: s}, "not per kilometre"),
        ({"density": -0.01}, "0 or more"),
        ({"density": np.nan}, "NaN"),
        ({"diagram": triangle(1800)}, "it is 1800.*which is 3.*vehicles per hour"),
        ({"diagram": triangle(3.0)}, "vehicles per hour"),
        ({"diagram": triangle(lambda t: 0.5 + (t > 30) * 9)}, "at t = 3"),
        ({"diagram": triangle(free_speed=0)}, "positive"),
        ({"diagram": triangle("capacity")}, "missing"),
        ({"diagram": netshj.Quadratic()}, "Give Triangular"),
        ({"diagram": lambda k: k}, r"Diagram\(function"),
        ({"incidents": [(0, 60)]}, r"\(start, end, capacity\)"),
        ({"incidents": [(0, 60, -1)]}, "capacity is negative"),
        (own(lambda k: 20 * (1 - k / JAM)), "not the speed"),
        (own(lambda k: 900 * k * (JAM - k) ** 2), "not concave near a density of 0.1"),
        (own(lambda k: k * (0.2 - k)), "flow of 0.0075 at the jam density"),
        (own(lambda k: k * np.sqrt(0.1 - k)), "NaN or infinite at a density of 0.1"),
        (own(lambda k: k * np.log(JAM / k)), "infinitely steep at no density"),
        (own(lambda k: np.sqrt(k) * (JAM - k)), "infinitely steep"),
        (own(lambda k, t: k * (JAM + (t > 40) - k)), "t = 45 has a flow of 0.15 at the jam"),
        (own(lambda k, t: k * (JAM - k) ** (1 + (t > 40))), "t = 45 is not concave"),
        (own(lambda k: 0 * k), "lets nothing flow"),
        (own(lambda k: k * (JAM - k), lanes=2), "no parameter of that name"),
    ],
)
def test_a_faulty_road(road, message):
    G = corridor(100.0, 100.0, 100.0)
    G.edges[1, 2].update(road)
    with pytest.raises(netshj.NetworkError, match=message) as caught:
        traffic.simulate(G, 60)
    assert "edge (1, 2)" in str(caught.value)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [({"inflow": 0.1}, "node 1, but no road leads out"), ({"exit": 0.5}, "node 1 is 0.5, but no")],
)
def test_a_dead_end_keeps_nobody(attributes, message):
    G = corridor(100.0)
    G.nodes[1].update(attributes)
    with pytest.raises(netshj.NetworkError, match=message):
        traffic.simulate(G, 60)


def test_streets_are_sent_to_roads():
    with pytest.raises(netshj.NetworkError, match=r"undirected. Use traffic.roads"):
        traffic.simulate(corridor(100.0).to_undirected(), 60)
    with pytest.raises(netshj.NetworkError, match=r"missing on edge \(0, 1\). Use traffic.roads"):
        traffic.simulate(nx.DiGraph([(0, 1)], length=1.0), 60)
    G = corridor(100.0)
    G.edges[0, 1]["oneway"] = False
    with pytest.warns(netshj.NetworkWarning, match=r"False on edge \(0, 1\)"):
        traffic.simulate(G, 60)


def test_a_limiter_given_as_periods_is_told_its_forms():
    with pytest.raises(netshj.NetworkError, match=r"node 1 .*a number or from a function of `t`"):
        traffic.simulate(corridor(9.0, 9.0), 60, flux_limiter={1: [(0, 60, 0.1)]})


def test_an_error_in_a_function_of_time_names_its_node():
    with pytest.raises(ZeroDivisionError) as caught:
        traffic.simulate(corridor(9.0, 9.0), 60, inflow={0: lambda t: 0.1, 1: lambda t: 1 / 0})
    assert "`inflow` of node 1" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("path", "departure", "message"),
    [
        ([0, 2], 0, "No road leads from 0 to 2"),
        ([0], 0, "two nodes or more"),
        (0, 0, "Give a list of nodes"),
        ([[0, 1], [1, 2]], 0, "edges as tuples"),
        ([(1, 2), (0, 1)], 0, "do not follow"),
        ([0, 1], 61, "from 0 to 60"),
        ([0, 1], "noon", "from 0 to 60"),
    ],
)
def test_a_faulty_journey(path, departure, message):
    with pytest.raises(netshj.NetworkError, match=message):
        traffic.simulate(corridor(100.0, 100.0), 60).travel_time(path, departure)


@pytest.mark.parametrize(
    ("node", "road", "message"),
    [
        ({"inflow": 600}, {}, r"`inflow`.*node 0 \(found 600.*per hour"),
        ({"inflow": [(0, 9, 0.1), (30, 40, 600)]}, {}, r"`inflow`.*node 0.*per hour"),
        ({"flux_limiter": 900}, {}, r"`flux_limiter`.*node 0.*per hour"),
        ({}, {"incidents": [(0, 60, 900)]}, r"`incidents` of edge \(0, 1\).*per hour"),
        ({}, {"diagram": triangle(jam_density=150)}, r"\(0, 1\) \(found 150.*per kilometre"),
        ({}, {"diagram": triangle(free_speed=50)}, r"\(0, 1\) \(found 50.*divide it by 3.6"),
        ({}, own(lambda k: 3600 * k * (1 - k / JAM)), "returns vehicles per second"),
        ({}, {"diagram": triangle(0.5, 0.02, 40)}, r"\(0, 1\) \(found 0.02.*length_unit"),
        ({}, {"length": 1.5}, r"only 1.5 m long: edge \(0, 1\).*kilometres"),
    ],
)
def test_other_units_draw_a_warning(node, road, message):
    G = corridor(100.0)
    G.nodes[0].update(node)
    G.edges[0, 1].update(road)
    with pytest.warns(netshj.NetworkWarning, match=message):
        traffic.simulate(G, 1)


@pytest.mark.parametrize(
    ("node", "road", "graph", "message"),
    [
        ({"in_flow": 0.1}, {}, {}, "`in_flow` of node 1.*node's `inflow`"),
        ({"Exits": 0.1}, {}, {}, "`Exits` of node 1.*`exit`"),
        ({"turn": {(0, 2): 1}}, {}, {}, "`turn` of node 1.*`turns`"),
        ({"light": Signal(60, {0: []})}, {}, {}, "`light` of node 1.*`signal`"),
        ({"capacity": 0.1}, {}, {}, "`capacity` of node 1.*`flux_limiter`"),
        ({"incidents": [(0, 9, 0)]}, {}, {}, "`incidents` of node 1.*edge's `incidents`"),
        ({}, {"incident": [(0, 9, 0)]}, {}, r"`incident` of edge \(0, 1\).*`incidents`"),
        ({}, {"inflow": 0.1}, {}, r"`inflow` of edge \(0, 1\).*node's `inflow`"),
        ({}, {"fd": triangle(0.1)}, {}, r"`fd` of edge \(0, 1\).*`diagram`"),
        ({}, {"capacity": 0.1}, {}, r"`capacity` of edge \(0, 1\).*capacity='capacity'"),
        ({}, {}, {"densty": 0.1}, "`densty` of the graph.*`density`"),
    ],
)
def test_an_attribute_that_nothing_reads_draws_a_warning(node, road, graph, message):
    G = corridor(100.0, 100.0)
    G.nodes[1].update(node)
    G.edges[0, 1].update(road)
    G.graph.update(graph)
    with pytest.warns(netshj.NetworkWarning, match=message):
        traffic.simulate(G, 60)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("node", "road"),
    [
        ({"signal": Signal(60, {0: []}), "signal_at_night": Signal(30, {0: []})}, {}),
        ({"signals": "yes", 7: 1}, {"exit": "12a", "turn": 1, "flow": 0.2}),
        ({}, {"capacity": 0.5}),
        ({}, {"capacity": 0.1, "diagram": triangle(0.2)}),
        ({}, {"k_density": 0.2, "diagram": triangle(jam_density="k_density")}),
    ],
)
def test_other_attributes_are_the_users_own(node, road):
    G = corridor(100.0, 100.0)
    G.nodes[1].update(node)
    G.edges[0, 1].update(road)
    traffic.simulate(G, 60)


def test_demand_that_misses_the_run_draws_a_warning():
    G, morning = corridor(100.0), {0: [(25200, 25260, 0.1)]}
    with pytest.warns(netshj.NetworkWarning, match="node 0 lies between 25200 and 25260"):
        traffic.simulate(G, 100, inflow=morning)
    result = traffic.simulate(G, 25300, t_start=25200, inflow=morning)
    assert result.exited[-1] == pytest.approx(6)


def test_demand_that_can_leave_nowhere_draws_a_warning():
    G = nx.DiGraph([(0, 1), (1, 2), (2, 0)], length=100.0, diagram=triangle())
    with pytest.warns(netshj.NetworkWarning, match="node 0, but can leave nowhere"):
        traffic.simulate(G, 60, inflow={0: 0.1})
