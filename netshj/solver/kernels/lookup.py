"""Reading a weighted sum of tables, and its Legendre transform."""

from __future__ import annotations

from typing import Any

import numpy as np

from netshj._compile import inline
from netshj.lagrangians.arrays import Tables


@inline
def clip(value: float, low: float, high: float) -> float:
    """Return the nearest number in a range, and `low` for NaN, so that it is safe as an index."""
    value = value if value > low else low
    return value if value < high else high


@inline
def find_piece(tables: Tables, header: Any, z: float) -> int:
    """Return the piece that holds `z`, which must lie between the table's ends."""
    bucket = np.uint64(header.bucket + int((z - header.start) * header.density))
    low, high = int(tables.guide[bucket]), int(tables.guide[bucket + np.uint64(1)])
    while high - low > 1:
        middle = (low + high + 1) >> 1
        if tables.knots[np.uint64(header.knot + middle)] <= z:
            low = middle
        else:
            high = middle - 1
    return high if tables.knots[np.uint64(header.knot + high)] <= z else low


@inline
def _terms(tables: Tables, header: Any, weights: np.ndarray, piece: int) -> tuple[float, ...]:
    """Return the knot at which a piece starts, and the three coefficients of the sum there."""
    a = b = c = 0.0
    for r in range(header.rank):
        term, weight = np.uint64(header.term + piece * header.rank + r), weights[np.uint64(r)]
        a += weight * tables.terms[term, 0]
        b += weight * tables.terms[term, 1]
        c += weight * tables.terms[term, 2]
    return tables.knots[np.uint64(header.knot + piece)], a, b, c


@inline
def _single(tables: Tables, header: Any, z: float) -> tuple[float, float]:
    """Return the value and derivative of a table that has one function."""
    inside = clip(z, header.start, header.stop)
    piece = find_piece(tables, header, inside)
    term, d = np.uint64(header.term + piece), inside - tables.knots[np.uint64(header.knot + piece)]
    a, b, c = tables.terms[term, 0], tables.terms[term, 1], tables.terms[term, 2]
    slope = b + 2 * c * d
    return a + d * (b + c * d) + slope * (z - inside), slope


@inline
def direct(tables: Tables, table: int, weights: np.ndarray, z: float) -> tuple[float, float]:
    """Return the value and derivative of the sum."""
    header = tables.headers[table]
    inside = clip(z, header.start, header.stop)
    knot, a, b, c = _terms(tables, header, weights, find_piece(tables, header, inside))
    d = inside - knot
    slope = b + 2 * c * d
    return a + d * (b + c * d) + slope * (z - inside), slope


@inline
def _chord(tables: Tables, header: Any, weights: np.ndarray, piece: int) -> float:
    knot, _, b, c = _terms(tables, header, weights, piece)
    return b + c * (tables.knots[np.uint64(header.knot + piece + 1)] - knot)  # type: ignore[no-any-return]


@inline
def conjugate(
    tables: Tables, table: int, weights: np.ndarray, w: float, hint: int
) -> tuple[float, float, int]:
    """Return the maximum over ``z`` of ``w z`` minus the sum, that ``z``, and the next `hint`.

    The search starts at the piece `hint`, or bisects the whole table if that is negative.
    """
    header = tables.headers[table]
    if header.dual >= 0 and weights[0] > 0:
        dual, scaled = tables.headers[header.dual], w / weights[0]
        inside = clip(scaled, dual.start, dual.stop)
        value, z = _single(tables, dual, inside)
        if scaled != inside:
            z = header.start if scaled < inside else header.stop
        return weights[0] * (value + z * (scaled - inside)), z, hint

    # The best knot is the first whose piece has a chord at least as steep as w.
    low, high, stride = 0, header.pieces, 1
    probe = min(hint, high - 1) if hint >= 0 else high >> 1
    while low < high:
        if _chord(tables, header, weights, probe) < w:
            low, probe = probe + 1, probe + stride
        else:
            high, probe = probe, probe - stride
        stride *= 2
        if hint < 0 or not low <= probe < high:
            probe, hint = (low + high) >> 1, -1

    best, best_z = -np.inf, 0.0
    for piece in range(max(low - 1, 0), min(low + 1, header.pieces)):
        knot, a, b, c = _terms(tables, header, weights, piece)
        width = tables.knots[header.knot + piece + 1] - knot
        d = clip((w - b) / (2 * c), 0.0, width) if c > 0 else (width if piece < low else 0.0)
        value = w * (knot + d) - (a + d * (b + c * d))
        if value > best:
            best, best_z = value, knot + d
    return best, best_z, low
