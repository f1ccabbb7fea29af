"""Values along a path: as lines at some times, or as colours at all of them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netshj._errors import NetworkError
from netshj.analysis import ArrivalTime
from netshj.grid.function import GridFunction
from netshj.grid.grid import Grid
from netshj.grid.solution import Solution
from netshj.plot import colours
from netshj.plot.canvas import PLAIN, escaped, flat_axes_for
from netshj.plot.itinerary import Itinerary

_MOST_TIMES = 6
_FEW_NODES = 20  # Up to here a path's nodes are named by default.
_NAME_GAP = 0.05  # The least share of the path between two names.


def profile(
    result: GridFunction | Solution,
    path: Iterable[Hashable],
    ax: Axes | None,
    times: Any,
    names: bool | None,
    label: str | None,
    quantity: str | None,
    style: dict[str, Any],
) -> Axes:
    """Plot values against the distance along a path."""
    way, frames = Itinerary(result.grid, path), _frames(result, times)
    axes = flat_axes_for(ax)
    if not axes.has_data():
        axes.set(xlabel=_distance_title(result.grid), xlim=(0, way.stops[-1]))
        if named := _named(way, names):
            top = axes.secondary_xaxis("top")
            top.set_xticks(list(named), [escaped(name) for name in named.values()])
            style_of_rules = {"color": "0.85", "linewidth": 0.8, "zorder": 0}
            axes.vlines(list(named), 0, 1, transform=axes.get_xaxis_transform(), **style_of_rules)
    elif way.stops[-1] > axes.get_xlim()[1]:
        axes.set_xlim(right=way.stops[-1])

    several = len(frames) > 1
    shades = colours.colour_map(None)(np.linspace(0, 0.85, len(frames)))
    for (time, function), shade in zip(frames.items(), shades, strict=True):
        values = function.values[way.points]
        own = {"color": shade} if several and not {"c", "color"} & set(style) else {}
        text = time if several or label is None else escaped(label)
        values = np.where(np.isfinite(values), values, np.nan)
        axes.plot(way.distance, values, label=text, **own, **style)
    if several and label is not None:
        quantity = label
    if quantity := quantity or ("arrival time" if isinstance(result, ArrivalTime) else None):
        axes.set_ylabel(str(quantity), **PLAIN)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    return axes


def spacetime(
    solution: Solution,
    path: Iterable[Hashable],
    ax: Axes | None,
    *,
    cmap: Any = None,
    vmin: float | None = None,
    vmax: float | None = None,
    norm: Any = None,
    colorbar: bool = True,
    label: str | None = None,
    names: bool | None = None,
) -> Axes:
    """Draw each value as a patch of colour that reaches half-way to its neighbours."""
    way, times = Itinerary(solution.grid, path), solution.times
    values = solution.values[:, way.points].T
    norm, cmap = colours.scale(values, vmin, vmax, norm), colours.colour_map(cmap)
    axes = flat_axes_for(ax)
    borders = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    mesh = axes.pcolormesh(borders, way.borders, values, cmap=cmap, norm=norm, rasterized=True)
    axes.set(xlabel="t (s)" if solution.grid.midpoints else "t")
    axes.set(ylabel=_distance_title(solution.grid))
    for distance, name in _named(way, names).items():
        side = int(distance == 0) - int(distance == way.stops[-1])
        if not side:
            axes.axhline(distance, color="0.6", linewidth=0.6, linestyle=":")
        axes.annotate(
            name, (0, distance), (4, 4 * side), xycoords=axes.get_yaxis_transform(),
            textcoords="offset points", va=("top", "center", "bottom")[side + 1], fontsize="small",
            bbox={"boxstyle": "round,pad=0.2", "color": "white", "alpha": 0.8}, **PLAIN,
        )  # fmt: skip
    if colorbar:
        colours.add_bar(axes, mesh, values, label)
    return axes


def time_title(solution: Solution, t: float) -> str:
    """Name a time with the digits that tell it from its neighbours. Traffic runs in seconds."""
    gap = np.diff(solution.times).min(initial=np.inf)
    digits = 2 + int(np.log10(max(abs(t) / gap, 10)))
    number = np.format_float_positional(t, digits, fractional=False, trim="-")
    return f"t = {number}{' s' * solution.grid.midpoints}"


def _frames(result: GridFunction | Solution, times: Any) -> dict[str, GridFunction]:
    """Return the functions to draw, each under the name of its time."""
    if isinstance(result, GridFunction):
        if times is not None:
            raise NetworkError("A GridFunction has only one time. Omit times, or give a Solution.")
        return {"": result}
    if times is None:
        times = result.times[np.linspace(0, len(result) - 1, _MOST_TIMES).round().astype(int)]
    if not np.size(times):
        raise NetworkError("There are no times to draw. Give one kept time or a list of them.")
    frames = [(result.at(t), t) for t in np.ravel(times).tolist()]
    return {time_title(result, float(t)): function for function, t in frames}


def _distance_title(grid: Grid) -> str:
    in_metres = grid.midpoints or grid.network.crs is not None
    return "distance along the path" + " (m)" * in_metres


def _named(way: Itinerary, names: bool | None) -> dict[float, str]:
    """Return the names to show by distance, leaving out those that would collide."""
    if not (len(way.nodes) <= _FEW_NODES if names is None else names):
        return {}
    total = float(way.stops[-1])
    named, last = {}, -np.inf
    for distance, node in zip(way.stops.tolist(), way.nodes, strict=True):
        if distance == total or min(distance - last, total - distance) >= _NAME_GAP * total:
            named[distance], last = str(node), distance
    return named
