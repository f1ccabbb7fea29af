"""Walking a graph once, checking it, into the flat arrays that everything else reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from netshj._errors import NetworkError, is_number
from netshj.network.curves import Curves, Outlines
from netshj.network.ground import as_crs
from netshj.network.locate import Locator
from netshj.network.placement import place
from netshj.network.topology import Topology

if TYPE_CHECKING:
    import pyproj


@dataclass(frozen=True, eq=False, repr=False)
class Network(Topology):
    """A checked graph: its topology, with positions, curves and lengths as arrays."""

    positions: np.ndarray
    """Shape ``(nodes, N)``; NaN where unknown, and N is 0 if none is known."""
    outlines: Outlines
    length: np.ndarray
    oneway: np.ndarray
    cells: np.ndarray
    """The edges' `cells` attribute; 0 where there is none."""
    crs: pyproj.CRS | None

    @property
    def dimension(self) -> int:
        """The N of R^N."""
        return int(self.positions.shape[1])

    @property
    def curves(self) -> Curves:
        """The edges' curves, from tail to head."""
        return self.outlines.measured[0]

    @cached_property
    def placed(self) -> np.ndarray:
        """Whether each node has a position."""
        return np.asarray(np.isfinite(self.positions).any(axis=1))

    @cached_property
    def locator(self) -> Locator:
        """An index that finds the places on the network nearest to points."""
        self.require_positions("Looking up a point")
        return Locator(self.curves, self.length, self.crs)

    def require_positions(self, purpose: str, edges: np.ndarray | slice = slice(None)) -> None:
        """Refuse `purpose` unless the nodes of these edges have positions."""
        ends = np.concatenate([self.tail[edges], self.head[edges]])
        if len(missing := np.unique(ends[~self.placed[ends]])):
            raise NetworkError(
                f"{purpose} needs positions, which are missing at {self.name_nodes(missing)}. "
                "Give every node a `pos`."
            )


def validate(G: nx.Graph) -> None:
    """Check a graph against the convention, and report all its faults at once.

    Lagrangians and fields may also come as arguments, so `Problem` checks those.

    Parameters
    ----------
    G
        A networkx graph of any of the four kinds.

    Raises
    ------
    NetworkError
        With one line for each kind of fault, naming the nodes and edges and the cure.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_edge("a", "b", length=0)
    >>> validate(G)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    netshj._errors.NetworkError: The length is zero, ... on edge ('a', 'b') (found 0)...
    """
    walk(G)


def walk(G: nx.Graph, *, allow_loops: bool = False) -> Network:
    """Return a graph as arrays, or raise one error that holds all its faults."""
    topology = Topology.of(G)
    if not len(topology.tail):
        raise NetworkError("The graph is empty: it has no edges. Add some with G.add_edge(u, v).")
    faults: list[str] = []
    if not allow_loops and len(loops := np.flatnonzero(topology.tail == topology.head)):
        faults.append(
            f"A self-loop joins a node to itself on {topology.name_edges(loops)}. "
            "Use netshj.split_loops(G), which puts a node inside each."
        )
    crs = as_crs(topology.graph_data.get("crs"))
    positions, coordinates, offsets = place(topology, faults)
    outlines = Outlines(coordinates, offsets, crs)
    network = Network(
        **vars(topology),
        positions=positions,
        outlines=outlines,
        length=_lengths(topology, outlines, positions, faults),
        oneway=_oneway(topology, faults),
        cells=_cells(topology, faults),
        crs=crs,
    )
    _check_node_conditions(topology, faults)
    if len(faults) > 1:
        raise NetworkError("\n- ".join([f"The network has {len(faults)} kinds of fault:", *faults]))
    if faults:
        raise NetworkError(faults[0])
    return network


def _numbers(values: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Return where values are given, and the values as floats: NaN for anything but a number."""
    kinds = set(map(type, values))
    if kinds == {type(None)}:
        return np.zeros(len(values), dtype=bool), np.full(len(values), np.nan)
    given = np.array([value is not None for value in values])
    if not kinds <= {int, float, np.float64, np.int64, type(None)}:
        values = [value if is_number(value) else None for value in values]
    return given, np.array(values, dtype=float)


def _lengths(
    topology: Topology, outlines: Outlines, positions: np.ndarray, faults: list[str]
) -> np.ndarray:
    values = topology.edge_values("length")
    given, length = _numbers(values)
    if not given.all():
        length = np.where(given, length, outlines.measured[1])
    placed = np.isfinite(positions).any(axis=1)
    unknown = ~given & ~(placed[topology.tail] & placed[topology.head])
    if unknown.any():
        ends = np.union1d(topology.tail[unknown], topology.head[unknown])
        faults.append(
            f"A position is missing at {topology.name_nodes(ends[~placed[ends]])}, so the length "
            f"of {topology.name_edges(np.flatnonzero(unknown))} is unknown. Give the nodes a "
            "`pos`, or the edges a `length` or a `geometry`."
        )
    if len(bad := np.flatnonzero(~unknown & ~((length > 0) & (length < np.inf)))):
        found = {edge: values[edge] if given[edge] else length[edge] for edge in bad}
        outside = outlines.crs is not None and np.isnan(outlines.measured[1][bad]).any()
        faults.append(
            f"The length is zero, negative, infinite or not a number on "
            f"{topology.name_edges(bad, found)}. "
            "Give a positive number as `length`, correct the geometry, or merge the two nodes if "
            "they are one place."
            + " Check that the coordinates are in the graph's crs."
            * int(outside)
        )
    return length


def _oneway(topology: Topology, faults: list[str]) -> np.ndarray:
    values = topology.edge_values("oneway")
    allowed = {bool, np.bool_, type(None)}
    if not set(map(type, values)) <= allowed:
        bad = [edge for edge, value in enumerate(values) if type(value) not in allowed]
        faults.append(
            f"`oneway` is not a boolean on {topology.name_edges(bad, values)}. Write True or False."
        )
        return np.zeros(len(values), dtype=bool)
    oneway = np.array(values, dtype=bool)
    if not topology.directed and oneway.any():
        faults.append(
            f"`oneway` is set on {topology.name_edges(np.flatnonzero(oneway))}, but an undirected "
            "graph does not keep an edge's direction. Use a DiGraph."
        )
    return oneway


def _cells(topology: Topology, faults: list[str]) -> np.ndarray:
    values = topology.edge_values("cells")
    given, cells = _numbers(values)
    whole = (cells >= 1) & (cells < 2**62) & (cells == np.floor(cells))
    if len(bad := np.flatnonzero(given & ~whole)):
        faults.append(
            f"`cells` is not a positive whole number on {topology.name_edges(bad, values)}. "
            "Correct it, or let netshj.discretize(G, dx) write it."
        )
    return np.where(whole, cells, 0).astype(np.int64)


def _check_node_conditions(topology: Topology, faults: list[str]) -> None:
    for key in ("flux_limiter", "boundary"):
        if fault := condition_fault(topology, key, topology.node_values(key)):
            faults.append(fault)
    rules = topology.node_values("rule")
    if bad := [node for node, rule in enumerate(rules) if not (rule is None or callable(rule))]:
        faults.append(
            f"`rule` is not a function at {topology.name_nodes(bad, rules)}. "
            "Give rule(t, dt, old, offers), returning the node's new value."
        )


def condition_fault(topology: Topology, key: str, values: list[Any]) -> str | None:
    """Say which of the nodes' limiters or boundary values cannot be used, if any."""
    given, numbers = _numbers(values)
    suspects = np.flatnonzero(given & ~(numbers > -np.inf))
    bad = [node for node in suspects.tolist() if not callable(values[node])]
    if not bad:
        return None
    return (
        f"`{key}` is NaN, -inf or not a number at {topology.name_nodes(bad, values)}. "
        "Give a number, a function of t, or inf for none."
    )
