"""Noticing numbers that can be simulated, but were probably given per hour or per kilometre."""

from __future__ import annotations

import numpy as np

from netshj._errors import warn
from netshj.traffic.binding import Roads
from netshj.traffic.junctions import Layout
from netshj.traffic.signals import CAPACITY, Closures

_FAR_BEYOND = 50  # Times the capacity of the roads concerned.
_WIDEST = 20  # Vehicles a metre, or over a hundred lanes.
_PER_HOUR = "Rates are in vehicles per second: if yours is in vehicles per hour, divide it by 3600."


def warn_of_units(
    roads: Roads, layout: Layout, inflow: np.ndarray, limiter: np.ndarray, closures: Closures
) -> None:
    """Warn of jam densities, and of rates by node or closure, far beyond what roads can have."""
    network, starts = layout.network, roads.grid.offsets[:-1]
    if np.median(jam := roads.limits.jam[starts]) > _WIDEST:
        warn(
            f"The jam density is that of over a hundred lanes on "
            f"{network.name_edges(np.flatnonzero(jam > _WIDEST), jam.round(6).tolist())}. It is in "
            "vehicles per metre: if yours is in vehicles per kilometre, divide it by 1000."
        )
    most, size = _FAR_BEYOND * roads.limits.capacity[starts], len(network.nodes)
    into, out_of = (np.bincount(ends, most, size) for ends in (network.head, network.tail))
    for key, rates, bound in (("inflow", inflow, out_of), ("flux_limiter", limiter, into + out_of)):
        if len(nodes := np.flatnonzero((rates > bound) & (rates < np.inf) & (bound > 0))):
            warn(
                f"`{key}` is over {_FAR_BEYOND} times what the roads can carry at "
                f"{network.name_nodes(nodes, rates.tolist())}. {_PER_HOUR}"
            )
    held = np.repeat(layout.approach_road, np.diff(closures.offsets))
    if len(edges := np.unique(held[closures.rows[:, CAPACITY] > most[held]])):
        warn(
            f"The `incidents` of {network.name_edges(edges)} allow over {_FAR_BEYOND} times what "
            f"the road can carry, and so do nothing. {_PER_HOUR}"
        )
