"""The crossing scheme against the classic one under its step bound, on Helsinki's streets."""

import warnings
from functools import partial

import networkx as nx

import netshj
from benchmarks.cities import helsinki
from benchmarks.timing import best_times, report


def main():
    with warnings.catch_warnings(action="ignore", category=netshj.NetworkWarning):
        G = netshj.largest_component(helsinki())
    nx.set_edge_attributes(G, False, "oneway")
    for case in ("limiter", "smooth"):
        print(f"Helsinki, {len(G.edges):,} edges, the {case} solution")
        for dx in (20, 10, 5):
            example = netshj.examples.from_distance(G, next(iter(G)), case, dx=dx)
            solve = partial(example.problem.solve, example.initial, example.t_end, progress=False)
            errors = {}
            for scheme in ["crossing", "second_order"] + ["classic"] * (dx == 20):
                solution = solve(scheme=scheme)
                errors[scheme] = abs(solution.final - example.exact).values.max() / dx
                what = f"  dx = {dx} m, {scheme}, {solution.steps:,} steps: max error"
                report(what, errors[scheme], "dx", at_most=0.25 if scheme == "crossing" else None)
            if dx == 20:
                classic, *others = best_times(partial(solve, scheme="classic"), *[solve] * 5)
                report("  classic", classic, "s")
                report("  crossing", 1000 * min(others), "ms")
                report("  speed-up", classic / min(others), "×", at_least=200)
                ratio = errors["crossing"] / errors["classic"]
                report("  crossing's error over classic's", ratio, "×", at_most=1)


if __name__ == "__main__":
    main()
