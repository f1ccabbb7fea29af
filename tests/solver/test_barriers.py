"""Slow, heavy and closed stretches inside an edge, which no path may skip.

With a limiter of −c at node 0, u settles on ``−c t + ∫ p ds``, where ``H(s, p) = c``.
"""

import numpy as np
import pytest

import netshj
from tests.solver.exact import line

large_steps = pytest.mark.parametrize("scheme", ["crossing", "second_order"])


def zone(x):
    return np.abs(x[0] - 0.501) < 0.05


def far_end(lagrangian, t_end, **options):
    G = line(1, lagrangian=lagrangian)
    return netshj.solve(G, 0, t_end, flux_limiter={0: -0.5}, dx=0.01, **options).final.nodes[1]


WALL = netshj.Quadratic(max_speed=lambda x: np.where(zone(x), 0, np.inf))


@large_steps
def test_nothing_passes_a_wall(scheme):
    assert far_end(WALL, 10, scheme=scheme) == 0
    assert far_end(netshj.Eikonal(lambda x: 1.0 * ~zone(x)), 3, dt=0.2, scheme=scheme) == 0


@large_steps
def test_a_slow_stretch_costs_its_time(scheme):
    """A tenth of the edge at speed 0.01 takes 10 units of time, give or take a cell."""
    slow = netshj.Quadratic(max_speed=lambda x: np.where(zone(x), 0.01, np.inf))
    assert far_end(slow, 20, scheme=scheme) == pytest.approx(-10 + 0.9 + 0.5 * 10, abs=0.55)


@large_steps
def test_a_smooth_heavy_stretch_costs_its_root_mass(scheme):
    heavy = netshj.Quadratic(lambda x: (1 + 30 * np.exp(-(((x[0] - 0.5) / 0.05) ** 2))) ** 2)
    exact = 1 + 30 * 0.05 * np.sqrt(np.pi)
    assert far_end(heavy, 20, scheme=scheme) + 10 == pytest.approx(exact, rel=0.015)


def test_the_classic_scheme_warns_when_it_skips():
    with pytest.warns(netshj.NetworkWarning, match=r"skip a slow .* edge \(0, 1\).*crossing"):
        far_end(WALL, 10, scheme="classic")


@pytest.mark.parametrize("seed", range(20))
def test_paying_for_a_stretch_is_monotone(seed):
    random = np.random.default_rng(seed)
    mass, top = 10 ** random.uniform(-1, 2, (2, 41))
    problem = netshj.Problem(line(1), lagrangian=netshj.Quadratic(mass, 0, 0, top), dx=1 / 40)
    low = np.cumsum(random.normal(size=41))
    high = low + random.exponential(size=41) * random.integers(2, size=41)
    dt = 10 ** random.uniform(-3, 0)
    assert (problem.step(high, dt) - problem.step(low, dt)).values.min() > -1e-12


@large_steps
def test_data_in_balance_with_a_grade_stay_so(scheme):
    """With ``L = v²/2 + grade v`` the height is stationary, and no path has any speed."""
    hills = netshj.Quadratic(1, lambda s: -np.cos(6 * s), lambda s: -(np.cos(6 * s) ** 2) / 2)
    G = line(1, lagrangian=hills)
    solution = netshj.solve(G, lambda s: np.sin(6 * s) / 6, 4, dx=0.002, scheme=scheme)
    assert abs(solution.final - solution[0]).values.max() < 2e-3
