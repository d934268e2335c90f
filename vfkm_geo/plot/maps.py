"""One cluster's map: its tracks, shaded along their way, under its field."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from ..core.arrays import Array, changes, expand
from ..geo.fixes import numbered
from ..results.palette import colour
from .ground import draw_ground, draw_scale
from .sample import Lines
from .scene import Scene
from .view import View

# Roughly the width that an arrow needs to be legible, in inches.
ARROW_ROOM = 0.13
# A track darkens in about this many steps.
SHADES = 8
_HEADLESS: dict[str, Any] = {"headwidth": 1, "headlength": 0, "headaxislength": 0}


def draw_map(axes: Axes, scene: Scene, node: int, sheet: int | None, labelled: bool = True) -> None:
    """``sheet`` is a slice of the raster; None shows each place in its busiest slice."""
    view, tracks = scene.view_of(node), scene.tracks
    own = tracks.where(np.isin(scene.node[tracks.track], scene.fitted.tree.below(node)))
    draw_ground(axes, view, scene.background(view), labelled)
    _draw_tracks(axes, scene, own, sheet)
    _draw_field(axes, scene, view, node, sheet, labelled)
    draw_scale(axes, view, tracks.points)


def _draw_tracks(axes: Axes, scene: Scene, lines: Lines, sheet: int | None) -> None:
    ends, line, along = _strokes(lines)
    chosen = np.arange(len(line)) if sheet is None else np.flatnonzero(lines.slice[line] == sheet)
    chosen = chosen[np.argsort(along[chosen])]
    shades = np.array([to_rgb(colour(cluster)) for cluster in scene.fitted.cluster])
    shades = shades[scene.node[lines.track[line[chosen]]]]
    paleness = 0.78 * (1 - along[chosen, None]) * scene.fitted.loss.directed
    opacity = float(np.clip(12 / np.sqrt(max(len(np.unique(lines.track)), 1)), 0.45, 1))
    colours = shades + (1 - shades) * paleness
    drawn = LineCollection(list(ends[chosen]), colors=colours, lw=0.6, alpha=opacity, zorder=1)
    drawn.set_rasterized(len(chosen) > 5000)
    axes.add_collection(drawn, autolim=False)


def _strokes(lines: Lines) -> tuple[Array, Array, Array]:
    """(n, 2, 2) short straight strokes, the line of each, and its place along its track, 0 to 1."""
    step = lines.steps
    if not len(step):
        return np.empty((0, 2, 2)), step, np.empty(0)
    line, move = lines.line[step], lines.points[step + 1] - lines.points[step]
    length, track = np.hypot(*move.T) + 1e-300, numbered(changes(lines.track[line]))
    share = length / np.bincount(track, length)[track]
    pieces = np.ceil(share * SHADES).astype(int)
    owner, rank = expand(pieces)
    cuts = (rank[:, None] + [0, 1]) / pieces[owner, None]
    ends = lines.points[step[owner], None] + cuts[..., None] * move[owner, None]
    along = (np.cumsum(share) - share - track)[owner] + cuts.mean(axis=1) * share[owner]
    return ends, line[owner], along.clip(0, 1)


def _draw_field(
    axes: Axes, scene: Scene, view: View, node: int, sheet: int | None, keyed: bool
) -> None:
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    width, height = np.array(axes.bbox.size) / axes.figure.dpi
    room = width * raster.spacing / view.size[0]
    stride = max(1, int(np.ceil(ARROW_ROOM / room - 0.25)))
    bins = _arrow_bins(scene, node, sheet, stride)
    if not len(bins):
        return
    points = raster.centres(bins)
    values = raster.grid.interpolate(fitted.tree.fields.values, np.full(len(bins), node), points)
    arrows = axes.quiver(
        *scene.placed(points[:2].T).T,
        *values.T[:2],
        angles="xy",
        scale_units="xy",
        scale=scene.top_speed / (1.15 * min(stride * raster.spacing, view.size.max() / 12)),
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
