"""Giving each direction of a street an edge of its own."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np
import shapely

from netshj._errors import is_number
from netshj.network.assembly import no_collection
from netshj.network.pieces import fresh_nodes
from netshj.network.surgery import cut_edges
from netshj.network.walk import Network, walk

_REVERSE = "reverse_"


def one_way_roads(streets: Network, kept: np.ndarray) -> nx.DiGraph:
    """Return a new graph of the `kept` streets, with one edge for each way they can be driven.

    Nodes that only the other streets touch are left out.
    """
    with no_collection():
        rows = _directions(streets, kept.tolist())
        unused = np.setdiff1d(
            [streets.tail, streets.head], [streets.tail[kept], streets.head[kept]]
        )
        simple = len({row[:2] for row in rows if row[0] != row[1]}) == len(rows)
        H = nx.DiGraph() if simple else nx.MultiDiGraph()
        H.graph.update(streets.graph_data)
        H.add_nodes_from(zip(streets.nodes, streets.node_data, strict=True))
        H.remove_nodes_from([streets.nodes[node] for node in unused])
        H.add_edges_from((streets.nodes[u], streets.nodes[v], data) for u, v, data in rows)
        return H if simple else _without_parallels(H)


def _directions(streets: Network, kept: list[int]) -> list[tuple[int, int, dict[str, Any]]]:
    """Return the tail, the head and the attributes of every road."""
    tails, heads = streets.tail.tolist(), streets.head.tolist()
    paired, waiting = set(), {}  # type: set[int], dict[tuple[int, int], list[int]]
    for edge in kept if streets.directed else ():
        if streets.oneway[edge]:
            continue
        others = waiting.get((heads[edge], tails[edge]), [])
        twin = next((other for other in others if _retraces(streets, edge, other)), None)
        if twin is None:
            waiting.setdefault((tails[edge], heads[edge]), []).append(edge)
        else:
            others.remove(twin)
            paired |= {edge, twin}

    rows, shared_lanes = [], streets.graph_data.get("lanes")
    for edge in kept:
        data = {**streets.edge_data[edge], "oneway": True}
        rows.append((tails[edge], heads[edge], data))
        if streets.oneway[edge] or edge in paired:
            continue
        back = _turned_round(data, streets, edge)
        rows.append((heads[edge], tails[edge], back))
        for road in (data, back):
            lanes: Any = road.get("lanes", shared_lanes)
            if is_number(lanes):
                road["lanes"] = max(lanes / 2, min(lanes, 1))
    return rows


def _retraces(streets: Network, edge: int, other: int) -> bool:
    """Tell whether two opposite edges are the two directions of one street."""
    there, back = streets.curves[edge], streets.curves[other][::-1]
    if len(there) <= 2 and len(back) <= 2:
        return math.isclose(streets.length[edge], streets.length[other], rel_tol=1e-3)
    return there.shape == back.shape and np.allclose(there, back, rtol=1e-12, atol=0)


def _turned_round(data: dict[str, Any], streets: Network, edge: int) -> dict[str, Any]:
    """Return a street's attributes for the road that runs against it."""
    back = dict(data)
    back.pop("incidents", None)  # They act at the street's head.
    if isinstance(geometry := data.get("geometry"), shapely.Geometry):
        back["geometry"] = shapely.reverse(geometry)
    elif geometry is not None:
        back["geometry"] = streets.curves[edge][::-1].copy()
    for key in [key for key in data if isinstance(key, str) and key.startswith(_REVERSE)]:
        if data[key] is not None and key.removeprefix(_REVERSE) in data:
            back[key.removeprefix(_REVERSE)] = data[key]
            del back[key], data[key]
    return back


def _without_parallels(H: nx.MultiDiGraph) -> nx.DiGraph:
    """Insert a node halfway along each road that has a shorter twin, and two in each loop.

    Every road gets nodes of its own, so that nobody can turn round there.
    """
    network = walk(H, allow_loops=True)
    seen, stops = set(), {}  # type: set[tuple[Any, ...]], dict[int, tuple[float, ...]]
    for edge in np.argsort(network.length, kind="stable").tolist():
        ends = network.edge(edge)[:2]
        if ends[0] == ends[1]:
            stops[edge] = (1 / 3, 2 / 3)
        elif ends in seen:
            stops[edge] = (1 / 2,)
        seen.add(ends)
    names = iter(fresh_nodes(network.nodes, sum(map(len, stops.values()))))
    cuts = {edge: [(place, next(names)) for place in stops[edge]] for edge in sorted(stops)}
    return nx.DiGraph(cut_edges(H, network, cuts))
