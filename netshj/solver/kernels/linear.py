"""The paper's edge update: the exact minimum over velocities, with linear interpolation.

On a cell the data have one slope, so the best velocity there is ``H'(slope)``. A minimum is thus
either inside a cell, at that velocity, or at a grid point where the velocities of its two cells
part. The loops here find these, each as general as it has to be.
"""

from __future__ import annotations

import math

import numpy as np

from netshj._compile import helper, inline, kernel
from netshj.lagrangians.arrays import REST_VARIES, SHAPE_VARIES, Laws, Tables
from netshj.solver.kernels.law import (
    Law,
    Mesh,
    hamiltonian,
    hamiltonians,
    lagrangian,
    law_at,
    note_use,
    parabola_hamiltonian,
    rest_at,
)
from netshj.solver.kernels.lookup import clip

_ONE_CELL = 1 + 1e-15


@kernel
def update_edges(
    first: int,
    last: int,
    scratch: np.ndarray,
    mesh: Mesh,
    laws: Laws,
    tables: Tables | None,
    dt: float,
    old: np.ndarray,
    new: np.ndarray,
) -> None:
    """Write each edge's own update of `old` to `new`, at its two ends too.

    `scratch` has room for three times the points of the longest edge.
    """
    for edge in range(first, last):
        start, stop, h = mesh.offsets[edge], mesh.offsets[edge + 1], mesh.spacing[edge]
        f, out, law = old[start:stop], new[start:stop], law_at(laws, edge, start)
        varies = laws.varies[edge]
        level = 0.0 if varies & REST_VARIES else dt * rest_at(laws, edge, start)
        if varies & SHAPE_VARIES:
            least, most = slope_range(f, h)
            hints = (-1, -1, -1)
            for i in range(len(f)):
                law = law_at(laws, edge, start + i)
                value, _, hints = gather(tables, law, f, i, h, dt, least, most, hints)
                out[i] = value + level
        elif law.table >= 0 or not _neighbours(law, f, out, h, dt, level):
            _one_shape(tables, law, scratch, f, out, h, dt, level)
        if varies & REST_VARIES:
            rest = laws.rest[start:stop]
            for i in range(len(out)):
                out[i] += dt * rest[i]


@inline
def _neighbours(
    law: Law, f: np.ndarray, out: np.ndarray, h: float, dt: float, level: float
) -> bool:
    """Update a parabola's edge from each point's two cells; give up if a path goes farther."""
    cells, inverse_h, limit = len(f) - 1, 1 / h, h / dt * _ONE_CELL
    at_tail, backward = parabola_hamiltonian(law, (f[1] - f[0]) * inverse_h, law.low, 0.0)
    rise = f[cells] - f[cells - 1]
    at_head, forward = parabola_hamiltonian(law, rise * inverse_h, 0.0, law.high)
    too_far = int(max(forward, -backward) > limit)
    if too_far:
        return False
    out[0], out[cells] = f[0] + (level - dt * at_tail), f[cells] + (level - dt * at_head)
    here, ahead, inner = f[1:], f[2:], out[1:]
    for i in range(cells - 1):
        left, forward = parabola_hamiltonian(law, (here[i] - f[i]) * inverse_h, 0.0, law.high)
        right, backward = parabola_hamiltonian(law, (ahead[i] - here[i]) * inverse_h, law.low, 0.0)
        inner[i] = here[i] + (level - dt * max(left, right))
        too_far |= max(forward, -backward) > limit
    return not too_far


@inline
def fan(
    tables: Tables | None,
    law: Law,
    value: float,
    source: int,
    first: int,
    last: int,
    out: np.ndarray,
    h: float,
    dt: float,
) -> None:
    """Offer the points from `first` up to `last` the paths that start at the point `source`."""
    for i in range(max(first, 0), min(last, len(out))):
        offer = value + dt * lagrangian(tables, law, (i - source) * (h / dt))[0]
        out[np.uint64(i)] = min(out[np.uint64(i)], offer)


@helper
def _one_shape(
    tables: Tables | None,
    law: Law,
    scratch: np.ndarray,
    f: np.ndarray,
    out: np.ndarray,
    h: float,
    dt: float,
    level: float,
) -> None:
    """Update an edge whose shape is the same all along, at a cost that does not grow with `dt`."""
    cells, inverse_h, courant, ahead = len(f) - 1, 1 / h, dt / h, f[1:]
    heights, speeds = scratch[:cells], scratch[cells : 2 * cells]
    for j in range(cells):
        heights[j] = (ahead[j] - f[j]) * inverse_h
    hamiltonians(tables, law, heights, speeds, cells / courant)

    if tables is not None and law.table >= 0:
        too_far = 0
        for j in range(cells):
            too_far |= abs(speeds[j]) * courant > _ONE_CELL
        if not too_far:
            _upwind(-lagrangian(tables, law, 0.0)[0], heights, speeds, f, out, dt, level)
            return

    # The paths from one cell land on a stretch one cell long, which holds exactly one grid point.
    # The points between two such stretches are reached from the grid point between their cells.
    values, shifts, best = heights, speeds, scratch[2 * cells : 3 * cells + 1]
    for j in range(cells):
        shifts[j] = np.ceil(clip(speeds[j] * courant, -cells - 1.0, cells + 1.0))
        values[j] = f[j] + ((ahead[j] - f[j]) * shifts[j] - dt * heights[j])
    for i in range(cells + 1):
        best[i] = np.inf
    untouched = 0
    for j in range(cells):
        target = j + int(shifts[j])
        if target > untouched:
            fan(tables, law, f[j], j, untouched, target, best, h, dt)
        if np.uint64(target) <= np.uint64(cells):
            best[np.uint64(target)] = min(best[np.uint64(target)], values[j])
        untouched = target + 1
    fan(tables, law, f[cells], cells, untouched, cells + 1, best, h, dt)
    for i in range(cells + 1):
        out[i] = best[i] + level


@inline
def _upwind(
    idle: float,
    heights: np.ndarray,
    speeds: np.ndarray,
    f: np.ndarray,
    out: np.ndarray,
    dt: float,
    level: float,
) -> None:
    """Update each point from those of its two cells whose paths run towards it."""
    cells = len(heights)
    out[0] = f[0] + (level - dt * (heights[0] if speeds[0] < 0 else idle))
    out[cells] = f[cells] + (level - dt * (heights[-1] if speeds[-1] > 0 else idle))
    here, inner, next_heights, next_speeds = f[1:], out[1:], heights[1:], speeds[1:]
    for i in range(cells - 1):
        left, right = heights[i], next_heights[i]
        left, right = left if speeds[i] > 0 else idle, right if next_speeds[i] < 0 else idle
        inner[i] = here[i] + (level - dt * max(left, right))


@inline
def slope_range(f: np.ndarray, h: float) -> tuple[float, float]:
    """Return the least and the greatest slope on an edge."""
    least, most = np.inf, -np.inf
    for j in range(len(f) - 1):
        least, most = min(least, f[j + 1] - f[j]), max(most, f[j + 1] - f[j])
    return least / h, most / h


@inline
def gather(
    tables: Tables | None,
    law: Law,
    f: np.ndarray,
    i: int,
    h: float,
    dt: float,
    least: float,
    most: float,
    hints: tuple[int, int, int],
) -> tuple[float, float, tuple[int, int, int]]:
    """Return the update at point `i` under its own law, its foot in cells, and the next hints.

    The search covers every cell that the edge's `least` and `most` slopes can reach.
    """
    cells, inverse_h, courant = len(f) - 1, 1 / h, dt / h
    _, slowest, low_hint = hamiltonian(tables, law, least, hints[0])
    _, fastest, high_hint = hamiltonian(tables, law, most, hints[1])
    note_use(tables, law, least, slowest, cells / courant)
    note_use(tables, law, most, fastest, cells / courant)
    first = i - math.ceil(clip(fastest * courant, 0.0, i))
    last = i + math.ceil(clip(-slowest * courant, 0.0, cells - i))

    best, foot, hint, falling = np.inf, 0.0, hints[2], True
    for j in range(first, last + 1):
        # Where this cell's slope would put the foot, in cells from point j.
        wanted, value, place = -1.0, np.inf, float(j)
        if j < last:
            rise = f[j + 1] - f[j]
            height, v, hint = hamiltonian(tables, law, rise * inverse_h, hint)
            wanted = i - j - v * courant
            if 0 <= wanted <= 1:
                value, place = f[j] + (rise * (i - j) - dt * height), j + wanted
        if falling and wanted < 0:
            value = f[j] + dt * lagrangian(tables, law, (i - j) / courant)[0]
        if value < best:
            best, foot = value, place
        falling = wanted > 1
    return best, foot, (low_hint, high_hint, hint)
