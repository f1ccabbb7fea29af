"""Timing and reporting for the benchmarks. Every target is a ratio taken within one run."""

import time


def best_times(*actions, repeats=5):
    """Return the least wall time of each action, running them in turn so that noise hits all."""
    best = [float("inf")] * len(actions)
    for _ in range(repeats):
        for index, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def report(what, value, unit="", *, at_least=None, at_most=None):
    """Print one measured figure, with its target and verdict if it has one."""
    verdict = ""
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{what:<76}{value:>10.4g} {unit:<8}{verdict}", flush=True)
