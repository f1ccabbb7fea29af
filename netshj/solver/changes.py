"""Data that change in time: when to look at them, and a step short enough to follow them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from netshj._errors import warn

_GOLDEN = (5**0.5 - 1) / 2
_MOST_CHANGE = 0.1  # In the usual step, as a share of a quantity's range over the run.
_MOST_HALVINGS = 14
_PRIMES_UP_TO = 1e9
_NOISE = 1e-5  # Of a quantity's size. Tables that are fitted again differ by less.
_HUGE = 1e100  # Stands for infinity.


def _shifts(count: int, turn: float) -> np.ndarray:
    return np.asarray((0.5 + turn * np.arange(count) ** 2) % 1)


def scattered_times(start: float, duration: float, count: int) -> np.ndarray:
    """Return one time in each of `count` equal parts, unevenly, so that no period hides."""
    return start + duration * (np.arange(count) + _shifts(count, _GOLDEN)) / count


def out_of_phase(dt: float, duration: float) -> float:
    """Shorten `dt` to make a prime number of steps, which see all phases of a cycle alike."""
    if duration / dt > _PRIMES_UP_TO:
        return dt
    counts = itertools.count(math.ceil(duration / dt))
    return duration / next(n for n in counts if all(n % k for k in range(2, math.isqrt(n) + 1)))


def step_to_follow(
    read: Callable[[float], np.ndarray], times: np.ndarray, dt: float, what: str
) -> float:
    """Halve `dt` until the quantities that `read` returns change little within most steps.

    Each one's greatest change is left out, since no step is short enough for a single switch.
    """

    def readings(moments: np.ndarray) -> np.ndarray:
        return np.clip([read(t) for t in moments.tolist()], -_HUGE, _HUGE)

    before = readings(times)
    low, high = before.min(axis=0), before.max(axis=0)
    # The steps go towards the middle of the run, so that they stay inside it.
    steps = (1 + _shifts(len(times), 2**0.5)) / 2 * np.where(times < times.mean(), 1, -1)
    for halvings in range(_MOST_HALVINGS):
        after = readings(times + steps * dt / 2**halvings)
        low, high = np.minimum(low, after.min(axis=0)), np.maximum(high, after.max(axis=0))
        changes = np.abs(after - before)
        usual = (changes.sum(axis=0) - changes.max(axis=0)) / len(times)
        if (usual <= _MOST_CHANGE * (high - low) + _NOISE * np.maximum(high, -low)).all():
            return float(dt / 2**halvings)
    warn(
        f"{what} change so quickly in time that even steps of {dt / 2**_MOST_HALVINGS:.3g} do not "
        "follow them. Give dt yourself, or average them over time."
    )
    return dt
