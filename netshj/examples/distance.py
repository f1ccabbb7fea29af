"""Two solutions that are known on any network, so that every file is a test case."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from netshj._errors import NetworkError
from netshj.grid.function import GridFunction
from netshj.grid.grid import Grid, Patch
from netshj.lagrangians.models import Quadratic
from netshj.network.cells import Spacing
from netshj.solver.problem import Problem


@dataclass(frozen=True)
class DistanceExample:
    """A problem on a grid, with its exact solution at one time."""

    problem: Problem
    """The problem, ready to solve."""
    initial: GridFunction
    """The initial data."""
    t_end: float
    """The time at which the solution is given: the median distance."""
    exact: GridFunction
    """The solution at `t_end`."""
    distance: GridFunction
    """The distance from the source along the network; inf where there is no way."""


def from_distance(
    G: nx.Graph, source: Hashable, case: str = "limiter", *, dx: Spacing = None
) -> DistanceExample:
    """Return a problem on your own network whose solution follows from Dijkstra's distances.

    The Lagrangian is ``v² / 2``, and ``d`` is the distance from `source`, heeding one-way edges.
    The graph's own Lagrangians, limiters and boundary values are ignored.

    Parameters
    ----------
    G
        The network.
    source
        A node.
    case
        ``"limiter"``: zero initial data and a limiter of −1/2 at the source give
        ``min(0, d − t / 2)``. ``"smooth"``: with ``r`` the largest distance, ``d² / (2 r)`` becomes
        ``d² / (2 (r + t))``.
    dx
        As for `Problem`.

    Returns
    -------
    DistanceExample
        The problem, its initial data and its solution.

    Raises
    ------
    NetworkError
        If the source or the case is unknown, or the smooth case has places out of reach.

    Examples
    --------
    >>> G = nx.DiGraph([("a", "b"), ("b", "c")], length=4.0)
    >>> example = from_distance(G, "a", dx=1.0)
    >>> example.t_end, example.exact.edges["a", "b"][1].tolist()
    (4.0, [-2.0, -1.0, 0.0, 0.0, 0.0])
    """
    if case not in ("limiter", "smooth"):
        raise NetworkError(f"Unknown case {case!r}. Choose 'limiter' or 'smooth'.")
    if source not in G:
        raise NetworkError(f"The source {source!r} is not a node. Use a name from G.nodes.")
    limiters = {**dict.fromkeys(G, math.inf), source: -0.5 if case == "limiter" else math.inf}
    problem = Problem(G, lagrangian=Quadratic(), flux_limiter=limiters, boundary=math.inf, dx=dx)
    d: Any = _distance(problem.grid, source)
    reached = d.values < math.inf
    if not (d.values[reached] > 0).any():
        raise NetworkError(f"No edge leads away from the source {source!r}. Choose another node.")
    t, r = float(np.median(d.values[reached])), float(d.values.max())
    if case == "limiter":
        return DistanceExample(problem, problem.sample(0.0), t, np.minimum(0, d - t / 2), d)
    if not reached.all():
        edges = problem.grid.network.name_edges(Patch(problem.grid).edges_at(~reached))
        raise NetworkError(
            f"The smooth case needs a way from {source!r} to every place, and there is none to "
            f"{edges}. Use netshj.largest_component(G, strong=True)."
        )
    return DistanceExample(problem, d**2 / (2 * r), t, d**2 / (2 * (r + t)), d)


def _distance(grid: Grid, source: Hashable) -> GridFunction:
    """Return the distances from a node. networkx finds them, so they owe nothing to the solver."""
    network, per_point = grid.network, Patch(grid).per_point
    arcs = nx.MultiDiGraph()
    arcs.add_nodes_from(range(len(network.nodes)))
    columns = (network.tail, network.head, network.length, network.oneway)
    for tail, head, length, oneway in zip(*(column.tolist() for column in columns), strict=True):
        arcs.add_edge(tail, head, weight=length)
        if not oneway:
            arcs.add_edge(head, tail, weight=length)
    found = nx.single_source_dijkstra_path_length(arcs, network.node_index[source])
    nodes = np.array([found.get(node, math.inf) for node in arcs], dtype=float)
    by_head = np.where(network.oneway, math.inf, nodes[network.head] + network.length)
    values = np.minimum(per_point(nodes[network.tail]) + grid.s, per_point(by_head) - grid.s)
    return GridFunction(grid, values, nodes)
