"""What the second-order scheme gains from bent paths and from nodes that curve in time."""

import numpy as np
import pytest

import netshj
from tests.solver.exact import line

STEPS = [0.05, 0.025, 0.0125]


def study(lagrangian, exact, lengths):
    """Return the order in dt and the last error, away from the end that paths come from."""
    problem = netshj.Problem(line(*lengths), lagrangian=lagrangian, dx=0.0005)
    errors = []
    for dt in STEPS:
        u = problem.solve(lambda x: exact(x, 0), 0.8, dt=dt, scheme="second_order").final
        errors.append(np.abs(u.values - exact(u.points.T, 0.8))[u.points[:, 0] > 1.5].max())
    return np.polyfit(np.log(STEPS), np.log(errors), 1)[0], errors[-1]


def oscillator(x, t):
    """Solves u_t + u_x² / 2 = x² / 2 from u = x."""
    return np.tanh(t) * (x[0] ** 2 - 1) / 2 + x[0] / np.cosh(t)


@pytest.mark.parametrize(
    "lagrangian",
    [
        netshj.Quadratic(potential=lambda x: x[0] ** 2 / 2),
        netshj.Hamiltonian(lambda p, x: (p**2 - x[0] ** 2) / 2),
        netshj.Lagrangian(lambda v, x: (v**2 + x[0] ** 2) / 2),
    ],
)
@pytest.mark.parametrize(("lengths", "least", "most"), [((3,), 3.5, 1e-8), ((1.7, 1.3), 2.7, 1e-6)])
def test_a_smooth_potential_is_of_high_order_in_time(lagrangian, lengths, least, most):
    order, error = study(lagrangian, oscillator, lengths)
    assert order > least
    assert error < most


def test_a_node_is_of_third_order_in_time():
    order, error = study(netshj.Quadratic(), lambda x, t: x[0] ** 2 / (2 + 2 * t), (1.7, 1.3))
    assert order > 2.7
    assert error < 1e-6


def test_a_front_pays_the_integral_of_its_cost():
    """From u = 5 x, every path runs forwards at speed 1."""

    def exact(x, t):
        return 5 * (x[0] - t) + np.sin(x[0]) - np.sin(x[0] - t)

    order, error = study(netshj.Eikonal(cost=lambda x: np.cos(x[0])), exact, (3,))
    assert order > 3.5
    assert error < 1e-8


@pytest.mark.parametrize("dt", [0.01, 0.1, 1.0])
@pytest.mark.parametrize(
    "potential",
    [
        lambda x: 50.0 * (x[0] > 0.913),
        lambda x: 50 * np.maximum(x[0] - 0.913, 0),
        lambda x: 50 * np.exp(-(((x[0] - 0.913) / 0.05) ** 2)),
        lambda x: 50 * x[0],
    ],
)
def test_no_path_gains_beside_a_steep_potential(potential, dt):
    """The potential is least, and 0, at the first node, so u stays 0 there."""
    G = line(1, 1, lagrangian=netshj.Quadratic(potential=potential))
    u = netshj.solve(G, 0.0, 2.0, dx=0.01, dt=dt, scheme="second_order").final
    assert u.nodes[0] == pytest.approx(0, abs=1e-9)
    assert u.values.min() > -1e-9


@pytest.mark.parametrize("dt", [None, 0.001, 0.3])
@pytest.mark.parametrize(("cells", "first"), [(3, 1), (5, 2), (8, 0), (8, 1), (8, 7), (40, 17)])
@pytest.mark.parametrize("kind", [netshj.Quadratic, netshj.Eikonal])
def test_a_trench_between_two_points_is_not_dug_deeper(kind, cells, first, dt):
    """Resting in the trench is free, and nothing costs less."""

    def trench(s):
        return 1.0 * (abs(s * 50 - first - 0.5) > 1)

    lagrangian = kind(**{"potential" if kind is netshj.Quadratic else "cost": trench})
    G = line(cells / 50, lagrangian=lagrangian)
    u = netshj.solve(G, 0.0, 2.0, dx=0.0201, dt=dt, scheme="second_order").final
    assert u.values.min() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("dt", [0.001, 0.01])
def test_a_jump_in_the_boundary_is_not_overshot(dt):
    G, boundary = line(2, lagrangian=netshj.Eikonal()), {0: lambda t: -1.0 * (t > 0.3)}
    u = netshj.solve(G, 0.0, 3.0, dx=0.02, dt=dt, boundary=boundary, scheme="second_order").final
    assert u.values.min() == pytest.approx(-1, abs=1e-12)


@pytest.mark.parametrize("lowest", [0.013, 0.031, 0.513])
def test_a_smooth_minimum_between_two_points_stays_exact(lowest):
    G = line(1, lagrangian=netshj.Quadratic())
    u = netshj.solve(G, lambda s: (s - lowest) ** 2 / 2, 1.0, dx=0.02, scheme="second_order").final
    assert u.values == pytest.approx((u.points[:, 0] - lowest) ** 2 / 4, abs=1e-12)
