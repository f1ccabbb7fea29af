"""Giving lines in R^N a shared vertex wherever they touch or cross."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from netshj._arrays import ranges
from netshj.network.ground import axis_scales
from netshj.network.polylines import Polylines, point_numbers
from netshj.network.snapping import components

if TYPE_CHECKING:
    import pyproj

_ROUNDING = 1e-13  # Points coincide within this share of the largest coordinate.


class _Segments:
    """The straight segments of lines, with an index of their boxes in the two widest axes."""

    def __init__(self, lines: Polylines, space: np.ndarray, reach: float) -> None:
        self.vertex = ranges(lines.first, lines.last - lines.first)
        self.start, self.span = space[self.vertex], space[self.vertex + 1] - space[self.vertex]
        self._axes = np.argsort(-np.ptp(space, axis=0))[[0, min(1, space.shape[1] - 1)]]
        ends = self.start[:, self._axes], space[self.vertex + 1][:, self._axes]
        self._boxes = shapely.box(*(np.minimum(*ends) - reach).T, *(np.maximum(*ends) + reach).T)
        self._tree, self._reach = shapely.STRtree(self._boxes), reach

    def feet(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the points within reach of a segment's inside, the segment, and where along it."""
        point, segment = self._tree.query(shapely.points(points[:, self._axes]))
        offset, span = points[point] - self.start[segment], self.span[segment]
        along = _dot(offset, span) / _dot(span, span)
        gap = np.linalg.norm(offset - along[:, None] * span, axis=1)
        found = (along > 0) & (along < 1) & (gap <= self._reach)
        return point[found], segment[found], along[found]

    def crossings(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of segments that cross inside both, and where along each."""
        pairs = self._tree.query(self._boxes)
        pairs = pairs[:, pairs[0] < pairs[1]]
        (start, other_start), (span, other_span) = self.start[pairs], self.span[pairs]

        def across(vector: np.ndarray) -> np.ndarray:
            return vector - (_dot(vector, span) / _dot(span, span))[:, None] * span

        approach, offset = across(other_span), across(start - other_start)
        rate = np.linalg.norm(approach, axis=1)
        askew = rate > 4 * self._reach  # Overlapping segments meet at their vertices instead.
        other_along = _dot(offset, approach) / np.where(askew, rate, 1) ** 2
        meeting = other_start - start + other_along[:, None] * other_span
        along = np.array([_dot(meeting, span) / _dot(span, span), other_along])
        found = askew & ((along > 0) & (along < 1)).all(axis=0)
        found &= np.linalg.norm(across(meeting), axis=1) <= self._reach
        return pairs[:, found], along[:, found]


def with_feet(lines: Polylines, snap: float, crs: pyproj.CRS | None) -> Polylines:
    """Add a vertex to each line where the end of another comes near, for that end to snap to."""
    coordinates = lines.coordinates
    centre = (coordinates.min(axis=0) + coordinates.max(axis=0)) / 2
    space = (coordinates - centre) * axis_scales(centre, crs)
    # The scale of a map varies across it. A spare vertex does no harm, so look farther.
    segments = _Segments(lines, space, snap if crs is None else 2 * snap)
    _, segment, along = segments.feet(space[lines.ends()])
    clear = np.minimum(along, 1 - along) * np.linalg.norm(segments.span[segment], axis=1)
    wanted = clear > _ROUNDING * np.abs(space).max()
    vertex, along = segments.vertex[segment[wanted]], along[wanted]
    feet = coordinates[vertex] + along[:, None] * (coordinates[vertex + 1] - coordinates[vertex])
    return lines.with_vertices(vertex, along, feet)


def with_crossings(lines: Polylines) -> Polylines:
    """Return the lines with exactly the same vertex on each, wherever they meet."""
    from scipy.spatial import cKDTree

    coordinates = lines.coordinates
    tolerance = _ROUNDING * float(np.abs(coordinates).max())
    segments = _Segments(lines, coordinates, tolerance)
    touching, touched, where = segments.feet(coordinates)
    pairs, along = segments.crossings()
    crossing = segments.start[pairs[0]] + along[0][:, None] * segments.span[pairs[0]]
    lines = lines.with_vertices(
        segments.vertex[np.concatenate([touched, *pairs])],
        np.concatenate([where, *along]),
        np.concatenate([coordinates[touching], crossing, crossing]),
    )
    # Where three lines meet, rounding gives each pair its own point. The drawn ones come first.
    every = np.concatenate([coordinates, lines.coordinates])
    number, firsts = point_numbers(every)
    close = cKDTree(every[firsts]).query_pairs(4 * tolerance, output_type="ndarray")
    _, leader, cluster = np.unique(
        components(close, len(firsts)), return_index=True, return_inverse=True
    )
    return replace(lines, coordinates=every[firsts[leader[cluster[number[len(coordinates) :]]]]])


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", first, second))
