"""The cost of a time step: against NumPy, by kind of Lagrangian, and by size of step."""

import numpy as np

import netshj
from benchmarks.networks import lattice, waves
from benchmarks.numpy_scheme import NumpyScheme, StrippedScheme
from benchmarks.timing import best_times, report

SHAPES = ((1_000, 1_000), (100_000, 11))


def hills(x):
    return np.sin(3 * x[0] + 2 * x[1]) / 10


class Steps:
    """Times steps alone: a long run less a run of one step, which has the same setting up."""

    def __init__(self, G, points, lagrangian, count, scheme="classic", stride=1):
        self.problem = netshj.Problem(G, lagrangian=lagrangian, dx=1 / (points - 1))
        self.initial = self.problem.sample(waves)
        self.dt, self.count, self.scheme = stride * self.problem.max_dt(self.initial), count, scheme

    def run(self, count):
        options = {"dt": self.dt, "scheme": self.scheme, "threads": 2, "progress": False}
        return self.problem.solve(self.initial, count * self.dt, **options).final


def step_times(*cases, repeats=10):
    """Return the seconds that one step takes in each case."""
    runs = [lambda case=case, n=n: case.run(n) for case in cases for n in (1, case.count + 1)]
    short, long = np.reshape(best_times(*runs, repeats=repeats), (-1, 2)).T
    return (long - short) / [case.count for case in cases]


def against_numpy(G, points):
    ours = Steps(G, points, netshj.Quadratic(), 200)
    peers = [make(G, ours.initial, ours.dt) for make in (NumpyScheme, StrippedScheme)]
    runs = [lambda: ours.run(1), lambda: ours.run(201), *[peer.step for peer in peers]]
    short, long, *others = best_times(*runs, repeats=30)
    compiled, size = (long - short) / 200, len(ours.initial.values)
    report("  Quadratic, point updates a second", size / compiled / 1e6, "million")
    for name, peer, plain, target in zip(
        ("NumPy", "stripped NumPy"), peers, others, (10, None), strict=True
    ):
        np.testing.assert_allclose(peer.u.ravel(), ours.run(30).values, rtol=0, atol=1e-13)
        report(f"  {name}, point updates a second", size / plain / 1e6, "million")
        report(f"  speed-up over {name}", plain / compiled, "×", at_least=target)


def users_functions(G, points):
    separable = {
        "Lagrangian cosh(v) + V(x)": netshj.Lagrangian(lambda v, x: np.cosh(v) + hills(x)),
        "Hamiltonian cosh(p) − V(x)": netshj.Hamiltonian(lambda p, x: np.cosh(p) - hills(x)),
    }
    general = {
        "Quadratic with a mass that varies": netshj.Quadratic(mass=lambda x: 1 + hills(x)),
        "Hamiltonian cosh(p − b(x))": netshj.Hamiltonian(lambda p, x: np.cosh(p - hills(x))),
        "Lagrangian cosh(v − b(x))": netshj.Lagrangian(lambda v, x: np.cosh(v - hills(x))),
    }
    plain = Steps(G, points, netshj.Quadratic(potential=hills), 200)
    for kinds, count, target in ((separable, 100, 5), (general, 10, None)):
        cases = [Steps(G, points, lagrangian, count) for lagrangian in kinds.values()]
        base, *times = step_times(plain, *cases, repeats=5 if target else 2)
        for name, seconds in zip(kinds, times, strict=True):
            report(f"  {name}, over Quadratic with V(x)", seconds / base, "×", at_most=target)


def large_steps(G, points):
    for name, lagrangian in {
        "Quadratic": netshj.Quadratic(),
        "Quadratic with V(x)": netshj.Quadratic(potential=hills),
    }.items():
        # All runs cover the same time, and so see the same solution.
        runs = [Steps(G, points, lagrangian, 320 // k, "crossing", stride=k) for k in (1, 4, 16)]
        small, middling, large = step_times(*runs)
        report(f"  {name}: a step of 16 dx / beta over dx / beta", large / small, "×", at_most=3)
        report(f"  {name}: the same over 4 dx / beta", large / middling, "×")


def main(parts=(against_numpy, users_functions, large_steps)):
    for edges, points in SHAPES:
        print(f"{edges:,} edges × {points:,} points, two threads")
        G = lattice(edges)
        for part in parts:
            part(G, points)


if __name__ == "__main__":
    main()
