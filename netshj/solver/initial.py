"""Initial data: finite, and with one value at each node."""

from __future__ import annotations

from typing import Any

import numpy as np

from netshj._errors import NetworkError, warn
from netshj.grid.fields import Field
from netshj.grid.function import GridFunction
from netshj.grid.grid import Grid, Patch


def initial_state(grid: Grid, initial: Any, t: float) -> tuple[np.ndarray, np.ndarray]:
    """Return new arrays of the values at the grid points and at the nodes."""
    field = Field(Patch(grid), initial, "`initial`")
    values = field.sample(t)
    if (infinite := values == np.inf).any():
        raise NetworkError(
            f"{field.describe(values, infinite, t)}, which interpolation cannot carry. For fronts "
            "from sources use netshj.arrival_time; otherwise give finite values."
        )
    values = field.patch.per_point(field.require(values, t))
    nodes = grid.least_at_nodes(values)
    ends = grid.open_ends()
    points, owners = grid.end_points()[ends], grid.end_nodes()[ends]

    # A node that only one-way edges lead to may lie below all their heads.
    if isinstance(initial, GridFunction) and initial.node_values is not None:
        closed = np.isfinite(nodes)
        closed[owners] = False
        known, names = initial.grid.network.node_index if closed.any() else {}, grid.network.nodes
        for node in np.flatnonzero(closed).tolist():
            if names[node] in known:
                nodes[node] = min(nodes[node], initial.node_values[known[names[node]]])

    least, low, high = nodes[owners], values.min(), values.max()
    jumps = values[points] - least
    if len(broken := np.unique(owners[jumps > 1e-7 * (high - low) + 1e-12 * max(high, -low)])):
        warn(
            f"The initial data jump at {grid.network.name_nodes(broken)} by up to {jumps.max():g}, "
            "so the least value is used there. Give data that agree on all the edges that meet at "
            "a node."
        )
    values[points] = least
    return values, nodes


def capped(
    grid: Grid, values: np.ndarray, nodes: np.ndarray, boundary: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lower the state, in place, to the boundary values, and return it."""
    if (boundary < nodes).any():
        np.minimum(nodes, boundary, out=nodes)
        ends = grid.open_ends()
        values[grid.end_points()[ends]] = nodes[grid.end_nodes()[ends]]
    return values, nodes
