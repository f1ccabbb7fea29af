"""The paper's update on an edge whose shape is the same all along.

The paths from one cell land on a stretch one cell long, which holds exactly one grid point. The
points between two such stretches are reached from the grid point between their cells. Following
paths forwards in this way costs the same whatever the step.
"""

from __future__ import annotations

import numpy as np

from netshj._compile import helper, inline
from netshj.lagrangians.arrays import Tables
from netshj.solver.kernels.law import (
    Law,
    hamiltonian,
    lagrangian,
    note_use,
    parabola_hamiltonian,
)
from netshj.solver.kernels.lookup import clip

_ONE_CELL = 1 + 1e-15
FEW_CELLS = 24
"""On a shorter edge, setting up vector loops costs more than they save."""


@inline
def neighbours(law: Law, f: np.ndarray, out: np.ndarray, h: float, dt: float, level: float) -> bool:
    """Update a parabola's edge from each point's two cells; give up if a path goes farther."""
    cells, inverse_h, pace = len(f) - 1, 1 / h, h * (1 / dt)
    limit = pace * _ONE_CELL
    low, high = max(law.low, -cells * pace), min(law.high, cells * pace)
    at_tail, backward = parabola_hamiltonian(law, (f[1] - f[0]) * inverse_h, low, 0.0)
    at_head, forward = parabola_hamiltonian(law, (f[cells] - f[cells - 1]) * inverse_h, 0.0, high)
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
def _buckets(
    tables: Tables, law: Law, f: np.ndarray, h: float, buckets: np.ndarray, within: np.ndarray
) -> tuple[int, float]:
    """Place each cell's slope in the equal buckets of a Hamiltonian's table, with no search.

    Return the table's first bucket, and the factor that turns its derivative into a velocity.
    Where the law has no such table, all slopes fall in a bucket of NaN.
    """
    header, weight, stretch = tables.headers[law.table], law.weights[0], 1.0
    usable = header.rank == 1 and (header.of_slope != 0 or (header.dual >= 0 and weight > 0))
    if usable and not header.of_slope:
        header, stretch = tables.headers[header.dual], law.mass / weight
    scale, shift = stretch * header.density / h, 1 - header.start * header.density
    last, ahead = header.buckets + 1.0 if usable else 0.0, f[1:]
    for j in range(len(f) - 1):
        place = clip((ahead[j] - f[j]) * scale + shift, 0.0, last)
        buckets[j], within[j] = place, place - np.floor(place)
    return header.bucket, weight * stretch * header.density


@inline
def _read(even: np.ndarray, bucket: float, d: float) -> tuple[float, float]:
    """Return the value and the derivative in a bucket."""
    row = np.uint64(np.int64(bucket))
    bend = even[row, 2] * d
    chord = even[row, 1] + bend
    return even[row, 0] + d * chord, chord + bend


@inline
def table_neighbours(
    tables: Tables,
    law: Law,
    scratch: np.ndarray,
    f: np.ndarray,
    out: np.ndarray,
    h: float,
    dt: float,
    level: float,
) -> bool:
    """Do as `neighbours` for a table, and also give up wherever its buckets do not serve."""
    cells = len(f) - 1
    buckets, within = scratch[:cells], scratch[cells : 2 * cells]
    first, to_speed = _buckets(tables, law, f, h, buckets, within)
    even, scale, limit = tables.even[first:], dt * law.weights[0], h / dt * _ONE_CELL
    if not to_speed > 0:
        return False
    # In the table's own units. On a one-way edge any backward velocity simply means resting.
    low = max(law.low, -limit) / to_speed if law.low < 0 else -np.inf
    high, backward = min(law.high, limit) / to_speed, 0.0 if law.low < 0 else -np.inf
    idle = behind = tables.headers[law.table].least
    for j in range(cells):
        height, v = _read(even, buckets[j], within[j])
        if not low <= v <= high:
            return False
        out[j] = f[j] + (level - scale * max(behind, height if v < backward else idle))
        behind = height if v > 0 else idle
    out[cells] = f[cells] + (level - scale * behind)
    return True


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
    i, pace = max(first, 0), h * (1 / dt)
    while i < last and i < len(out):  # Most fans are a point or two: this form stays scalar.
        offer = value + dt * lagrangian(tables, law, (i - source) * pace)[0]
        out[np.uint64(i)] = min(out[np.uint64(i)], offer)
        i += 1


@inline
def _land(
    f: np.ndarray, j: int, rise: float, height: float, v: float, courant: float, dt: float
) -> tuple[int, float]:
    """Return the point on which the paths from cell `j` land, and their value there.

    Beyond the edge the point is -1, or one past the last.
    """
    target = clip(j + np.ceil(v * courant), -1.0, float(len(f)))
    return int(target), f[j] + (rise * (target - j) - dt * height)


@inline
def scatter_short(
    law: Law, f: np.ndarray, out: np.ndarray, h: float, dt: float, level: float
) -> None:
    """Update a parabola's edge of few cells, in one pass."""
    cells, inverse_h, untouched = len(f) - 1, 1 / h, 0
    for i in range(cells + 1):
        out[i] = np.inf
    for j in range(cells):
        rise = f[np.uint64(j + 1)] - f[j]
        height, v = parabola_hamiltonian(law, rise * inverse_h, law.low, law.high)
        target, value = _land(f, j, rise, height, v, dt * inverse_h, dt)
        fan(None, law, f[j] + level, j, untouched, target, out, h, dt)
        if np.uint64(target) <= np.uint64(cells):
            out[np.uint64(target)] = min(out[np.uint64(target)], value + level)
        untouched = target + 1
    fan(None, law, f[cells] + level, cells, untouched, cells + 1, out, h, dt)


@helper
def scatter(
    tables: Tables | None,
    law: Law,
    scratch: np.ndarray,
    f: np.ndarray,
    out: np.ndarray,
    h: float,
    dt: float,
    level: float,
) -> None:
    """Update any edge of one shape. `scratch` has room for three times its points."""
    cells, inverse_h, courant, ahead = len(f) - 1, 1 / h, dt / h, f[1:]
    buckets, values = scratch[:cells], scratch[cells : 2 * cells]
    targets = buckets.view(np.int64)  # Each takes the place of its bucket, once that is read.
    if tables is not None and law.table >= 0:
        first, to_speed = _buckets(tables, law, f, h, buckets, values)
        even, hint = tables.even[first:], -1
        for j in range(cells):
            height, v = _read(even, buckets[j], values[j])
            height, v, rise = law.weights[0] * height, to_speed * v, ahead[j] - f[j]
            if not law.low <= v <= law.high:
                height, v, hint = hamiltonian(tables, law, rise * inverse_h, hint)
                note_use(tables, law, rise * inverse_h, v, cells / courant)
            targets[j], values[j] = _land(f, j, rise, height, v, courant, dt)
    else:
        for j in range(cells):
            rise = ahead[j] - f[j]
            height, v = parabola_hamiltonian(law, rise * inverse_h, law.low, law.high)
            targets[j], values[j] = _land(f, j, rise, height, v, courant, dt)

    # A spare point at each end takes the paths that leave the edge.
    padded = scratch[2 * cells : 3 * cells + 3]
    best, untouched = padded[1:-1], 0
    for i in range(cells + 1):
        best[i] = np.inf
    for j in range(cells):
        target = targets[j]
        if target > untouched:
            fan(tables, law, f[j], j, untouched, target, best, h, dt)
        untouched = target + 1
        padded[np.uint64(untouched)] = min(values[j], padded[np.uint64(untouched)])
    fan(tables, law, f[cells], cells, untouched, cells + 1, best, h, dt)
    for i in range(cells + 1):
        out[i] = best[i] + level
