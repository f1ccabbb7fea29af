"""How many cells each edge gets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from netshj._errors import positive, require_memory
from netshj.network.walk import Network, walk

Spacing = float | Mapping[Any, float] | None

_DEFAULT_TOTAL = 4_000_000  # Cells in all, unless there are more edges than that.
_BYTES_PER_POINT = 64


def pieces(span: Any, size: Any) -> Any:
    """Return ``ceil(span / size)``, at least 1, and not one more because of rounding."""
    with np.errstate(over="ignore"):
        return np.maximum(np.ceil(np.divide(span, size) * (1 - 1e-12)), 1)


def cell_counts(network: Network, dx: Spacing, on_median: int = 16) -> np.ndarray:
    """Return the cells by edge: from `dx`, else from the `cells` attribute, else by the median."""
    length = network.length
    if dx is None or isinstance(dx, Mapping):
        default = max(np.median(length) / on_median, length.sum() / _DEFAULT_TOTAL)
        cells = np.where(network.cells > 0, network.cells, pieces(length, default))
        for edge, size in network.by_edge("dx", dx or {}).items():
            cells[edge] = pieces(length[edge], positive(f"dx on edge {network.edge(edge)!r}", size))
    else:
        cells = pieces(length, positive("dx", dx))
    points = cells.sum() + len(cells)
    require_memory(
        points * _BYTES_PER_POINT,
        f"A grid of {points:,.0f} points",
        f"Use a larger dx or fewer `cells`: the edges are {length.sum():.4g} long in all.",
    )
    return np.asarray(cells, dtype=np.int64)


def discretize(G: nx.Graph, dx: Spacing = None) -> None:
    """Write each edge's number of cells, ``ceil(length / dx)``, to its `cells` attribute.

    This is the one function that changes its graph. Edit single edges afterwards to refine them.

    Parameters
    ----------
    G
        The network.
    dx
        The largest cell, in the units of the lengths, or a dict of them by edge. An edge without
        one keeps its `cells`, or gets cells of a sixteenth of the median edge.

    Raises
    ------
    NetworkError
        If the graph is faulty, `dx` is not positive, or the grid would not fit in memory.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_edge("a", "b", length=1.0)
    >>> discretize(G, dx=0.1)
    >>> G.edges["a", "b"]["cells"]
    10
    """
    counts = cell_counts(walk(G), dx).tolist()
    for (*_, attributes), count in zip(G.edges(data=True), counts, strict=True):
        attributes["cells"] = count
