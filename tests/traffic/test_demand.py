"""From trips to inflows, exits and turns."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj import traffic
from tests.traffic.scenes import corridor, final_rate, outflow, triangle


def town(seed):
    """Return a two-way grid with random lengths and speeds, light trips, and their road flows."""
    rng = np.random.default_rng(seed)
    G = nx.grid_2d_graph(4, 4).to_directed()
    for *_, data in G.edges(data=True):
        data["length"], speed = rng.uniform(50, 200), rng.uniform(10, 20)
        data.update(diagram=triangle(free_speed=speed), time=data["length"] / speed)
    pairs = list(itertools.permutations(G, 2))
    trips = {pairs[k]: rng.uniform(0, 0.02) for k in rng.choice(len(pairs), 40)}
    flows = Counter()
    for pair, rate in trips.items():
        flows.update(dict.fromkeys(itertools.pairwise(nx.shortest_path(G, *pair, "time")), rate))
    return G, trips, flows


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("source", ["paths", "flows and trips", "flows"])
def test_steady_flows_are_those_of_the_shortest_paths(seed, source):
    G, trips, flows = town(seed)
    H = traffic.assign(
        G, None if source == "flows" else trips, flows=None if source == "paths" else flows
    )
    assert not any(data for _, data in G.nodes(data=True))
    result = traffic.simulate(H, 2000, dx=50, times=6)
    slack = 1e-9 if source == "paths" else 1e-7
    for edge in G.edges:
        assert H.edges[edge]["assigned_flow"] == pytest.approx(flows[edge], abs=slack)
        assert outflow(result, *edge) == pytest.approx(flows[edge], abs=slack)
    for node in G if source != "flows" else ():
        arriving = sum(rate for (_, end), rate in trips.items() if end == node)
        assert final_rate(result, result.exited_at[node]) == pytest.approx(arriving, abs=slack)


def test_flows_make_u_turns_only_where_they_must():
    G = nx.path_graph(3).to_directed()
    G.graph["length"] = 100.0
    through = traffic.assign(G, None, flows=dict.fromkeys(G.edges, 0.1))
    assert through.nodes[1]["turns"] == {(0, 2): 1, (2, 0): 1}
    back = traffic.assign(G, None, flows={(0, 1): 0.4, (1, 0): 0.1, (1, 2): 0.3})
    assert back.nodes[1]["turns"] == pytest.approx({(0, 0): 0.25, (0, 2): 0.75})


@pytest.mark.parametrize("back", [0.3, 0.28, 0.0])
def test_two_way_counts_enter_and_leave_at_the_ends_of_the_streets(back):
    G = nx.path_graph(3).to_directed()
    G.graph.update(length=500.0, diagram=triangle())
    flows = {(0, 1): 0.3, (1, 2): 0.3, (2, 1): back, (1, 0): back}
    result = traffic.simulate(traffic.assign(G, None, flows=flows, periods=[(0, 600, 1)]), 900)
    for edge, flow in flows.items():
        assert result.counts[edge][1][-1] == pytest.approx(600 * flow)
    assert result.total_travel_time == pytest.approx(600 * (0.3 + back) * 50)


@pytest.mark.parametrize(
    ("trips", "extra", "setting_out"),
    [(None, {}, 0), (None, {(0, 1): 0.21}, 0.01), ({(3, 4): 0.3}, {(3, 4): 0.3}, 0)],
)
def test_flows_that_too_few_set_out_for_draw_a_warning(trips, extra, setting_out):
    G = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)], length=100.0)
    flows = {(0, 1): 0.2, (1, 2): 0.2, (2, 0): 0.2} | extra
    with pytest.warns(netshj.NetworkWarning, match=rf"\(2, 0\) go round.*only {setting_out} set"):
        traffic.assign(G, trips, flows=flows)


def test_paths_follow_the_time_or_a_given_weight():
    G = nx.DiGraph(speed=10.0, length=100.0)
    G.add_edges_from([(0, 1), (1, 2), (0, 2, {"speed": 1.0})])
    assert traffic.assign(G, {(0, 2): 0.1}).nodes[0]["turns"] == {(None, 1): 1}
    assert traffic.assign(G, {(0, 2): 0.1}, weight="length").nodes[0]["turns"] == {(None, 2): 1}


def test_periods_scale_the_trips_and_old_demand_is_replaced():
    G = corridor(200.0, 200.0)
    G.nodes[1].update(inflow=0.3, exit=0.5)
    trips = {(0, 2): 0.1, (2, 0): 0.0}
    result = traffic.simulate(traffic.assign(G, trips, periods=[(0, 100, 1), (100, 200, 2)]), 400)
    assert result.exited_at[2][-1] == pytest.approx(30)
    assert result.entered[-1] == pytest.approx(30)


NET = """<NUMBER OF ZONES> 3
<FIRST THRU NODE> 4
<END OF METADATA>
~ tail head capacity length time b power speed toll type
1 4 99999 0.1 0 0.15 4 0 0 3 ;
4 3 99999 0.1 0 0.15 4 0 0 3 ;
3 5 99999 0.1 0 0.15 4 0 0 3 ;
5 2 99999 0.1 0 0.15 4 0 0 3 ;
4 5 3600 2 2 0.15 4 0 0 1 ;
"""


@pytest.mark.filterwarnings("ignore::netshj.NetworkWarning")
@pytest.mark.parametrize("unit", ["km", "m"])
def test_tntp_trips_simulate_and_pass_through_no_zone(tmp_path, unit):
    (tmp_path / "net").write_text(NET)
    (tmp_path / "trips").write_text("Origin 1\n 2 : 720.0; 3 : 360.0;")
    (tmp_path / "flow").write_text(
        "From To Volume Cost\n1 4 1080 0\n4 3 360 0\n4 5 720 2\n5 2 720 0"
    )
    G = traffic.roads(netshj.read_tntp(tmp_path / "net", length_unit=unit))
    trips = netshj.read_tntp_trips(tmp_path / "trips")
    for flows in (None, netshj.read_tntp_flows(tmp_path / "flow")):
        result = traffic.simulate(traffic.assign(G, trips, flows=flows), 600)
        rates = [outflow(result, *edge) for edge in [(4, 5), (4, 3), (3, 5)]]
        assert rates == pytest.approx([0.2, 0.1, 0])
        assert result.travel_time([1, 4, 5, 2], 200) == pytest.approx(132)


@pytest.mark.parametrize("trips", [None, {(1, 2): 0.2, (2, 3): 0.1}])
def test_flows_that_start_and_end_at_a_zone_do_not_pass_through_it(trips):
    G = nx.DiGraph([(1, 4), (4, 2), (2, 5), (5, 3)], length=100.0, first_thru_node=4)
    H = traffic.assign(G, trips, flows=dict(zip(G.edges, [0.2, 0.2, 0.1, 0.1], strict=True)))
    assert H.nodes[2] == {"exit": {4: 1}, "inflow": pytest.approx(0.1), "turns": {(None, 5): 1}}


def test_by_default_everyone_leaves_at_a_zone():
    G = nx.DiGraph([(1, 3), (3, 2), (2, 4)], length=100.0, first_thru_node=3, diagram=triangle())
    result = traffic.simulate(G, 100, inflow={1: 0.2})
    assert result.exited_at[2][-1] == pytest.approx(0.2 * 90)
    assert result.counts[2, 4][0][-1] == 0


@pytest.mark.parametrize("seed", range(4))
def test_counts_that_balance_only_roughly_are_fitted_as_closely(seed):
    G, trips, flows = town(seed)
    rng = np.random.default_rng(seed)
    counted = {edge: flow * rng.uniform(0.997, 1.003) for edge, flow in flows.items()}
    result = traffic.simulate(traffic.assign(G, trips, flows=counted), 2000, dx=50, times=6)
    for edge in G.edges:
        assert outflow(result, *edge) == pytest.approx(flows[edge], rel=0.02, abs=1e-9)


def test_turning_fractions_forget_who_is_bound_where():
    """Two streams share a road. One is held back, and the other is split between both ends."""
    G = nx.DiGraph(["am", "bm", "mn", "nc", "nd"], length=200.0, diagram=triangle())
    H = traffic.assign(G, {("a", "c"): 0.1, ("b", "d"): 0.1})
    result = traffic.simulate(H, 200, flux_limiter={"b": 0})
    assert [outflow(result, "n", end) for end in "cd"] == pytest.approx([0.05, 0.05])


@pytest.mark.parametrize(
    ("trips", "options", "message"),
    [
        ({(2, 0): 0.1, (0, 2): 0.1}, {}, r"no route for the trips of \(2, 0\)\."),
        ({(0, 2): -0.1}, {}, r"negative.*\(0, 2\) \(found -0.1\)"),
        ({(0, 2): [(0, 60, 0.1)]}, {}, "`periods` says when"),
        ({(0, "2"): 0.1}, {}, "graph lacks: '2'"),
        ({(1, 1): 0.1}, {}, r"\(1, 1\) end where they start"),
        ({0: {2: 0.1}}, {}, r"Give \{\(origin, destination\)"),
        (None, {}, "trips is None"),
        (
            {(0, 2): 0.1},
            {"flows": {(0, 1): 360, (1, 2): 360}},
            "do not match the trips at nodes 0, 2",
        ),
        (None, {"flows": {(1, 0): 0.1}}, r"graph lacks: \(1, 0\)"),
        (None, {"flows": {(0, 1): np.nan}}, r"on \(0, 1\) \(found nan\)"),
        ({(0, 2): 0.1}, {"weight": "toll"}, r"`toll` is missing.*\(0, 1\)"),
        ({(0, 2): 0.1}, {"periods": [0.5, 1.0, 1.5]}, r"\(start, end, factor\)"),
        ({(0, 2): 0.1}, {"periods": [(0, 60)]}, r"\(start, end, factor\)"),
    ],
)
def test_faulty_demand_is_named(trips, options, message):
    with pytest.raises(netshj.NetworkError, match=message):
        traffic.assign(corridor(100.0, 100.0), trips, **options)
