"""Closed forms on roads in a row: shocks, fans, bottlenecks, incidents and short roads."""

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
    cubic,
    final_rate,
    imbalance,
    outflow,
    triangle,
)

GREENSHIELDS = traffic.Greenshields(free_speed=SPEED, jam_density=JAM)


def parabola(k):
    return SPEED * k * (1 - k / JAM)


OWN = traffic.Diagram(parabola, jam_density=JAM)


def riemann(left, right, dx, diagram=GREENSHIELDS, lengths=(2000.0,)):
    """Return the density 30 s after a jump at x = 1000, with the two ends held as they are."""
    return traffic.simulate(
        corridor(*lengths, diagram=diagram),
        30,
        density=lambda x: np.where(x[0] < 1000, left, right),
        inflow={0: parabola(left) if left < JAM / 2 else 1.0},
        flux_limiter={len(lengths): parabola(right) if right > JAM / 2 else np.inf},
        dx=dx,
        times=2,
        dt=dx / SPEED,
    ).density.final


@pytest.mark.parametrize("diagram", [GREENSHIELDS, OWN])
@pytest.mark.parametrize("lengths", [(2000.0,), (900.0, 1100.0)])
def test_greenshields_shock(diagram, lengths):
    """The shock moves at V (1 − (left + right) / jam), here −4 m/s, and is two cells wide."""
    density = riemann(0.06, 0.12, 5, diagram, lengths)
    x = density.points[:, 0]
    exact = np.where(x < 1000 - 4 * 30, 0.06, 0.12)
    assert np.abs(density.values - exact)[np.abs(x - 880) > 10].max() < 1e-3
    assert density.integral() == pytest.approx(0.06 * 880 + 0.12 * 1120, rel=1e-7)


@pytest.mark.parametrize("diagram", [GREENSHIELDS, OWN])
def test_greenshields_fan(diagram):
    """Inside the fan the density is jam (1 − (x − 1000) / (V t)) / 2."""
    errors = []
    for dx in (20, 10, 5):
        density = riemann(0.14, 0.02, dx, diagram)
        exact = np.clip(JAM / 2 * (1 - (density.points[:, 0] - 1000) / (SPEED * 30)), 0.02, 0.14)
        errors.append(np.abs(density.values - exact)[density.points[:, 0] > 200].mean())
    assert errors[-1] < 0.004 * JAM
    assert -np.polyfit(np.log([1, 2, 4]), np.log(errors), 1)[0] > 0.7


def test_a_queue_grows_and_clears_at_a_bottleneck():
    """0.4 a second for 600 s meet a capacity of 0.25, from t = 150 until all 240 have passed."""
    G = corridor(3000.0, 1000.0)
    G.edges[1, 2]["diagram"] = triangle(0.25)
    result = traffic.simulate(G, 1500, inflow={0: [(0, 600, 0.4)]}, dx=10, times=151)
    t = result.times
    np.testing.assert_allclose(result.counts[0, 1][1], 0.25 * (t - 150).clip(0, 960), atol=1e-6)

    queued = JAM - 0.25 / WAVE
    growth, shrinking = (0.4 - 0.25) / (queued - 0.4 / SPEED), 0.25 / queued
    exact = np.minimum(growth * (t - 150), shrinking * (1110 - t)).clip(0)
    assert np.abs(result.queue_length[0, 1] - exact).max() < 15
    assert not result.queue_length[1, 2].any()
    for solution, value in zip(
        (result.density, result.flow, result.speed), (queued, 0.25, 0.25 / queued), strict=True
    ):
        assert solution.at(600).on((0, 1), 2800) == pytest.approx(value, rel=1e-6)

    delay = 90 * 960 / 2
    assert result.total_delay == pytest.approx(delay, rel=1e-6)
    assert result.total_travel_time == pytest.approx(delay + 240 * 200, rel=1e-6)
    departures = np.array([0, 100, 333.3, 600])
    taken = result.travel_time([0, 1, 2], departures)
    np.testing.assert_allclose(taken, 200 + departures * (0.4 / 0.25 - 1), atol=0.1)
    assert result.travel_time([0, 1, 2], 1200) == pytest.approx(200)
    assert np.isnan(result.travel_time([0, 1, 2], 1301))


def test_vehicles_that_cannot_enter_wait_and_their_time_counts():
    result = traffic.simulate(corridor(1000.0), 1000, inflow={0: [(0, 200, 1.0)]}, dx=20)
    t = result.times
    np.testing.assert_allclose(result.entered, CAPACITY * t.clip(0, 400), atol=1e-9)
    np.testing.assert_allclose(result.waiting, t.clip(0, 200) - result.entered, atol=1e-9)
    np.testing.assert_array_equal(result.waiting_at[0], result.waiting)
    assert result.total_delay == pytest.approx(100 * 400 / 2)


def test_an_inflow_may_be_a_function_or_a_table_that_ignores_the_steps():
    G = corridor(500.0)
    ramp = traffic.simulate(G, 400, inflow={0: lambda t: t / 1000})
    np.testing.assert_allclose(ramp.entered, ramp.times**2 / 2000)
    table = np.array([(100.7, 101.1, 0.3), (-50, 33.3, 0.2), (390, np.inf, 0.1)])
    assert traffic.simulate(G, 400, inflow={0: table}).entered[-1] == pytest.approx(7.78)


def test_free_flow_has_no_delay():
    G = corridor(700.0, 30.0, 1270.0)
    G.edges[2, 3]["diagram"] = triangle(free_speed=10)
    result = traffic.simulate(G, 1000, inflow={0: [(0, 300, 0.3)]})
    assert result.total_travel_time == pytest.approx(90 * (730 / 20 + 127), rel=1e-9)
    assert result.total_delay < 1e-6
    assert result.travel_time(range(4), 150) == pytest.approx(730 / 20 + 127)


@pytest.mark.parametrize("dt", [0.5, 7.0])
def test_an_incident_holds_the_head_to_its_capacity(dt):
    """0.3 a second meet 0.1 for 200.6 s: 40.12 queue up, and clear at 0.2 a second."""
    G = corridor(2000.0, 500.0)
    G.edges[0, 1]["incidents"] = [(300.3, 500.9, 0.1)]
    result = traffic.simulate(G, 1200, inflow={0: [(0, 900, 0.3)]}, dx=10, dt=dt, times=[600])
    assert result.counts[0, 1][1][0] == pytest.approx(0.3 * 200.3 + 20.06 + 0.5 * 99.1, abs=0.05)
    assert result.total_delay == pytest.approx(40.12 * 200.6, rel=0.005)


def test_a_limited_exit_may_change_in_time():
    limit = {1: lambda t: 0.1 if t < 500 else 0.0}
    result = traffic.simulate(corridor(200.0), 1000, inflow={0: 0.4}, flux_limiter=limit, dx=10)
    assert result.exited[-1] == pytest.approx(0.1 * 490)
    np.testing.assert_allclose(result.density.final.values, JAM)
    assert result.speed.final.values.max() < 1e-9


@pytest.mark.parametrize("diagram", [triangle(), GREENSHIELDS, OWN])
@pytest.mark.parametrize("short", [[1.0], [0.01], [0.5] * 40])
def test_short_roads_cost_neither_throughput_nor_steps(diagram, short):
    plain, cut = (
        traffic.simulate(corridor(1000.0, *middle, 1000.0, diagram=diagram), 1000, inflow={0: 1.0})
        for middle in ([], short)
    )
    assert cut.dt == plain.dt
    assert final_rate(cut, cut.exited) == pytest.approx(final_rate(plain, plain.exited), rel=1e-3)


def test_a_short_road_is_a_bottleneck_if_it_is_narrow():
    G = corridor(1000.0, 1.0, 1000.0)
    G.edges[1, 2]["diagram"] = triangle(0.2)
    assert outflow(traffic.simulate(G, 600, inflow={0: 0.5}), 2, 3) == pytest.approx(0.2)


def test_queues_move_upstream_on_a_oneway_road():
    G = corridor(1000.0)
    G.edges[0, 1]["oneway"] = True
    result = traffic.simulate(G, 100, density=JAM, dx=5)
    assert result.exited[-1] == pytest.approx(CAPACITY * 100)
    assert result.density.final.on((0, 1), 1000 - WAVE * 100) == pytest.approx(
        (JAM + CRITICAL) / 2, rel=0.05
    )


@pytest.mark.parametrize("dt", [None, 30.0])
def test_a_capacity_that_varies_along_the_road(dt):
    narrows = triangle(capacity=lambda s: 0.5 - 0.3 * (np.abs(s - 600) < 30))
    result = traffic.simulate(corridor(1000.0, diagram=narrows), 1000, inflow={0: 0.4}, dt=dt)
    assert outflow(result, 0, 1) == pytest.approx(0.2)
    assert result.density.final.on((0, 1), 200) == pytest.approx(JAM - 0.2 / WAVE, rel=1e-4)
    assert imbalance(result) < 1e-9


def test_a_speed_limit_that_changes_in_time():
    limit = triangle(free_speed=lambda t: 20.0 if t < 300 else 10.0)
    result = traffic.simulate(corridor(1000.0, diagram=limit), 1000, inflow={0: [(0, 700, 0.2)]})
    assert result.density.at(250).values == pytest.approx(0.2 / 20)
    assert result.density.at(690).values == pytest.approx(0.2 / 10)
    assert result.speed.at(690).values == pytest.approx(10)
    assert result.total_delay < 2e-3 * result.total_travel_time


def test_no_vehicle_reverses_when_the_jam_density_drops():
    closing = triangle(jam_density=lambda t: 0.3 if t < 10 else 0.15)
    G = corridor(500.0, diagram=closing)
    result = traffic.simulate(G, 50, density=lambda s: 0.3 * (s > 250), flux_limiter=0, dx=25)
    np.testing.assert_allclose(result.density.final.values, result.density[0].values, atol=1e-12)


@pytest.mark.parametrize("speed", ["speed", lambda x: np.where(x[0] < 500.1, 20.0, 12.0)])
def test_an_own_diagram_takes_fields(speed):
    """The cubic's capacity is 2 V jam / sqrt(27)."""
    G = corridor(500.0, 500.0, diagram=traffic.Diagram(cubic, jam_density=JAM, speed=speed))
    G.edges[0, 1]["speed"], G.edges[1, 2]["speed"] = 20.0, 12.0
    result = traffic.simulate(G, 1500, inflow={0: 1.0})
    capacity = 2 * 12 * JAM / 27**0.5
    assert result.flow.final.on((0, 1), 100) == pytest.approx(capacity, rel=1e-4)
    assert result.speed[0].on((1, 2), 300) == pytest.approx(12, rel=1e-4)


def test_an_own_triangle_equals_the_closed_form():
    own = traffic.Diagram(lambda k: np.minimum(SPEED * k, WAVE * (JAM - k)), jam_density=JAM)
    G = corridor(400.0, 3.0, 300.0)
    G.nodes[2]["signal"] = traffic.Signal(60, {1: [(0, 25)]})
    ours, theirs = (traffic.simulate(G, 600, inflow={0: 0.3}, diagram=d) for d in (own, None))
    np.testing.assert_allclose(ours.density.values, theirs.density.values, atol=1e-6)
    assert ours.total_delay == pytest.approx(theirs.total_delay, rel=1e-6)


@pytest.mark.parametrize(
    "speed",
    [
        lambda k: SPEED * (1 - np.exp(-0.25 * (JAM / k - 1))),
        lambda k: np.minimum(SPEED, 8 * np.log(JAM / k)),
    ],
    ids=["Newell", "Greenberg"],
)
def test_an_own_diagram_may_divide_by_the_density(speed):
    """Fed with the flow of the density 0.02, the road settles at that density and its speed."""
    G = corridor(500.0, diagram=traffic.Diagram(lambda k: k * speed(k), jam_density=JAM))
    result = traffic.simulate(G, 600, inflow={0: 0.02 * speed(0.02)})
    np.testing.assert_allclose(result.density.final.values, 0.02, rtol=1e-3)
    assert result.travel_time([0, 1], 500) == pytest.approx(500 / speed(0.02), rel=1e-3)


def test_a_lone_vehicle_waits_at_a_node_that_its_limiter_shuts():
    """Each road takes 50 s, and the node between is shut from 100 to 300 s and from 600 s on."""
    G = corridor(1000.0, 1000.0)
    G.nodes[1]["flux_limiter"] = lambda t: 0 if 100 < t < 300 or t > 600 else 1
    taken = traffic.simulate(G, 1000).travel_time([0, 1, 2], [0, 60, 240, 400, 560])
    np.testing.assert_allclose(taken, [100, 290, 110, 100, np.nan])
    assert np.isnan(traffic.simulate(G, 1000, flux_limiter={1: 0}).travel_time([0, 1], 0))


@pytest.mark.parametrize("dx", [32, 8, 2])
def test_the_length_of_a_discharging_queue(dx):
    """Shut for 300 s, the jam grows back at 0.3 / (jam − 0.015), then clears at the wave speed."""
    G = corridor(2000.0)
    G.edges[0, 1].update(incidents=[(0, 300, 0)], density=0.015)
    result = traffic.simulate(G, 800, inflow={0: 0.3}, dx=dx, times=81)
    t = result.times
    exact = (t * 0.3 / (JAM - 0.015) - (t - 300).clip(0) * WAVE).clip(0)
    assert (
        np.abs(result.queue_length[0, 1] - exact).max() < 3 * dx + 6
    )  # The smears meet at the end.


def test_a_queue_that_is_only_eased_keeps_its_length():
    """After a closure the road lets 0.3 a second go, as many as come, so the back stands still."""
    G = corridor(2000.0)
    G.edges[0, 1].update(incidents=[(0, 300, 0), (300, 900, 0.3)], density=0.015)
    result = traffic.simulate(G, 600, inflow={0: 0.3}, dx=8, times=13)
    np.testing.assert_allclose(
        result.queue_length[0, 1], result.times * 0.3 / (JAM - 0.015), atol=16
    )


@pytest.mark.parametrize("inflow", [0, 0.1])
def test_travel_time_follows_a_free_speed_that_changes(inflow, tmp_path):
    """From t = 500 the first half of 1,000 m is driven at 10 m/s instead of 20."""

    def limit(s, t):
        return np.where((s < 500) & (t > 500), 10.0, 20.0)

    G = corridor(1000.0, diagram=triangle(free_speed=limit))
    netshj.save(traffic.simulate(G, 1000, inflow={0: inflow}, dx=5), tmp_path / "run.netshj")
    taken = netshj.load(tmp_path / "run.netshj").travel_time([0, 1], [100, 470, 490, 800, 940])
    np.testing.assert_allclose(taken, [50, 50, 65, 75, np.nan], atol=0.6)
