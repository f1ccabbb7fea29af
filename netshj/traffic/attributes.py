"""Noticing attributes that were probably meant to act on traffic, but that nothing reads."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from netshj._errors import is_number, warn
from netshj.network.topology import Topology
from netshj.traffic.diagrams import DIAGRAMS
from netshj.traffic.signals import Signal

_HOMES = {
    **dict.fromkeys(("inflow", "exit", "turns", "shares", "flux_limiter", "signal"), "node"),
    **dict.fromkeys(("diagram", "density", "incidents"), "edge"),
}
_SYNONYMS = {"node": {"capacity": "flux_limiter", "demand": "inflow"}}
_ALIKE = 0.8  # One wrong letter in five.


def warn_of_unread(network: Topology, diagrams: list[Any], from_graph: bool) -> None:
    """Warn of attributes that are misspelt, misplaced, or passed over by the graph's diagram.

    `diagrams` are those in use, by edge. They are `from_graph` unless an argument replaced some.
    """
    faults = [*_strays(network, diagrams), *(_passed_over(network) if from_graph else ())]
    if faults:
        warn("\n- ".join(["These attributes have no effect on traffic:", *faults]))


def _strays(network: Topology, diagrams: list[Any]) -> Iterator[str]:
    """Describe the attributes that resemble one of ours. Text is left alone, as files have much."""
    places: dict[str, tuple[Sequence[Mapping[str, Any]], Any]] = {
        "node": (network.node_data, network.name_nodes),
        "edge": (network.edge_data, network.name_edges),
        "graph": ([network.graph_data], lambda _: "the graph"),
    }
    for kind, (data, name) in places.items():
        for key in sorted(key for key in set().union(*data) if isinstance(key, str)):
            if key in _HOMES and kind in (_HOMES[key], "graph"):
                continue
            meant = _meant(kind, key, next(own[key] for own in data if key in own))
            if meant is None or (kind != "node" and key in _named_fields(network, diagrams)):
                continue
            culprits = [
                index
                for index, own in enumerate(data)
                if not isinstance(own.get(key), str | None) and (key == meant or meant not in own)
            ]
            if culprits:
                yield f"`{key}` of {name(culprits)}. Did you mean the {_HOMES[meant]}'s `{meant}`?"


def _meant(kind: str, key: str, value: Any) -> str | None:
    """Return the attribute that a key probably stands for, given one of its values."""
    if isinstance(value, Signal):
        return "signal"
    if isinstance(value, DIAGRAMS):
        return "diagram"
    # A name that belongs elsewhere counts only if it is exact: files come with many columns.
    names = [name for name, home in _HOMES.items() if kind in (home, "graph") or name == key]
    close = difflib.get_close_matches(key.casefold(), names, 1, _ALIKE)
    return close[0] if close else _SYNONYMS.get(kind, {}).get(key)


def _named_fields(network: Topology, diagrams: list[Any]) -> set[str]:
    """Return the names of the edge attributes that diagrams and densities read."""
    fields = network.edge_values("density")
    for diagram in {id(diagram): diagram for diagram in diagrams}.values():
        fields += diagram.parameters.values()
    fields += [part for field in fields if isinstance(field, Mapping) for part in field.values()]
    return {field for field in fields if isinstance(field, str)}


def _passed_over(network: Topology) -> Iterator[str]:
    """Describe the edges that state a parameter for which the graph's diagram has its own value."""
    diagram = network.graph_data.get("diagram")
    if not isinstance(diagram, DIAGRAMS):
        return
    for key, value in diagram.parameters.items():
        if not is_number(value):
            continue
        if edges := [
            edge
            for edge, own in enumerate(network.edge_data)
            if key in own and own.get("diagram") is None and is_number(own[key])
            if own[key] != value
        ]:
            yield (
                f"`{key}` of {network.name_edges(edges)}, since the graph's diagram has "
                f"{key}={value:g}. Give it {key}={key!r} to read the edges."
            )
