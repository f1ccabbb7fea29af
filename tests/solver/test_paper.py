"""The paper's two tests, and its consistency estimate."""

import numpy as np
import pytest

import netshj
from netshj.examples import triangle
from tests.solver.exact import line

SPACINGS = [0.1, 0.05, 0.025, 0.0125, 0.00625]
# Maximum errors from an independent implementation of the paper's scheme with exact minima.
INDEPENDENT = {
    (1, "A"): [1.56e-1, 1.03e-1, 6.27e-2, 4.06e-2, 2.57e-2],
    (1, "B"): [4.86e-2, 2.04e-2, 9.18e-3, 4.33e-3, 2.17e-3],
    (2, "A"): [4.24e-2, 2.44e-2, 1.37e-2, 8.23e-3, 4.47e-3],
    (2, "B"): [4.26e-2, 2.28e-2, 1.45e-2, 7.65e-3, 3.54e-3],
    (2, "C"): [4.29e-2, 2.29e-2, 1.49e-2, 8.07e-3, 3.76e-3],
}


def solved(test, dx, rule, scheme="classic", **options):
    example = triangle(test)
    shortest = min(length / np.ceil(length / dx - 1e-9) for length in (1, 0.5**0.5))
    steps = {"A": dx**0.8 / 2, "B": dx / 2, "C": shortest / (5 - test)}
    dt = steps.get(rule, rule)
    return netshj.solve(example.graph, example.initial, 1, dx=dx, dt=dt, scheme=scheme, **options)


def error(test, solution, reference=None):
    exact = solution.problem.sample(reference or triangle(test).exact, t=1)
    return np.abs((solution.final - exact).values).max()


@pytest.fixture(scope="module")
def fine():
    return solved(2, 1e-3, "C")


@pytest.mark.parametrize(("test", "rule"), INDEPENDENT)
def test_tables(test, rule, fine):
    reference = fine.final if test == 2 else None
    errors = [error(test, solved(test, dx, rule), reference) for dx in SPACINGS]
    assert errors == pytest.approx(INDEPENDENT[test, rule], rel=0.01)


@pytest.mark.parametrize("dx", SPACINGS)
def test_first_is_exact_under_the_step_bound(dx):
    assert error(1, solved(1, dx, "C")) < 1e-11


@pytest.mark.parametrize("dx", SPACINGS)
@pytest.mark.parametrize("rule", ["A", "B", "C", 0.5, None])
def test_first_is_exact_at_any_step_with_crossing(dx, rule):
    assert error(1, solved(1, dx, rule, "crossing")) < 1e-11


@pytest.mark.parametrize("scheme", ["classic", "crossing", "second_order"])
@pytest.mark.parametrize(
    "lagrangian", [netshj.Hamiltonian(lambda p: p**2 / 2), netshj.Lagrangian(lambda v: v**2 / 2)]
)
def test_first_with_a_users_function(lagrangian, scheme):
    assert error(1, solved(1, 0.025, "C", scheme, lagrangian=lagrangian)) < 1e-10


def test_second_tends_to_its_exact_solution(fine):
    errors = [error(2, solved(2, dx, "C")) for dx in SPACINGS]
    assert np.polyfit(np.log(SPACINGS), np.log(errors), 1)[0] > 0.75
    assert error(2, fine) == pytest.approx(7.3e-4, rel=0.02)


@pytest.mark.parametrize("t", [0.05, 0.4])
def test_second_exact_solution_holds_at_earlier_times(t):
    example = triangle(2)
    solution = netshj.solve(example.graph, example.initial, t, dx=1e-3, scheme="second_order")
    assert np.allclose(solution.final, solution.problem.sample(example.exact, t=t), atol=1e-3)


def test_second_order_on_the_second_test():
    errors = [error(2, solved(2, dx, None, "second_order")) for dx in SPACINGS]
    assert errors[-1] < 2e-4
    assert np.polyfit(np.log(SPACINGS), np.log(errors), 1)[0] >= 1.8


@pytest.mark.parametrize(("test", "beta"), [(1, 10**0.5), (2, 3**0.5)])
def test_speed_and_step_bounds(test, beta):
    example = triangle(test)
    problem = netshj.Problem(example.graph, dx=0.1)
    assert problem.speed_bound(example.initial) == pytest.approx(beta)
    assert problem.max_dt(example.initial) == pytest.approx(0.5**0.5 / 8 / beta)


def test_largest_admissible_limiters():
    assert netshj.max_flux_limiter(triangle(1).graph) == {"z1": 0, "z2": 0, "z3": 0}
    assert netshj.max_flux_limiter(triangle(2).graph)["z2"] == pytest.approx(1.25, abs=1e-4)
    drifting = netshj.Hamiltonian(lambda p: (p - 3) ** 2 + 2)
    assert netshj.max_flux_limiter(line(1), lagrangian=drifting)[0] == pytest.approx(-2)


@pytest.mark.parametrize("limiter", [-0.01, -3.0])
def test_consistency_is_first_order_at_nodes_too(limiter):
    """(f - S f) / dt tends to H(f') inside edges, and to max(-c, H of the inflow) at nodes."""
    spacings, errors = [0.04, 0.02, 0.01, 0.005], []
    for dx in spacings:
        problem = netshj.Problem(line(1, 1), flux_limiter={1: limiter}, dx=dx)
        f, dt = problem.sample(lambda x: np.sin(x[0] - 0.5)), dx / 4
        rate = (f - problem.step(f, dt, scheme="classic")) / dt
        x = f.points[:, 0]
        expected = np.cos(x - 0.5) ** 2 / 2
        expected[x == 0] = 0
        expected[x == 1] = np.maximum(-limiter, expected[x == 1])
        errors.append(np.abs(rate.values - expected).max())
    assert np.polyfit(np.log(spacings), np.log(errors), 1)[0] == pytest.approx(1, abs=0.05)
    assert errors[-1] < 0.3 * spacings[-1]


def test_only_two_tests_exist():
    with pytest.raises(netshj.NetworkError, match="Choose 1 or 2"):
        triangle(3)
