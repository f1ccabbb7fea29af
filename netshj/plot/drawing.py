"""The front door of the pictures. The modules behind it import matplotlib."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

import networkx as nx

from netshj._errors import NetworkError, listing
from netshj.analysis import Convergence, Isochrones, Trajectory
from netshj.grid.function import GridFunction
from netshj.grid.solution import Solution
from netshj.traffic import TrafficResult

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes


def draw(obj: Any, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a network or a result.

    Parameters
    ----------
    obj
        A graph, a `GridFunction`, `Isochrones`, a `Trajectory` or a `Convergence` study. A
        `Solution` stands for its last time, and a traffic result for its density.
    ax
        The axes to draw on, over what they hold. The default is a new figure.
    **options
        Those below that apply to `obj`.

    Other Parameters
    ----------------
    pos : dict
        A point for each node, in place of the network's own positions and curves. A network that
        has none gets a layout that follows its lengths.
    projection : tuple or array
        Two or three coordinates by number, such as ``(0, 3)``, or a matrix of shape ``(N, 2)`` or
        ``(N, 3)``. The default is the first coordinates, as many as the axes can show.
    color, linewidth
        Of the lines, as in matplotlib. Values take their colours from `cmap` instead.
    label : str
        Plain text for the colour bar, or for the legend.
    cmap, vmin, vmax, norm
        The colour scale of a function, as in matplotlib. Values that are not finite are grey.
    colorbar : bool
        Whether a function gets a colour bar; by default it does.
    height : bool
        Draw a function as height over its network, in 3-D.
    drive_on : str
        The side, ``"right"`` or ``"left"``, that each direction of a street is drawn on.
    field
        Colour a graph by a field, such as the name of an edge attribute. It is then drawn as a
        function is.
    arrows, nodes, names, limiters : bool
        Whether a graph shows its edges' directions, its nodes, their names and their flux
        limiters. By default it shows each while there are few enough to read.
    cells : bool or float
        Mark a graph's grid points: True for those of `solve`'s default, or a `dx`.
    fronts : bool
        Whether isochrones have a dot where each level ends; by default on a small network.
    legend : bool
        Whether isochrones get a legend; by default they do.
    errors : str
        The one norm of a study to draw, ``"max"`` or ``"l1"``. The default is both.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Nothing is shown until you call ``plt.show()``.

    Raises
    ------
    NetworkError
        If `obj` cannot be drawn, or an option is wrong or does not apply to it.

    Examples
    --------
    >>> import netshj
    >>> G = netshj.examples.triangle(1).graph
    >>> ax = draw(netshj.solve(G, 0.0, 1.0).final, label="u")
    >>> ax.figure.axes[1].get_ylabel()
    'u'
    """
    from netshj.plot import functions, graphs, overlays, studies

    obj = _quantity(obj, options)
    if isinstance(obj, nx.Graph) and (field := options.pop("field", None)) is not None:
        options.setdefault("label", field if isinstance(field, str) else None)
        obj = graphs.sample(obj, field)
    painters: dict[type, Callable[..., Axes]] = {
        nx.Graph: graphs.draw_graph,
        GridFunction: functions.draw_function,
        Isochrones: overlays.draw_isochrones,
        Trajectory: overlays.draw_trajectory,
        Convergence: studies.draw_study,
    }
    obj = obj.final if isinstance(obj, Solution) else obj
    for kind, painter in painters.items():
        if isinstance(obj, kind):
            _check_options(options, f"drawing a {kind.__name__}", painter)
            return painter(obj, ax, **options)
    raise NetworkError(
        f"Cannot draw a {type(obj).__name__}. Give a graph, a GridFunction, a Solution, "
        "isochrones, a trajectory or a convergence study."
    )


def draw_profile(
    result: GridFunction | Solution | TrafficResult,
    path: Iterable[Hashable],
    *,
    ax: Axes | None = None,
    times: Any = None,
    names: bool | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot values against the distance along a path.

    Parameters
    ----------
    result
        A `GridFunction`, or a `Solution`, which gets a line for each of several times. A traffic
        result stands for its density.
    path
        A list of nodes, or of edges where those are parallel. Between two nodes it takes the edge
        that points its way, and otherwise the opposite one.
    ax
        The axes to draw on, over what they hold. The default is a new figure.
    times
        Which of a solution's kept times to draw. The default is up to six, evenly spread.
    names
        Whether to name the nodes above the plot. The default is to, on a short path.
    label
        Plain text for the legend. Where the legend lists several times, it names the y axis.
    **style
        Properties of the lines, such as `color` and `linestyle`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Lines have gaps where values are infinite.

    Raises
    ------
    NetworkError
        If no edge joins two nodes of the path, or a time was not kept.

    Examples
    --------
    >>> import netshj
    >>> solution = netshj.solve(netshj.examples.triangle(1).graph, 0.0, 1.0)
    >>> ax = draw_profile(solution, ["z3", "z1", "z2"])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['t = 0', 't = 1']
    """
    from netshj.plot import sections

    labels: dict[str, Any] = {}
    result = _quantity(result, labels)
    if not isinstance(result, GridFunction | Solution):
        raise NetworkError(
            f"A {type(result).__name__} has no profile. Give a GridFunction or a Solution."
        )
    return sections.profile(result, path, ax, times, names, label, labels.get("label"), style)


def draw_spacetime(
    solution: Solution | TrafficResult,
    path: Iterable[Hashable],
    *,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw values as colours, with time across and the distance along a path upwards.

    Parameters
    ----------
    solution
        A `Solution` with many kept times. A traffic result stands for its density.
    path
        As for `draw_profile`.
    ax
        The axes to draw on. The default is a new figure.
    **options
        `cmap`, `vmin`, `vmax`, `norm`, `colorbar` and `label` as for `draw`, and `names` as for
        `draw_profile`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    NetworkError
        If no edge joins two nodes of the path, or the solution holds only one time.

    Examples
    --------
    >>> import netshj
    >>> solution = netshj.solve(netshj.examples.triangle(1).graph, 0.0, 2.0, times=41)
    >>> [float(t) for t in draw_spacetime(solution, ["z1", "z2", "z3"]).get_xlim()]
    [0.0, 2.0]
    """
    from netshj.plot import sections

    solution = _over_time(solution, options, "draw_spacetime")
    _check_options(options, "draw_spacetime", sections.spacetime)
    return sections.spacetime(solution, path, ax, **options)


def animate(
    solution: Solution | TrafficResult, *, ax: Axes | None = None, fps: float = 10, **options: Any
) -> FuncAnimation:
    """Animate a solution, with one frame for each kept time and one colour scale for all.

    Parameters
    ----------
    solution
        A `Solution` with many kept times. A traffic result stands for its density.
    ax
        The axes to draw on. The default is a new figure.
    fps
        The frames a second.
    **options
        As `draw` takes them for a `GridFunction`.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        ``.save("run.gif")`` writes it, and a notebook plays it. Keep it in a variable until then.

    Raises
    ------
    NetworkError
        If the solution holds only one time, or an option is wrong.

    Examples
    --------
    >>> import netshj
    >>> solution = netshj.solve(netshj.examples.triangle(1).graph, 0.0, 1.0, times=2)
    >>> "<img" in animate(solution, height=True).to_jshtml()
    True
    """
    from netshj.plot import functions, movies

    solution = _over_time(solution, options, "animate")
    _check_options(options, "animate", functions.draw_function)
    return movies.Movie(solution, ax, fps, options)


def _quantity(obj: Any, options: dict[str, Any]) -> Any:
    """Return the density of a traffic result, giving it a label, and anything else as it is."""
    if not isinstance(obj, TrafficResult):
        return obj
    options.setdefault("label", "density (vehicles/m)")
    return obj.density


def _over_time(obj: Any, options: dict[str, Any], caller: str) -> Solution:
    solution = _quantity(obj, options)
    if not isinstance(solution, Solution):
        raise NetworkError(
            f"{caller} needs values at several times, not a {type(obj).__name__}. Give a whole "
            "Solution or a traffic result."
        )
    if len(solution) < 2:
        raise NetworkError(f"{caller} needs several times, but one was kept. Solve with times=101.")
    return solution


def _check_options(options: dict[str, Any], action: str, painter: Callable[..., Any]) -> None:
    known = inspect.getfullargspec(painter).kwonlyargs
    if unknown := [name for name in options if name not in known]:
        raise NetworkError(
            f"There is no option {listing(unknown)} for {action}. Choose among {', '.join(known)}."
        )
