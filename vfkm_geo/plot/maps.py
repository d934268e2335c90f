"""One cluster's map: its tracks, shaded along their way, under its field."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ..core.arrays import TINY, Array, changes, expand
from ..geo.fixes import numbered
from .ground import draw_ground, draw_scale
from .sample import Lines
from .scene import Scene
from .view import View

# Roughly the width that an arrow needs to be legible, in inches.
ARROW_ROOM = 0.15
# A track darkens in about this many steps.
SHADES = 8
# Tracks fade as they grow many, but no further, or their shading could not be read.
LEAST_OPACITY = 0.45
# More strokes go into an SVG or a PDF as pixels, so that it stays small and opens fast.
MOST_VECTOR_STROKES = 5000
_HEADLESS: dict[str, Any] = {"headwidth": 1, "headlength": 0, "headaxislength": 0}


def draw_map(axes: Axes, scene: Scene, node: int, sheet: int | None, labelled: bool = True) -> None:
    """``sheet`` is a slice of the raster; None shows each place in its busiest slice."""
    view, tracks = scene.view_of(node), scene.tracks
    own = tracks.where(np.isin(scene.node[tracks.track], scene.fitted.shown_with(node)))
    own = replace(own, points=scene.made_whole(node, own.points))
    draw_ground(axes, view, scene.background(view), labelled)
    is_pattern = not scene.fitted.in_other[node]
    parts = scene.fitted.shown_with(node) if scene.fitted.cluster[node] >= 0 else [node]
    for part in parts:
        _draw_corridor(axes, scene, view, part)
    # Any paler, the grey of "other" would be lost on the land.
    _draw_tracks(axes, scene, own, sheet, shaded=is_pattern and scene.fitted.loss.directed)
    for part in parts if is_pattern else []:
        _draw_field(axes, scene, view, part, sheet, keyed=labelled and part == node)
    draw_scale(axes, view, own.points if scene.fitted.network else tracks.points)


def _draw_corridor(axes: Axes, scene: Scene, view: View, node: int) -> None:
    if rings := scene.corridor_of(node, view):
        colour = scene.roster.colour(scene.fitted.cluster[node])
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        fill, edge = to_rgba(colour, 0.14), to_rgba(colour, 0.45)
        axes.add_artist(PathPatch(outline, fc=fill, ec=edge, lw=0.5, zorder=0.8, gid="corridor"))


def _draw_tracks(axes: Axes, scene: Scene, lines: Lines, sheet: int | None, shaded: bool) -> None:
    ends, line, along = _strokes(lines)
    chosen = np.arange(len(line)) if sheet is None else np.flatnonzero(lines.slice[line] == sheet)
    chosen = chosen[np.argsort(along[chosen])]
    shades = np.array([to_rgb(scene.roster.colour(cluster)) for cluster in scene.fitted.cluster])
    shades = shades[scene.node[lines.track[line[chosen]]]]
    paleness = 0.78 * (1 - along[chosen, None]) if shaded else 0
    count = max(len(np.unique(lines.track)), 1)
    opacity = float(np.clip(12 / np.sqrt(count), LEAST_OPACITY, 1))
    colours = shades + (1 - shades) * paleness
    drawn = LineCollection(list(ends[chosen]), colors=colours, lw=0.6, alpha=opacity, zorder=1)
    drawn.set_rasterized(len(chosen) > MOST_VECTOR_STROKES)
    axes.add_collection(drawn, autolim=False)


def _strokes(lines: Lines) -> tuple[Array, Array, Array]:
    """(n, 2, 2) short straight strokes, the line of each, and its place along its track, 0 to 1."""
    step = lines.steps
    if not len(step):
        return np.empty((0, 2, 2)), step, np.empty(0)
    line, move = lines.line[step], lines.points[step + 1] - lines.points[step]
    length, track = np.hypot(*move.T) + TINY, numbered(changes(lines.track[line]))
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
    fitted, raster = scene.fitted, scene.fitted.raster
    width, height = np.array(axes.bbox.size) / axes.figure.dpi
    spacing = max(view.size.max() / raster.arrows, ARROW_ROOM * view.size[0] / width)
    points = _arrow_places(scene, view, node, sheet, spacing)
    if not points.size:
        return
    values = fitted.velocity(node, points)
    arrows = axes.quiver(
        *points[:2],
        *values.T[:2],
        angles="xy",
        scale_units="xy",
        scale=scene.top_speeds[node] / (1.15 * spacing),
        units="inches",
        width=0.011,
        **({"headwidth": 4} if fitted.loss.directed else _HEADLESS),
        pivot="middle",
        color="#1a1a1a",
        zorder=2,
    )
    if keyed and fitted.field_unit:
        speed = float(f"{scene.top_speeds[node]:.1g}")
        label = f"{speed:g} {fitted.field_unit}"
        place = 1 - 0.2 / width, 1 + 0.11 / height
        axes.quiverkey(arrows, *place, speed, label, labelpos="W", fontproperties={"size": 7})


def _arrow_places(scene: Scene, view: View, node: int, sheet: int | None, spacing: float) -> Array:
    """(d, n) points of the plane: the middle of each square of the view that has tracks."""
    marks, raster = scene.marks_of(scene.fitted.tree.below(node)), scene.fitted.domain.raster
    places = scene.made_whole(node, marks.points)
    shown = view.holds(places) & ((marks.slice == sheet) | (sheet is None))
    squares = np.column_stack([(places - view.bounds[:2]) // spacing, marks.slice])[shown]
    if scene.fitted.options["extrapolate"]:
        every = np.indices(np.ceil(view.size / spacing).astype(int).tolist()).reshape(2, -1).T
        squares = np.vstack([squares, np.column_stack([every, np.full(len(every), sheet or 0)])])
    squares, counts = np.unique(squares.astype(int), axis=0, return_counts=True)
    squares = squares[np.argsort(-counts, kind="stable")]
    squares = squares[np.unique(squares[:, :2], axis=0, return_index=True)[1]]
    points = raster.centres(squares[:, 2] * raster.slice_size)
    points[:2] = (view.bounds[:2] + (squares[:, :2] + 0.5) * spacing).T
    if scene.fitted.network or scene.fitted.options["extrapolate"]:
        return points[:, scene.on_grid_of(node, points)]
    return points
