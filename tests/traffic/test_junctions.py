"""Closed forms at junctions: merges, diverges, spillback, fixed shares and signals."""

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj import traffic
from tests.traffic.scenes import (
    CAPACITY,
    CRITICAL,
    JAM,
    SPEED,
    WAVE,
    corridor,
    final_rate,
    outflow,
    star,
    triangle,
)


@pytest.mark.parametrize(
    ("demands", "flows"),
    [
        ((0.2, 0.1), (0.2, 0.1)),
        ((0.5, 0.25), (1 / 3, 1 / 6)),
        ((0.5, 0.1), (0.4, 0.1)),
        ((0.3, 0.25), (0.3, 0.2)),
        ((0.5, 0.0), (0.5, 0.0)),
    ],
)
def test_a_merge_shares_by_capacity_and_wastes_no_room(demands, flows):
    G = star(dict(zip("ab", demands, strict=True)), "c")
    G.edges["b", "j"]["diagram"] = triangle(0.25)
    result = traffic.simulate(G, 1000)
    assert [outflow(result, node, "j") for node in "ab"] == pytest.approx(flows)


@pytest.mark.parametrize(("narrow", "total"), [(0.5, 0.4), (0.05, 0.2)])
def test_a_diverge_keeps_its_order_so_one_full_branch_holds_up_both(narrow, total):
    G = star({"a": 0.4}, "bc", turns={("a", "b"): 0.75, ("a", "c"): 0.25})
    G.edges["j", "c"]["diagram"] = triangle(narrow)
    result = traffic.simulate(G, 1000)
    assert [outflow(result, "j", node) for node in "bc"] == pytest.approx([0.75 * total, total / 4])


def test_a_crossroads_with_one_full_outlet():
    """Only the outlet "y" is full. Of its 2000 an hour "a" takes 150, and "b" and "d" the rest.

    They have the same capacity, and so the same flow. "c" does not use it, and is served in full.
    """
    demand = {
        "a": {"x": 50, "y": 150, "z": 300},
        "b": {"w": 100, "y": 1300, "z": 600},
        "c": {"w": 100, "x": 100, "z": 600},
        "d": {"w": 100, "x": 400, "y": 1200},
    }
    totals = {u: sum(row.values()) for u, row in demand.items()}
    turns = {(u, v): q / totals[u] for u, row in demand.items() for v, q in row.items()}
    G = star({u: total / 3600 for u, total in totals.items()}, "wxyz", turns=turns)
    for u, v, data in G.edges(data=True):
        data["diagram"] = triangle((1000 if {u, v} & set("acw") else 2000) / 3600)
    result = traffic.simulate(G, 1000)
    held = 1850 / (turns["b", "y"] + turns["d", "y"])
    found = [3600 * outflow(result, node, "j") for node in "abcd"]
    assert found == pytest.approx([500, held, 800, held])


def test_a_queue_spills_back_through_a_junction():
    """The branch to "c" is shut. Its queue reaches the junction, and then nobody passes."""
    G = star({"a": 0.4}, "bc")
    result = traffic.simulate(G, 800, flux_limiter={"c": 0}, dx=5, times=801)
    blocked = 40 + 400 * (JAM - 0.2 / SPEED) / 0.2
    passed = 0.2 * (result.times.clip(20, blocked) - 20)
    np.testing.assert_allclose(result.counts["j", "b"][0], passed, atol=0.2)
    assert result.exited[-1] == pytest.approx(400 * JAM)
    assert result.waiting[-1] == pytest.approx(0.4 * 800 - 3 * 400 * JAM)
    assert result.queue_length["a", "j"][400] == pytest.approx(80 * 0.4 / (JAM - 0.02), abs=10)


def test_default_turns_go_by_capacity_and_never_back():
    G = star({"a": 0.3}, "abc")
    G.edges["j", "c"]["diagram"] = triangle(0.25)
    result = traffic.simulate(G, 500)
    assert [outflow(result, "j", node) for node in "abc"] == pytest.approx([0, 0.2, 0.1])


def test_a_u_turn_is_made_when_it_is_the_only_way():
    result = traffic.simulate(star({"a": 0.3, "b": 0.1}, "a"), 500)
    assert outflow(result, "j", "a") == pytest.approx(0.4)
    assert final_rate(result, result.exited_at["a"]) == pytest.approx(0.4)


def test_exits_by_approach_and_turns_of_the_inflow():
    turns = {("a", "c"): 1.0, (None, "d"): 1.0}
    G = star({"a": 0.2, "b": 0.2}, "cd", exit={"a": 0.25}, inflow=0.05, turns=turns)
    result = traffic.simulate(G, 500)
    rates = [final_rate(result, result.exited_at[node]) for node in "jcd"]
    assert rates == pytest.approx([0.05, 0.15 + 0.1, 0.1 + 0.05])


def test_the_flux_limiter_counts_those_who_exit():
    result = traffic.simulate(star({"a": 0.4, "b": 0.05}, "c", exit=0.5, flux_limiter=0.3), 1000)
    assert [outflow(result, node, "j") for node in "ab"] == pytest.approx([0.25, 0.05])
    assert outflow(result, "j", "c") == pytest.approx(0.15)


def test_parallel_roads_divide_a_turn_by_capacity():
    G = nx.MultiDiGraph(star({"a": 0.3}, "bc", turns={("a", "b"): 1.0}))
    G.add_edge("j", "b", diagram=triangle(0.25), length=800.0)
    result = traffic.simulate(G, 500)
    assert [outflow(result, "j", "b", key) for key in (0, 1)] == pytest.approx([0.2, 0.1])
    assert result.travel_time([("a", "j", 0), ("j", "b", 1)], 200) == pytest.approx(60)
    with pytest.raises(netshj.NetworkError, match="Several roads lead from 'j' to 'b'"):
        result.travel_time("ajb", 200)


SHARES = {("a", "j"): 0.7, ("b", "j"): 0.3, ("j", "c"): 0.4, ("j", "d"): 0.6}


@pytest.mark.parametrize(
    ("second", "limiter", "total"), [(0.5, None, 0.5 / 0.7), (0.06, None, 0.2), (0.5, 0.1, 0.1)]
)
def test_fixed_shares_pass_what_the_tightest_road_allows(second, limiter, total):
    shares = {edge: 10 * share for edge, share in SHARES.items()}
    result = traffic.simulate(
        star({"a": 0.5, "b": second}, "cd", shares=shares, flux_limiter=limiter), 1000
    )
    for edge, share in SHARES.items():
        assert outflow(result, *edge) == pytest.approx(share * total)


@pytest.mark.parametrize("dt", [0.4, 2.5])
@pytest.mark.parametrize("limiter", [np.inf, 0.5])
@pytest.mark.parametrize("shape", ["parabola", "triangle"])
def test_fixed_shares_are_the_junction_of_the_paper(shape, limiter, dt):
    """With u = N / share on each road, u is continuous, and H(p) = −flow(−share p) / share."""
    G = star({"a": 9.0, "b": 9.0}, "cd", shares=SHARES, flux_limiter=limiter)
    densities = dict(zip(SHARES, (0.03, 0.1, 0.13, 0.01), strict=True))
    diagram = triangle()
    lagrangian = netshj.Hamiltonian(
        lambda p, w: np.maximum(SPEED * p, -WAVE * (JAM / w + p)), w=SHARES
    )
    if shape == "parabola":
        diagram = traffic.Greenshields(free_speed=SPEED, jam_density=JAM)
        mass = {edge: JAM / (2 * SPEED * share) for edge, share in SHARES.items()}
        lagrangian = netshj.Quadratic(mass=mass, drift=SPEED, max_speed=SPEED)
    initial = {
        edge: lambda s, k=densities[edge] / share, at=400 * (edge[1] == "j"): -k * (s - at)
        for edge, share in SHARES.items()
    }
    options = {"dx": 10, "dt": dt, "times": 7}
    result = traffic.simulate(G, 120, diagram=diagram, density=densities, **options)
    solution = netshj.solve(G, initial, 120, lagrangian=lagrangian, **options)
    for u, density in zip(solution, result.density, strict=True):
        for edge, share in SHARES.items():
            expected = -share * np.diff(u.edges[edge][1]) / 10
            np.testing.assert_allclose(density.edges[edge][1], expected, atol=1e-6)
    passed = [u.nodes["j"] for u in solution]
    np.testing.assert_allclose(result.counts["a", "j"][1] / 0.7, passed, atol=1e-5)


def uniform_delay(cycle, green, demand):
    return (cycle - green) ** 2 / (2 * cycle * (1 - demand / CAPACITY))


@pytest.mark.parametrize("options", [{}, {"dx": 20}, {"dx": 20, "dt": 2.3}])
@pytest.mark.parametrize("lengths", [(800.0, 400.0), (800.0, 1.0, 1.0, 400.0)])
@pytest.mark.parametrize(("cycle", "green", "demand"), [(60, 30, 0.2), (90, 37.7, 0.12)])
def test_the_uniform_delay_at_a_signal(cycle, green, demand, lengths, options):
    """Webster's first term. The switches fall inside steps, also beside roads of 1 m."""
    G, node = corridor(*lengths), len(lengths) // 2
    G.nodes[node]["signal"] = traffic.Signal(cycle, {node - 1: [(0, green)]}, offset=40.37 - green)
    result = traffic.simulate(G, 33 * cycle, inflow={0: [(0, 30 * cycle, demand)]}, **options)
    expected = uniform_delay(cycle, green, demand)
    assert result.total_delay / result.exited[-1] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("dt", [1.0, 7.3, 45.0])
def test_a_saturated_signal_passes_its_green_share_whatever_the_step(dt):
    """The narrow road beyond sets the rate, and only while the light is green."""
    green = {"a": [(0, 7.5), (50.5, 60)], "b": [(10.1, 41.1)]}
    G = star({"a": 0.5, "b": 0.5}, "c", signal=traffic.Signal(60, green))
    G.edges["j", "c"]["diagram"] = triangle(0.3)
    result = traffic.simulate(G, 1200, dt=dt, times=[600], density={("a", "j"): JAM})
    passed = [np.diff(result.counts[node, "j"][1])[0] for node in "ab"]
    assert passed == pytest.approx([0.3 * 170, 0.3 * 310])


@pytest.mark.parametrize("dt", [1.0, 4.7])
def test_short_roads_beyond_a_signal_store_no_more_than_they_hold(dt):
    G = corridor(500.0, 0.1, 0.1, 500.0)
    G.edges[3, 4]["diagram"] = triangle(0.3)
    G.nodes[1]["signal"] = traffic.Signal(60, {0: [(10.1, 41.1)]})
    result = traffic.simulate(G, 1200, dt=dt, times=[600], inflow={0: 0.5})
    assert np.diff(result.counts[0, 1][1])[0] == pytest.approx(0.3 * 310, abs=10 * 2 * 0.2 * JAM)


def test_travel_times_see_each_red_light_however_few_times_are_kept():
    G = corridor(400.0, 400.0)
    G.nodes[1]["signal"] = traffic.Signal(60, {0: [(30, 60)]})
    empty, busy = (traffic.simulate(G, 600, inflow={0: q}, times=2, dx=10) for q in (0, 0.2))
    arrivals = 300 + np.array([1.0, 10, 29, 40, 55])
    waits = [run.travel_time([0, 1, 2], arrivals - 20) - 40 for run in (empty, busy)]
    np.testing.assert_allclose(waits[0], (330 - arrivals).clip(0), atol=1e-6)
    np.testing.assert_allclose(waits[1], (30 - 0.6 * (arrivals - 300)).clip(0), atol=0.1)


def green_wave(unrelated):
    """Simulate 12 roads of 7.5 s with a signal after every third, beside some unrelated roads."""
    G = corridor(*[150.0] * 12)
    for node in (3, 6, 9):
        G.nodes[node]["signal"] = traffic.Signal(60, {node - 1: [(0, 30)]}, offset=7.5 * node)
    G.add_edges_from([(f"from {k}", f"to {k}") for k in range(unrelated)], length=25.0)
    return traffic.simulate(G, 1500, inflow={0: 0.1}, dx=25, dt=1.25, times=2, progress=False)


def test_travel_times_through_signals_do_not_depend_on_the_size_of_the_network():
    """Only the first signal holds anyone: from 30 s at its red, down to 0 as its queue clears."""
    since_red = np.arange(2.5, 55, 5)
    taken = green_wave(5000).travel_time(range(13), 630 + since_red)
    np.testing.assert_allclose(taken, 90 + (30 - 0.8 * since_red).clip(0), atol=0.1)


def test_counts_too_sparse_for_a_signal_draw_a_warning(monkeypatch):
    for room in ("_HISTORY", "_SIGNAL_HISTORY"):
        monkeypatch.setattr(f"netshj.traffic.run.{room}", 2400)
    result = green_wave(0)
    with pytest.warns(netshj.NetworkWarning, match="every 15 s.*nodes 3, 6, .*shorter period"):
        result.travel_time(range(8), 600)
    assert result.travel_time([0, 1], 600) == pytest.approx(7.5)


def test_a_bottleneck_and_then_a_signal_over_capacity():
    """Vehicles reach the light at 0.25 a second from t = 150, and each green passes 20 of them."""
    G = corridor(1000.0, 500.0, 1500.0, 400.0)
    G.edges[1, 2]["diagram"] = triangle(0.25)
    G.nodes[3]["signal"] = traffic.Signal(100, {2: [(0, 40)]})
    result = traffic.simulate(G, 2000, inflow={0: [(0, 1000, 0.3)]})
    number = np.arange(300)
    passing = 200 + 100 * (number // 20) + (number % 20 + 0.5) / CAPACITY
    assert result.total_travel_time == pytest.approx((passing + 20 - 500).sum(), rel=1e-6)


def test_a_signal_may_hold_the_inflow_too():
    G = corridor(400.0)
    G.nodes[0].update(inflow=1.0, signal=traffic.Signal(50, {None: [(0, 10)]}))
    result = traffic.simulate(G, 500)
    assert result.entered[-1] == pytest.approx(CAPACITY * 100)
    assert result.density.values.max() <= CRITICAL * (1 + 1e-9)
