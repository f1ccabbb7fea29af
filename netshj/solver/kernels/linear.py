"""The paper's edge update: the exact minimum over velocities, with linear interpolation.

On a cell the data have one slope, so the best velocity there is ``H'(slope)``. A minimum is thus
either inside a cell, at that velocity, or at a grid point where the velocities of its two cells
part. Three loops find these, each as general as it has to be.
"""

from __future__ import annotations

import math

import numpy as np

from netshj._compile import helper, inline, kernel
from netshj.lagrangians.arrays import REST_VARIES, SHAPE_VARIES, Laws, Tables
from netshj.solver.kernels.law import (
    WEIGHTLESS,
    Law,
    Mesh,
    hamiltonian,
    lagrangian,
    law_at,
    note_use,
    rest_at,
)
from netshj.solver.kernels.lookup import clip


@kernel
def update_edges(
    first: int,
    last: int,
    mesh: Mesh,
    laws: Laws,
    tables: Tables | None,
    dt: float,
    old: np.ndarray,
    new: np.ndarray,
) -> None:
    """Write each edge's own update of `old` to `new`, at its two ends too."""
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
            _scatter(tables, law, f, out, h, dt, level)
        if varies & REST_VARIES:
            rest = laws.rest[start:stop]
            for i in range(len(out)):
                out[i] += dt * rest[i]


@inline
def _neighbours(
    law: Law, f: np.ndarray, out: np.ndarray, h: float, dt: float, level: float
) -> bool:
    """Update from each point's two cells alone, and tell whether no path goes farther."""
    inverse_h, inverse_mass, limit = 1 / h, 1 / max(law.mass, WEIGHTLESS), h / dt * (1 + 1e-15)
    behind, too_far, cells, ahead = 0.0, 0, len(f) - 1, f[1:]
    for i in range(cells):
        push = (ahead[i] - f[i]) * inverse_h - law.tilt
        v = clip(push * inverse_mass, law.low, law.high)
        gain = dt * v * (push - 0.5 * law.mass * v)
        out[i] = f[i] + (level - max(behind, gain if v < 0 else 0.0))
        behind = gain if v > 0 else 0.0
        too_far |= abs(v) > limit
    out[cells] = f[cells] + (level - behind)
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
        out[i] = min(out[i], value + dt * lagrangian(tables, law, (i - source) * h / dt)[0])


@helper
def _scatter(
    tables: Tables | None,
    law: Law,
    f: np.ndarray,
    out: np.ndarray,
    h: float,
    dt: float,
    level: float,
) -> None:
    """Update an edge of one shape by following paths forwards, at a cost that ignores `dt`.

    The paths from one cell land on a stretch one cell long, which holds exactly one grid point.
    The points between two such stretches are reached from the grid point between their cells.
    """
    cells, inverse_h, courant = len(f) - 1, 1 / h, dt / h
    for i in range(len(out)):
        out[i] = np.inf
    untouched, hint = 0, -1
    for j in range(cells):
        rise = f[j + 1] - f[j]
        height, v, hint = hamiltonian(tables, law, rise * inverse_h, hint)
        note_use(tables, law, rise * inverse_h, v, cells / courant)
        shift = math.ceil(clip(v * courant, -cells - 1.0, cells + 1.0))
        target = j + shift
        if target > untouched:
            fan(tables, law, f[j] + level, j, untouched, target, out, h, dt)
        if 0 <= target <= cells:
            value = f[j] + (rise * shift - dt * height + level)
            out[np.uint64(target)] = min(out[np.uint64(target)], value)
        untouched = target + 1
    fan(tables, law, f[cells] + level, cells, untouched, cells + 1, out, h, dt)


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
