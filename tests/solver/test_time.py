"""Data that change in time, kept times, and restarts."""

import networkx as nx
import numpy as np
import pytest

import netshj
from netshj.examples import triangle
from tests.solver.exact import line

all_schemes = pytest.mark.parametrize("scheme", ["classic", "crossing", "second_order"])


@all_schemes
def test_times_are_kept_exactly(scheme):
    G = line(1, lagrangian=netshj.Eikonal(cost=1))
    solution = netshj.solve(G, 0.0, 0.3, dt=0.03, times=[0.1, 0.2, 0.3], scheme=scheme)
    assert solution.times.tolist() == [0.1, 0.2, 0.3]
    assert (solution.steps, solution.dt, solution.scheme) == (12, pytest.approx(0.025), scheme)
    assert np.allclose(solution.values, solution.times[:, None], rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("times", "kept"),
    [(None, [1, 2]), (3, [1, 1.5, 2]), ([1, 1.25], [1, 1.25, 2]), ([], [2]), ((1.5, 2), [1.5, 2])],
)
def test_forms_of_times(times, kept):
    assert netshj.solve(line(1), 0.0, 2, t_start=1, times=times).times.tolist() == kept


def test_the_ceiling_ignores_rounding():
    assert netshj.solve(line(1), 0.0, 0.1 + 0.2, dt=0.1).steps == 3


@all_schemes
def test_two_pieces_equal_one(scheme):
    G = line(1, 0.5, lagrangian=netshj.Quadratic(drift=lambda t, x: t * x[0], potential="toll"))
    G.graph["toll"] = lambda t: t
    problem = netshj.Problem(G, flux_limiter={1: lambda t: -t}, boundary={0: lambda t: -t}, dx=0.1)
    whole = problem.solve(0.0, 1.0, dt=0.05, scheme=scheme)
    first = problem.solve(0.0, 0.5, dt=0.05, scheme=scheme)
    before = first.values.copy()
    second = problem.solve(first.final, 1.0, t_start=0.5, dt=0.05, scheme=scheme)
    assert np.allclose(second.final, whole.final, rtol=0, atol=1e-13)
    assert np.array_equal(first.values, before)


@pytest.mark.parametrize(
    "lagrangian",
    [
        netshj.Eikonal(cost=lambda t: t),
        netshj.Hamiltonian(lambda p, t: abs(p) - t),
        netshj.Lagrangian(lambda v, toll: v**2 + toll, toll=lambda t: t),
    ],
)
def test_a_cost_of_t_adds_up_to_half_its_square(lagrangian):
    solution = netshj.solve(line(1), 0.0, 1.0, lagrangian=lagrangian, dt=0.1)
    assert np.allclose(solution.final, 0.5, rtol=0, atol=1e-12)


def test_a_restart_on_another_grid():
    example = triangle(2)
    coarse = netshj.solve(example.graph, example.initial, 0.5, dx=0.004, scheme="second_order")
    fine = netshj.solve(
        example.graph, coarse.final, 1, t_start=0.5, dx=0.003, scheme="second_order"
    )
    assert np.allclose(fine.final, fine.problem.sample(example.exact, t=1), rtol=0, atol=3e-4)


@pytest.mark.parametrize(
    "lagrangian",
    [
        netshj.Quadratic(drift=lambda t: np.sin(3 * t)),
        netshj.Hamiltonian(lambda p, t: p**2 / 2 + p * np.sin(3 * t)),
        netshj.Lagrangian(lambda v, t: (v - np.sin(3 * t)) ** 2 / 2),
    ],
)
def test_a_changing_drift_carries_the_solution(lagrangian):
    """u = (x - 3 - B(t))² / (2 (1 + t)), with B the integral of the drift, away from the ends."""
    solution = netshj.solve(
        line(2.7, 3.3), lambda x: (x[0] - 3) ** 2 / 2, 1, lagrangian=lagrangian, dx=0.02,
        scheme="second_order",
    )  # fmt: skip
    x = np.linspace(2, 5, 16)
    exact = (x - 3 - (1 - np.cos(3)) / 3) ** 2 / 4
    assert np.allclose(solution.final(np.column_stack([x, 0 * x])), exact, rtol=0, atol=2e-4)


def test_a_changing_limiter_and_the_default_step():
    """With c = -t the node holds -t² / 2, and a point at distance d the best departure from it."""
    solution = netshj.solve(line(3), 0.0, 2.0, flux_limiter={0: lambda t: -t}, dx=0.01)
    leave = np.linspace(0, 2, 100_001)[:-1]
    exact = (-(leave**2) / 2 + 0.5**2 / (2 * (2 - leave))).min()
    assert solution.final.nodes[0] == pytest.approx(-2, abs=1e-12)
    assert solution.final.on((0, 1), 0.5) == pytest.approx(exact, abs=3e-3)


@all_schemes
def test_a_boundary_value_sends_a_signal_and_is_never_forced(scheme):
    G = line(1, lagrangian=netshj.Eikonal(speed=2))
    solution = netshj.solve(
        G, 0.0, 1.0, boundary={0: lambda t: -t, 1: 5.0}, dx=0.05, scheme=scheme, times=3
    )
    assert np.allclose(solution.final, solution.final.s / 2 - 1, rtol=0, atol=2e-3)
    assert netshj.solve(G, 3.0, 1.0, boundary={0: 1.0})[0].nodes[0] == 1


def test_only_what_depends_on_time_is_sampled_again():
    calls = {"steady": 0, "changing": 0, "limiter": 0}

    def count(name, value):
        calls[name] += 1
        return value

    G = line(1, 1, 1, flux_limiter=lambda t: count("limiter", -1.0))
    G.graph["lagrangian"] = netshj.Quadratic(
        mass=lambda x: count("steady", 1 + x[0]), potential=lambda t, s: count("changing", t * s)
    )
    netshj.solve(G, 0.0, 1.0, dt=0.02)
    assert calls["steady"] == 1
    assert 50 <= calls["changing"] <= 52
    assert 50 <= calls["limiter"] <= 52


def test_a_thousand_nodes_with_their_own_functions():
    G = nx.path_graph(1000, create_using=nx.DiGraph)
    G.graph.update(lagrangian=netshj.Eikonal(speed=0), length=1, cells=1)
    limiters = {node: lambda t, node=node: -node * t for node in G}
    final = netshj.solve(G, 0.0, 1.0, flux_limiter=limiters).final
    assert list(final.nodes.values()) == pytest.approx(-np.arange(1000) / 2)


def late_nan(t):
    return np.nan if t > 0.5 else 0.0


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"lagrangian": {(1, 2): netshj.Quadratic(potential=late_nan)}}, r"NaN on edge \(1, 2\)"),
        (
            {"lagrangian": {(1, 2): netshj.Hamiltonian(lambda p, t: p**2 + late_nan(t))}},
            r"NaN .* on edge \(1, 2\)",
        ),
        ({"flux_limiter": {1: late_nan}}, "NaN.* node 1"),
        ({"boundary": {2: lambda t: late_nan(t + 0.05)}}, "NaN.* node 2"),
    ],
)
def test_nan_midway_names_the_place_and_the_time(options, culprit):
    with pytest.raises(netshj.NetworkError, match=culprit + r".* at t = 0\.5"):
        netshj.solve(line(1, 1), 0.0, 1.0, dt=0.1, **options)


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_progress_bar(progress, shown, capsys):
    netshj.solve(line(1), 0.0, 1.0, dt=0.1, progress=progress)
    assert ("10/10" in capsys.readouterr().err) == shown


def test_a_slow_run_shows_a_bar_by_itself(monkeypatch, capsys):
    monkeypatch.setattr("netshj.solver.timeline.QUIET_SECONDS", -1)
    netshj.solve(line(1), 0.0, 1.0, dt=0.1)
    assert "10/10" in capsys.readouterr().err


@pytest.mark.parametrize("periods", [8, 40, 100, 800, 1237])
def test_the_default_step_follows_periodic_data(periods):
    """A signal that pays for half of each period, and a potential whose mean is zero."""
    signal = {0: lambda t: -1.0 * (t % 1 < 0.5)}
    u = netshj.solve(line(1000), 0, periods, flux_limiter=signal, dx=100).final
    assert u.nodes[0] == pytest.approx(-periods / 2, rel=0.05)

    daily = netshj.Quadratic(potential=lambda t: np.cos(2 * np.pi * t))
    u = netshj.solve(line(1), 0, min(periods, 100) + 0.25, lagrangian=daily).final
    assert u.nodes[0] == pytest.approx(1 / (2 * np.pi), rel=0.05)


def test_single_switches_do_not_shorten_the_default_step():
    G = line(*[1000] * 50)
    limiters = {node: lambda t, node=node: -1.0 * (t > node / 50) for node in G}
    assert netshj.solve(G, 0, 1, flux_limiter=limiters).steps == 101


def test_data_that_no_step_can_follow_draw_a_warning():
    with pytest.warns(netshj.NetworkWarning, match="change so quickly in time"):
        netshj.solve(line(1), 0, 1, flux_limiter=lambda t: np.sin(1e12 * t) - 1)


@pytest.mark.parametrize("cycles", [10, 20, 40])
def test_the_default_step_sees_every_phase_of_a_cycle(cycles):
    pulses = netshj.Quadratic(potential=lambda t: 1.0 * (cycles * t % 1 < 0.1))
    u = netshj.solve(line(1), 0, 1, lagrangian=pulses).final
    assert u.nodes[0] == pytest.approx(0.1, abs=0.01)


def test_refining_the_grid_refines_the_step_where_the_survey_sees_no_speed():
    """A pulse leaves ``p s² / 2``, by Riccati's equation, which then spreads freely."""
    pulse = netshj.Quadratic(potential=lambda s, t: 250.0 * (0.6 < t < 0.68) * s**2)
    p = 500**0.5 * np.tanh(500**0.5 * 0.08)
    u = netshj.solve(line(1), 0, 1, lagrangian=pulse, dx=0.0005).final
    assert u.nodes[1] == pytest.approx(p / (1 + 0.32 * p) / 2, abs=0.005)
