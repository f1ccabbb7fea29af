"""Colour scales, and their bars."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import Colormap, Normalize
from matplotlib.layout_engine import ConstrainedLayoutEngine
from mpl_toolkits.axes_grid1 import Size, axes_divider

from netshj._errors import NetworkError, finite
from netshj.plot.canvas import FAINT, PLAIN, is_solid


def finite_range(values: np.ndarray) -> tuple[float, float]:
    """Return the least and the greatest finite value, parted if they differ only by rounding."""
    usable = np.isfinite(values)
    if not usable.any():
        return 0.0, 1.0
    low = float(values.min(where=usable, initial=np.inf))
    high = float(values.max(where=usable, initial=-np.inf))
    if high - low > 1e-12 * abs(high):
        return low, high
    return (low - abs(low) / 10, high + abs(high) / 10) if high else (0.0, 1.0)


def colour_map(cmap: Any) -> Colormap:
    """Return a colour map in which values that are not finite are grey."""
    try:
        return mpl.colormaps.get_cmap(cmap).with_extremes(bad=FAINT)
    except (TypeError, ValueError):
        raise NetworkError(
            f"cmap is {cmap!r:.60}; give a matplotlib colour map or its name, such as 'viridis'."
        ) from None


def scale(values: np.ndarray, vmin: Any, vmax: Any, norm: Any) -> Normalize:
    """Return the norm for some values. Limits that are not given come from the finite ones."""
    if norm is not None:
        if not isinstance(norm, Normalize) or vmin is not None or vmax is not None:
            raise NetworkError(
                "Give either vmin and vmax, or a norm such as matplotlib.colors.LogNorm(1, 100)."
            )
        norm.autoscale_None(np.ma.masked_invalid(values))
        return norm
    low, high = finite_range(values)
    span = high - low
    low = low if vmin is None else finite("vmin", vmin)
    high = high if vmax is None else finite("vmax", vmax)
    if low < high:
        return Normalize(low, high)
    if vmin is not None and vmax is not None:
        raise NetworkError(f"vmin is {low:g} and vmax is {high:g}; make vmin the smaller.")
    return Normalize(low, low + span) if vmax is None else Normalize(high - span, high)


def add_bar(ax: Any, artist: Any, values: np.ndarray, label: str | None) -> None:
    """Put a colour bar beside axes, with a point at each end that the values pass."""
    usable, norm = values[np.isfinite(values)], artist.norm
    slack = 1e-9 * (norm.vmax - norm.vmin)
    under, over = (usable < norm.vmin - slack).any(), (usable > norm.vmax + slack).any()
    extend = [["neither", "max"], ["min", "both"]][int(under)][int(over)]
    figure, current = ax.figure, ax.figure.gca()
    if is_solid(ax):
        place = {"ax": ax, "shrink": 0.6, "pad": 0.1}
    elif isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine):
        place = {"ax": ax}
    else:
        place = {"cax": _beside(ax)}
    bar = figure.colorbar(artist, extend=extend, **place)
    bar.set_label("" if label is None else str(label), **PLAIN)
    figure.sca(current)


def _beside(ax: Any) -> Any:
    """Return narrow axes that stay next to some others, and as tall, whatever their aspect."""
    aspect = 1.0 if ax.get_aspect() == "auto" else ax.get_aspect()
    divider = axes_divider.AxesDivider(ax, yref=Size.AxesY(ax, aspect))
    ax.set_axes_locator(divider.new_locator(nx=0, ny=0))
    return divider.append_axes("right", size=0.16, pad=0.12)
