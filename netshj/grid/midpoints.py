"""A grid for quantities that belong to cells, such as densities."""

from __future__ import annotations

import numpy as np

from netshj._arrays import blend, ranges
from netshj.grid.grid import Grid


class Midpoints(Grid):
    """One point in the middle of each cell.

    Values are linear between the points of an edge, and level over the half cell at either end.
    Their integral is thus the sum over the cells.
    """

    midpoints = True

    def fractions(self, counts: np.ndarray) -> np.ndarray:
        """Return how far along its edge each point lies, on edges with so many points."""
        return np.asarray((ranges(0, counts) + 0.5) / np.repeat(counts, counts))

    def weights(self) -> np.ndarray:
        """Return the length that each point stands for in an integral."""
        return np.repeat(self.spacing, self.cells)

    def interpolate(self, values: np.ndarray, edges: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Return the value at each arc length on each edge, given the values at the points."""
        first, last = self.offsets[edges], self.cells[edges] - 1
        position = np.clip(s / self.spacing[edges] - 0.5, 0, last)
        cell = position.astype(np.int64)
        following = np.minimum(cell + 1, last)
        return blend(values[first + cell], values[first + following], position - cell)
