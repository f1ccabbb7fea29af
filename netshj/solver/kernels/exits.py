"""Paths that leave a node during a step, and what they offer the points they reach.

A node's value is taken as linear in time across the step, at its `rate`. A path that leaves it a
time ``r`` before the step ends and covers a distance ``d`` offers
``new − r rate + r L(d / r)``, for any ``r`` up to ``dt``.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netshj._compile import helper, inline, kernel
from netshj.lagrangians.arrays import REST_VARIES, SHAPE_VARIES, Laws, Tables
from netshj.solver.kernels.law import (
    Law,
    Mesh,
    add_row,
    departure,
    hamiltonian,
    lagrangian,
    law_at,
    law_of,
    mean_row,
    rest_at,
    row_number,
)


class Exits(NamedTuple):
    """For one `dt`, what it takes to enter each edge from each of its two ends."""

    node: np.ndarray
    rows: np.ndarray
    """The law for crossing the whole edge: by end, or by edge if no shape varies."""
    rest: np.ndarray
    """The rest for crossing the whole edge."""
    cross_below: np.ndarray
    """The node's rate below which crossing the whole edge may pay."""
    reach_below: np.ndarray
    """The node's rate below which going to an inner point may pay."""
    peak: np.ndarray
    """By edge: its greatest rest."""


@inline
def _trip(
    tables: Tables | None,
    law: Law,
    direction: float,
    distance: float,
    dt: float,
    surplus: float,
    budget: float,
) -> tuple[float, float]:
    """Return the best offer less the node's value, and its ``r``.

    `surplus` is the rest less the rate. An offer that is not below `budget` may come back as inf.
    """
    price, speed = departure(tables, law, direction, surplus, budget / distance)
    if speed * dt > distance:
        return distance * price, distance / speed
    v = direction * distance / dt
    if not law.low <= v <= law.high:
        return np.inf, dt
    return dt * (lagrangian(tables, law, v)[0] + surplus), dt


@inline
def crossing(
    tables: Tables | None,
    laws: Laws,
    exits: Exits,
    end: int,
    length: float,
    dt: float,
    rate: float,
    budget: float,
) -> tuple[float, float]:
    """Return the offer across a whole edge from one of its ends, as for a trip."""
    row = exits.rows[np.uint64(end if len(exits.rows) == len(exits.rest) else end >> 1)]
    law, surplus = law_of(row, laws.table[np.uint64(end >> 1)]), exits.rest[np.uint64(end)] - rate
    return _trip(tables, law, 1.0 - 2 * (end & 1), length, dt, surplus, budget)


@inline
def _needed_surplus(tables: Tables | None, law: Law, v: float) -> float:
    """Return the surplus above which the best speed in the direction of `v` exceeds it."""
    if not law.low <= v <= law.high:
        return np.inf
    value, slope = lagrangian(tables, law, v)
    return slope * v - value


@kernel
def prepare_exits(
    first: int,
    last: int,
    mesh: Mesh,
    laws: Laws,
    tables: Tables | None,
    dt: float,
    monotone: bool,
    exits: Exits,
) -> None:
    """Fill `exits` for these laws and this step."""
    for edge in range(first, last):
        start, h = mesh.offsets[edge], mesh.spacing[edge]
        cells, varies = mesh.offsets[edge + 1] - start - 1, laws.varies[edge]
        mean_rest = peak = rest_at(laws, edge, start)
        if varies & REST_VARIES:
            total = 0.0
            for point in range(start, start + cells):
                total += laws.rest[point] + laws.rest[point + 1]
                peak = max(peak, laws.rest[point + 1])
            mean_rest = total / (2 * cells)
        exits.peak[edge] = peak

        for side in range(2):
            end, step, origin = 2 * edge + side, 1 - 2 * side, start + side * cells
            row = exits.rows[end if len(exits.rows) == len(exits.rest) else edge]
            below = -np.inf
            if varies & SHAPE_VARIES:
                for column in range(len(row)):
                    row[column] = 0.0
                for j in range(cells + 1):
                    point = origin + step * j
                    add_row(row, laws.rows[point], 1.0 if 0 < j < cells else 0.5)
                    if 0 < j < cells:
                        needed = _needed_surplus(
                            tables, law_at(laws, edge, point), step * j * h / dt
                        )
                        below = max(below, rest_at(laws, edge, point) - needed)
                mean_row(row, cells, row)
            else:
                _copy(laws.rows[row_number(laws, edge, start)], row)
                if cells > 1:
                    below = peak - _needed_surplus(tables, law_at(laws, edge, start), step * h / dt)
            exits.reach_below[end] = below

            v, rest, always = step * cells * h / dt, mean_rest, False
            if varies and monotone:
                far = origin + step * cells
                rest, always = _no_less_than_classic(
                    tables,
                    row,
                    mean_rest,
                    laws.rows[row_number(laws, edge, far)],
                    rest_at(laws, edge, far),
                    laws.table[edge],
                    v,
                    cells,
                )
            exits.rest[end] = rest
            needed = _needed_surplus(tables, law_of(row, laws.table[edge]), v)
            exits.cross_below[end] = np.inf if always and needed < np.inf else rest - needed


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@helper
def _no_less_than_classic(
    tables: Tables | None,
    row: np.ndarray,
    rest: float,
    far_row: np.ndarray,
    far_rest: float,
    table: int,
    v: float,
    cells: int,
) -> tuple[float, bool]:
    """Make the mean law of a varying edge agree with the classic update, which uses the far end's.

    Crossing in a whole step, at velocity `v`, must cost no less than it does there, or the two
    schemes would differ under the paper's step bound. No such care is needed if the edge's own
    variation drives paths faster than `v`, since then no data can meet that bound.

    Return the rest to use, and whether crossing may pay at any rate.
    """
    mean, far, direction = law_of(row, table), law_of(far_row, table), 1.0 if v > 0 else -1.0
    far_idle, far_slope = lagrangian(tables, far, 0.0)
    level = min(lagrangian(tables, mean, 0.0)[0] + rest, far_idle + far_rest)
    driven = max(
        departure(tables, mean, direction, rest - level)[1],
        departure(tables, far, direction, far_rest - level)[1],
        abs(hamiltonian(tables, mean, far_slope, -1)[1]),
    )
    if abs(v) < driven:
        return rest, True
    if cells == 1:
        _copy(far_row, row)
        return far_rest, False
    if not far.low <= v <= far.high:
        return rest, True
    shortfall = lagrangian(tables, far, v)[0] + far_rest - lagrangian(tables, mean, v)[0] - rest
    return rest + max(shortfall, 0.0), False


@kernel
def spread(
    first: int,
    last: int,
    scratch: np.ndarray,
    mesh: Mesh,
    laws: Laws,
    tables: Tables | None,
    dt: float,
    monotone: bool,
    exits: Exits,
    oneway: np.ndarray,
    rates: np.ndarray,
    nodes: np.ndarray,
    new: np.ndarray,
) -> None:
    """Write the nodes' values to the ends they open on, and offer all points within reach.

    `scratch` has room for two rows.
    """
    for edge in range(first, last):
        start, h = mesh.offsets[edge], mesh.spacing[edge]
        cells = mesh.offsets[edge + 1] - start - 1
        for end in range(2 * edge, 2 * edge + 2 - oneway[edge]):
            node, step = np.uint64(exits.node[end]), 1 - 2 * (end & 1)
            value, rate, origin = nodes[node], rates[node], start + (end & 1) * cells
            new[origin] = value
            if oneway[edge] and rate < exits.cross_below[end]:
                head = new[start + cells]
                cost, _ = crossing(tables, laws, exits, end, cells * h, dt, rate, head - value)
                new[start + cells] = min(head, value + cost)
            if not rate < exits.reach_below[end]:
                continue
            law, varies = law_at(laws, edge, start), laws.varies[edge]
            reached, price = cells - 1, 0.0
            if not varies & SHAPE_VARIES:
                price, speed = departure(tables, law, float(step), exits.peak[edge] - rate)
                reached = int(min(speed * dt / h, reached))
            if not varies:
                for j in range(1, reached + 1):
                    point = np.uint64(origin + step * j)
                    new[point] = min(new[point], value + j * h * price)
            elif varies == REST_VARIES and law.table < 0:
                _spread_on_parabola(
                    law, laws.rest, origin, step, reached, h, dt, monotone, value, rate, new
                )
            else:
                _spread_unevenly(
                    tables, laws, scratch, edge, origin, step, reached, h, dt, monotone,
                    value, rate, new,
                )  # fmt: skip


@inline
def _spread_on_parabola(
    law: Law,
    rests: np.ndarray,
    origin: int,
    step: int,
    reached: int,
    h: float,
    dt: float,
    monotone: bool,
    value: float,
    rate: float,
    new: np.ndarray,
) -> None:
    """Do as `_spread_unevenly` for a parabola whose rest alone varies, mostly with one root.

    At its best speed a trip costs its tilt plus ``sqrt(2 mass distance toll)``, where the toll is
    the surplus integrated over the distance. At any other speed it costs more.
    """
    top = law.high if step > 0 else -law.low
    slowest, fastest = (law.mass / dt) ** 2, (law.mass * top) ** 2
    total, behind = 0.0, rests[np.uint64(origin)] - rate
    for j in range(1, reached + 1):
        point, distance = np.uint64(origin + step * j), j * h
        surplus = rests[point] - rate
        total, behind = total + 0.5 * h * (behind + surplus), surplus
        toll = max(total, distance * surplus) if monotone else total
        span, square = distance * distance, 2 * law.mass * distance * toll
        if slowest * span * span < square < fastest * span:
            cost = math.sqrt(square) + step * law.tilt * distance
        else:
            cost = _trip(None, law, float(step), distance, dt, toll / distance, np.inf)[0]
        new[point] = min(new[point], value + cost)


@helper
def _spread_unevenly(
    tables: Tables | None,
    laws: Laws,
    scratch: np.ndarray,
    edge: int,
    origin: int,
    step: int,
    reached: int,
    h: float,
    dt: float,
    monotone: bool,
    value: float,
    rate: float,
    new: np.ndarray,
) -> None:
    """Offer the points of a varying edge a trip under the mean law of the stretch it covers.

    The mean sees a narrow barrier that the law at the arrival point would skip. The monotone
    scheme takes the dearer of the two, and so never undercuts the classic update with a whole step.
    """
    width, shape_varies = laws.rows.shape[1], laws.varies[edge] & SHAPE_VARIES
    total, mean = scratch[:width], scratch[width : 2 * width]
    while shape_varies and reached > 0:
        point = origin + step * reached
        needed = _needed_surplus(tables, law_at(laws, edge, point), step * reached * h / dt)
        if rest_at(laws, edge, point) - rate > needed:
            break
        reached -= 1
    for column in range(width):
        total[column] = 0.0
    total_rest = 0.0
    for j in range(1, reached + 1):
        point = origin + step * j
        law, rest = law_at(laws, edge, point), rest_at(laws, edge, point)
        total_rest += rest_at(laws, edge, point - step) + rest
        mean_rest, offer, budget = total_rest / (2 * j), -np.inf, new[np.uint64(point)] - value
        if shape_varies:
            add_row(total, laws.rows[point - step], 1.0)
            add_row(total, laws.rows[point], 1.0)
            if monotone:
                offer = _trip(tables, law, float(step), j * h, dt, rest - rate, budget)[0]
                if offer >= budget:
                    continue
            mean_row(total, 2 * j, mean)
            law = law_of(mean, law.table)
        elif monotone:
            mean_rest = max(mean_rest, rest)
        averaged = _trip(tables, law, float(step), j * h, dt, mean_rest - rate, budget)[0]
        new[np.uint64(point)] = min(new[np.uint64(point)], value + max(offer, averaged))
