"""What every map has: a frame, the background, a graticule and a scale bar."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..core.arrays import Array
from .background import Background
from .figures import GREY, INK, text_width
from .view import View

SEA = "#f3f8fb"
LAND = "#ebe8e1"
COAST = "#868e93"
BORDER = "#a59f94"
# Of the map's width, so that the scale bar keeps to its corner.
LONGEST_SCALE_BAR = 0.22
# In points. Tracks this near the scale bar count as hidden by it.
SCALE_CLEARANCE = 8
# Corners that differ by less than this share of the points are as empty, and the first is taken.
CORNER_TIE = 1 / 500
# Grid lines are labelled this share inside the frame, so that one that ends on it still crosses.
TICK_INSET = 1e-4


def draw_ground(axes: Axes, view: View, background: Background, labelled: bool = True) -> None:
    """Frame the axes on the view, and draw what lies under the tracks."""
    axes.set(xlim=view.bounds[::2], ylim=view.bounds[1::2], aspect="equal", autoscale_on=False)
    axes.set_facecolor(SEA if background.credit else "white")
    axes.tick_params(labelsize=7, colors=GREY, length=2, width=0.5)
    for spine in axes.spines.values():
        spine.set(color="#9a9a9a", linewidth=0.6)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    _draw_background(axes, background)
    _draw_graticule(axes, view, labelled)


def draw_scale(axes: Axes, view: View, busy: Array) -> Array:
    """In the corner with the fewest of (n, 2) points. Returns its box, in points of the axes."""
    size = size_in_points(axes)
    length, label = view.scale_bar(LONGEST_SCALE_BAR)
    length *= size[0] / view.size[0]
    extent = np.array([max(length, text_width(label, 7)), 13])
    corners = 7 + np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * (size - extent - 14)
    spots = (busy - view.bounds[:2]) * size / view.size
    reach = extent / 2 + SCALE_CLEARANCE
    hidden = np.array(
        [(np.abs(spots - low - extent / 2) < reach).all(axis=1).sum() for low in corners]
    )
    low = corners[np.argmax(hidden <= hidden.min() + CORNER_TIE * len(spots))]
    left, halo = low[0] + (extent[0] - length) / 2, [withStroke(linewidth=2, foreground="white")]
    x, y = left + np.array([0, 0, length, length]), low[1] + np.array([3, 0, 0, 3])
    style: dict[str, Any] = {
        "transform": axes.transAxes,
        "color": INK,
        "path_effects": halo,
        "zorder": 6,
    }
    axes.plot(x / size[0], y / size[1], lw=0.8, gid="scale", **style)
    x, y = (low + [extent[0] / 2, 5]) / size
    axes.text(x, y, label, size=7, ha="center", **style)
    return np.append(low, low + extent)


def size_in_points(axes: Axes) -> Array:
    """The width and the height of the axes."""
    return np.array(axes.bbox.size) * 72 / axes.figure.dpi


def _draw_background(axes: Axes, background: Background) -> None:
    areas = Path.make_compound_path(*(Path(ring, closed=True) for ring in background.rings))
    axes.add_artist(PathPatch(areas, facecolor=LAND, lw=0, zorder=0.2))
    coasts = [
        part
        for ring, seams in zip(background.rings, background.seams, strict=True)
        for part in np.split(ring, seams + 1)
    ]
    # Coasts lie over the tracks, which would bury them. A user's layer may be far busier.
    order = 1.5 if background.credit else 0.3
    for lines, shade in ((background.lines, BORDER), (coasts, COAST)):
        axes.add_collection(
            LineCollection(lines, colors=shade, lw=0.4, zorder=order), autolim=False
        )
    axes.plot(*background.points.T, ".", color="#8f8d86", markersize=2, zorder=0.3)


def _draw_graticule(axes: Axes, view: View, labelled: bool) -> None:
    """Meridians are named along the bottom, and parallels up the left side."""
    lines = view.graticule()
    drawn = LineCollection([line.points for line in lines], colors="#7f8c99", lw=0.3, alpha=0.3)
    axes.add_collection(drawn, autolim=False).set_zorder(0.5)
    ticks: tuple[dict[float, str], ...] = {}, {}
    room = np.array([max((text_width(line.label, 7) for line in lines), default=0) + 6, 12.0])
    room *= view.size / size_in_points(axes)
    for line in lines:
        axis = int(not line.meridian)
        along, across = line.points[:, axis], line.points[:, 1 - axis]
        across = across - view.bounds[1 - axis] - TICK_INSET * view.size[1 - axis]
        for step in np.flatnonzero(across[:-1] * across[1:] < 0):
            fraction = across[step] / (across[step] - across[step + 1])
            place = along[step] + fraction * (along[step + 1] - along[step])
            inside = abs(place - view.centre[axis]) < (view.size[axis] - room[axis] / 2) / 2
            if inside and all(abs(place - other) > room[axis] for other in ticks[axis]):
                ticks[axis][place] = line.label
    for side, taken in zip((axes.xaxis, axes.yaxis), ticks, strict=True):
        if not labelled:
            side.set_ticks([])
        elif lines:
            side.set_ticks(list(taken), list(taken.values()))
