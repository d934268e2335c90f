"""One map: a node's tracks, shaded along their way, under its field."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import PathPatch

from ..core.arrays import Array
from ..results.palette import colour
from .scene import Scene

# Roughly the width that an arrow needs to be legible, in inches.
ARROW_ROOM = 0.13
_HEADLESS: dict[str, Any] = {"headwidth": 1, "headlength": 0, "headaxislength": 0}


def draw_map(axes: Axes, scene: Scene, node: int, sheet: int | None, labelled: bool = True) -> None:
    """``sheet`` is a slice of the raster; None shows each place in its busiest slice."""
    west, south, east, north = scene.bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", autoscale_on=False)
    axes.tick_params(labelsize=7, colors="#666666", length=2)
    axes.spines[:].set_color("#bbbbbb")
    _draw_ground(axes, scene, labelled)
    _draw_tracks(axes, scene, node, sheet)
    _draw_field(axes, scene, node, sheet, labelled)


def _draw_ground(axes: Axes, scene: Scene, labelled: bool) -> None:
    areas, lines, points = scene.outlines
    axes.add_artist(PathPatch(areas, facecolor="#ecebe6", edgecolor="#c4c2ba", lw=0.4, zorder=0))
    axes.add_collection(LineCollection(lines, colors="#b0aea6", lw=0.5, zorder=0), autolim=False)
    axes.plot(*points.T, ".", color="#8f8d86", markersize=2, zorder=0)
    ticks: tuple[dict[float, str], ...] = {}, {}
    for label, meridian, line in scene.graticule:
        axes.plot(*line, color="#dcdcdc", lw=0.4, zorder=0.5)
        along, across = line if meridian else line[::-1]
        low, high = scene.bounds[not meridian :: 2]
        beyond = across <= scene.bounds[meridian] + 1e-6 * (high - low)
        for place in along[1:][beyond[1:] != beyond[:-1]]:
            taken = ticks[not meridian]
            if low < place < high and all(abs(place - t) > (high - low) / 7 for t in taken):
                taken[place] = label
    if scene.graticule or not labelled:
        for axis, taken in zip((axes.xaxis, axes.yaxis), ticks, strict=True):
            axis.set_ticks(*((list(taken), list(taken.values())) if labelled else ([],)))


def _draw_tracks(axes: Axes, scene: Scene, node: int, sheet: int | None) -> None:
    fitted, strokes = scene.fitted, scene.strokes
    own = np.isin(strokes.node, fitted.tree.below(node))
    chosen = np.flatnonzero(own if sheet is None else own & (strokes.slice == sheet))
    chosen = chosen[np.argsort(strokes.along[chosen])]
    shades = np.array([to_rgb(colour(cluster)) for cluster in fitted.cluster])[strokes.node[chosen]]
    paleness = 0.78 * (1 - strokes.along[chosen, None]) * fitted.loss.directed
    opacity = float(np.clip(12 / np.sqrt(max(fitted.count[node], 1)), 0.45, 1))
    colours = shades + (1 - shades) * paleness
    lines = LineCollection(
        list(strokes.ends[chosen]), colors=colours, lw=0.6, alpha=opacity, zorder=1
    )
    lines.set_rasterized(len(chosen) > 5000)
    axes.add_collection(lines, autolim=False)


def _draw_field(axes: Axes, scene: Scene, node: int, sheet: int | None, keyed: bool) -> None:
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    width, height = np.array(axes.bbox.size) / axes.figure.dpi
    room = width / raster.shape[-1]
    stride = max(1, int(np.ceil(ARROW_ROOM / room - 0.25)))
    bins = _arrow_bins(scene, node, sheet, stride)
    if not len(bins):
        return
    points = raster.centres(bins)
    values = raster.grid.interpolate(fitted.tree.fields.values, np.full(len(bins), node), points)
    arrows = axes.quiver(
        *points[:2],
        *values.T[:2],
        angles="xy",
        scale_units="xy",
        scale=scene.top_speed / (1.15 * stride * raster.spacing),
        units="inches",
        width=0.011,
        **({"headwidth": 4} if fitted.loss.directed else _HEADLESS),
        pivot="middle",
        color="#1a1a1a",
        zorder=2,
    )
    if keyed and fitted.speed_unit:
        speed = float(f"{scene.top_speed:.1g}")
        label = f"{speed:g} {fitted.speed_unit}"
        place = 1 - 0.2 / width, 1 + 0.11 / height
        axes.quiverkey(arrows, *place, speed, label, labelpos="W", fontproperties={"size": 7})


def _arrow_bins(scene: Scene, node: int, sheet: int | None, stride: int) -> Array:
    """One bin of each ``stride`` by ``stride`` block, where the cluster has data."""
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    visitors = fitted.visitors[node]
    bins = np.arange(raster.size) if fitted.options["extrapolate"] else np.flatnonzero(visitors)
    if sheet is not None:
        bins = bins[bins // raster.slice_size == sheet]
    row, column = np.divmod(bins % raster.slice_size, raster.shape[-1])
    block = row // stride * raster.shape[-1] + column // stride
    off_centre = row % stride + column % stride
    order = np.lexsort((-visitors[bins], off_centre, block))
    return bins[order][np.unique(block[order], return_index=True)[1]]
