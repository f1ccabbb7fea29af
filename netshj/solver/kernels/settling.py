"""Settling the nodes' rates when paths cross whole edges within a step.

Crossing an edge offers its far node the rate ``base + (1 − share) rate``, where `share` is the part
of the step the crossing takes. A work list passes these on until no node drops. That alone would
lap a tiny cycle millions of times, so between rounds each node's best offer is held fixed and the
resulting linear equations are solved outright: policy iteration.

The unknowns are rates and not values, so a large constant in the solution hides nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netshj._compile import inline, kernel
from netshj.lagrangians.arrays import Laws, Tables
from netshj.solver.kernels.exits import Exits, crossing, may_pay
from netshj.solver.kernels.junctions import Ends

IDLE, SETTLED, UNSETTLED = range(3)
_ROUNDING = 4 * np.finfo(float).eps
_VISITS = 4  # For each node, in one round of the work list.


class Offers(NamedTuple):
    """Each node's rate and best offer, and the work list."""

    rates: np.ndarray
    source: np.ndarray
    """The node that made the best offer, or -1."""
    base: np.ndarray
    share: np.ndarray
    waiting: np.ndarray
    """Whether the node has yet to pass on its rate."""
    queue: np.ndarray
    mark: np.ndarray


@kernel
def relax(
    ends: Ends,
    laws: Laws,
    tables: Tables | None,
    exits: Exits,
    length: np.ndarray,
    alert_below: np.ndarray,
    dt: float,
    fresh: bool,
    old: np.ndarray,
    new: np.ndarray,
    offers: Offers,
) -> int:
    """Run one round of the work list on the nodes' values, and lower `new` once it settles.

    Return IDLE if no path can leave any node to any effect.
    """
    rates, waiting, queue, size = offers.rates, offers.waiting, offers.queue, len(new)
    if fresh:
        for each in range(size):
            rates[each] = (new[each] - old[each]) / dt
            waiting[each] = rates[each] < alert_below[each]
    count = _enlist(offers)
    if fresh:
        for each in range(size):
            offers.source[each] = -1
    if fresh and count == 0:
        return IDLE

    front, inverse_dt = 0, 1 / dt
    for _ in range(_VISITS * size):
        if count == 0:
            break
        node = np.uint64(queue[np.uint64(front)])
        front, count = (front + 1 if front + 1 < size else 0), count - 1
        waiting[node], rate = False, rates[node]
        for end in ends.end[ends.offsets[node] : ends.offsets[node + np.uint64(1)]]:
            far = np.uint64(exits.node[np.uint64(end ^ 1)])
            drop, span = old[node] - old[far], length[np.uint64(end >> 1)]
            budget = (rates[far] - rate) * dt - drop
            if not may_pay(laws, exits, end, span, rate, budget):
                continue
            cost, time = crossing(tables, laws, exits, end, span, dt, rate, budget)
            change = (drop + cost) * inverse_dt
            if rate + change + _ROUNDING * (abs(rate) + abs(cost) * inverse_dt) < rates[far]:
                rates[far], offers.source[far] = rate + change, node
                offers.share[far] = time * inverse_dt
                offers.base[far] = change + offers.share[far] * rate
                if not waiting[far]:
                    back = front + count
                    queue[back if back < size else back - size] = far
                    waiting[far], count = True, count + 1
    if count:
        return UNSETTLED
    for each in range(size):
        if offers.source[each] >= 0:
            new[each] = min(new[each], old[each] + dt * rates[each])
    return SETTLED


@inline
def _enlist(offers: Offers) -> int:
    """Queue the waiting nodes, each after the one that last made its best offer, and count them.

    Paths mostly run as they did a step ago, so in this order most nodes need a single visit.
    """
    waiting, queue, mark, count = offers.waiting, offers.queue, offers.mark, 0
    for node in range(len(mark)):
        mark[node] = waiting[node]
    for start in range(len(mark)):
        node, first = start, count
        while node >= 0 and mark[node]:
            mark[node], queue[count] = 0, node
            node, count = offers.source[node], count + 1
        for step in range((count - first) >> 1):
            low, high = first + step, count - 1 - step
            queue[low], queue[high] = queue[high], queue[low]
    return count


@kernel
def follow_offers(offers: Offers) -> None:
    """Lower every rate to what its chain of best offers gives, solving cycles in closed form."""
    source, mark, chain = offers.source, offers.mark, offers.queue
    for node in range(len(mark)):
        mark[node] = -1
    for start in range(len(mark)):
        node, depth = start, 0
        while mark[node] < 0 and source[node] >= 0:
            mark[node], chain[depth] = start, node
            node, depth = source[node], depth + 1
        if mark[node] == start:  # The chain has run into itself.
            base = share = 0.0
            for place in range(depth - 1, -1, -1):
                member = chain[place]
                base += offers.base[member] - offers.share[member] * base
                share += offers.share[member] * (1 - share)
                if member == node:
                    break
            _lower(offers, node, base / share)
        for place in range(depth - 1, -1, -1):
            member = chain[place]
            rate = offers.rates[source[member]]
            _lower(offers, member, rate + (offers.base[member] - offers.share[member] * rate))


@inline
def _lower(offers: Offers, node: int, rate: float) -> None:
    if rate < offers.rates[node]:
        offers.rates[node], offers.waiting[node] = rate, True
