"""What is drawn on top of a network: isochrones and trajectories."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from netshj._errors import positive
from netshj.analysis import Isochrones, Trajectory
from netshj.analysis.stretches import Stretches
from netshj.plot.canvas import Canvas, escaped
from netshj.plot.colours import colour_map
from netshj.plot.scene import Scene
from netshj.plot.strokes import Strokes


def draw_isochrones(
    isochrones: Isochrones,
    ax: Axes | None,
    *,
    pos: Any = None,
    projection: Any = None,
    cmap: Any = "plasma",
    color: Any = None,
    linewidth: float | None = None,
    label: str | None = None,
    fronts: bool | None = None,
    legend: bool = True,
) -> Axes:
    """Draw what each level reaches, the earliest on top."""
    reaches = isochrones.reach
    shades = colour_map(cmap)(np.linspace(0.05, 0.85, len(reaches)))
    width = None if linewidth is None else positive("linewidth", linewidth)
    canvas = Canvas(isochrones.network, ax, pos, projection)
    canvas.backdrop()
    scene, handles = canvas.scene, []
    width = width or scene.linewidth
    for rank, (level, reach) in enumerate(reaches.items()):
        shade = shades[rank] if color is None else color
        points, line = _along(scene, reach.stretches)
        first = np.flatnonzero(line[1:] == line[:-1])
        segments = canvas.lifted(points[np.column_stack([first, first + 1])])
        style = {"color": shade, "linewidth": width, "zorder": 4 - rank / len(reaches)}
        handles.append(Strokes(segments, label=f"≤ {level:g}", **style))
        canvas.add(handles[-1])
        if scene.small if fronts is None else fronts:
            ends = scene.points(reach.front_edge, reach.front_s)
            canvas.mark(ends, "o", color=shade, markeredgecolor="white", ms=4 + width, zorder=4.5)
    if legend:
        title, columns = escaped("reached by" if label is None else label), 1 + len(handles) // 12
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        place = beside if canvas.was_empty else {"loc": "upper right"}  # A colour bar may be there.
        key = canvas.ax.legend(handles=handles, title=title, ncols=columns, **place)
        key.set_zorder(7)
        for line in key.get_lines():
            line.set_linewidth(3)
    return canvas.ax


def draw_trajectory(
    path: Trajectory,
    ax: Axes | None,
    *,
    pos: Any = None,
    projection: Any = None,
    color: Any = "tab:red",
    linewidth: float = 2.5,
    label: str | None = None,
) -> Axes:
    """Draw a path from a hollow dot to a solid one, with a diamond wherever it rests."""
    width = positive("linewidth", linewidth)
    canvas = Canvas(path.network, ax, pos, projection)
    canvas.backdrop()
    scene, legs = canvas.scene, path.legs
    moves = legs[legs["edge"] >= 0]
    if len(moves):
        points, _ = _along(scene, Stretches(moves["edge"], moves["s0"], moves["s1"]))
    else:
        points = scene.positions[legs["node"][:1]]
    canvas.ax.plot(
        *canvas.lifted(points).T, color=color, linewidth=width, label=escaped(label or ""),
        solid_capstyle="round", zorder=5,
        path_effects=[withStroke(linewidth=width + 2, foreground="white")],
    )  # fmt: skip
    rests = scene.positions[[path.network.node_index[rest.node] for rest in path.rests]]
    style = {"markersize": 5 + width, "markeredgewidth": 1.5, "zorder": 5.5}
    canvas.mark(rests, "D", color=color, markeredgecolor="white", **style)
    canvas.mark(points[:1], "o", color="white", markeredgecolor=color, **style)
    canvas.mark(points[-1:], "o", color=color, **style)
    return canvas.ax


def _along(scene: Scene, stretches: Stretches) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of stretches in the picture, and the stretch that each belongs to."""
    s, offsets = stretches.corners(scene.network)
    line = np.repeat(np.arange(len(stretches.edge)), np.diff(offsets))
    return scene.points(stretches.edge[line], s), line
