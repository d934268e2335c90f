"""One map of a whole result: faint tracks under each cluster's typical paths."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from ..core.arrays import Array
from ..geo import gazetteer
from .figures import Destination, finish, new_figure
from .ground import draw_ground, draw_scale, size_in_points
from .labels import Labeller
from .lanes import CASING, LEAST_DIVISOR, THIN, Arrow, line_style, resampled, right_normals
from .legend import Legend, badge, badge_size
from .scene import Scene

# Points: the map's longest sides, and the margins to its left, below it, and elsewhere.
MAP_WIDTH = 486
MAP_HEIGHT = 520
LEFT = 42
BELOW = 22
PAGE_MARGIN = 9
OVERVIEW_DOTS_PER_INCH = 220
# With more paths than this, labels give the cluster alone.
FEW_PATHS = 14
# Tracks fade as they grow dense, but within this range: never unseen, nor as bold as a path.
TRACK_OPACITY_RANGE = (0.1, 0.55)
# They grow finer too, within this range of points.
TRACK_WIDTH_RANGE = (0.4, 0.7)
# With no paths over them, tracks are this many times as strong, since they are all there is to see.
BARE_TRACK_FACTOR = 1.7
# Tracks of more points go into an SVG or a PDF as pixels, so that it stays small and opens fast.
MOST_VECTOR_POINTS = 20_000
# In points. A path stops this far inside the frame, so that its head does not cross it.
FRAME_CLEARANCE = 2
# In lengths of a head: the room round each, so that two do not merge into one shape.
HEAD_CLEARANCE = 1 / 3
# In lengths of a head. Set back any further, it would no longer mark its path's end.
MOST_SETBACK = 5


@dataclass(frozen=True)
class _Stroke:
    """The part of an arrow that is in view, in points of the map."""

    arrow: Arrow
    colour: str
    width: float
    pieces: list[Array]


def plot_overview(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    """The map, its list of clusters, and under them the remarks and the key."""
    view = scene.view
    size = view.size * (np.array([MAP_WIDTH, MAP_HEIGHT]) / view.size).min()
    strokes = _strokes(scene, size)
    unseen = {arrow.cluster for arrow in scene.bold_arrows} - {s.arrow.cluster for s in strokes}
    if (other := scene.roster.other) is not None:
        marks = scene.marks_of(scene.fitted.parts(other))
        if not view.holds(marks.points).any():
            unseen.add(other)
    legend = Legend(
        scene, unseen, key=f"{scene.findings.verdict.sentence} {_key(scene)}", size=size
    )
    corner = np.array([LEFT, BELOW + PAGE_MARGIN + legend.below])
    whole = corner + size + [PAGE_MARGIN + legend.beside, PAGE_MARGIN]
    figure = new_figure(whole[0] / 72, whole[1] / 72, destination)
    axes = figure.add_axes((*corner / whole, *size / whole))
    draw_ground(axes, view, scene.background(view))
    _draw_tracks(axes, scene)
    _draw_minor_paths(axes, scene)
    heads: list[Array] = []
    for stroke in strokes:
        _draw_shaft(axes, stroke)
        if stroke.arrow.head:
            heads.append(_draw_head(axes, stroke, heads))
    busy = np.vstack([scene.tracks.points[::10], *(arrow.points for arrow in scene.arrows)])
    _draw_labels(axes, scene, strokes, [draw_scale(axes, view, busy), *heads])
    legend.draw(figure, corner, BELOW)
    return finish(figure, destination, overwrite, OVERVIEW_DOTS_PER_INCH)


def _key(scene: Scene) -> str:
    kind = "Arrows" if scene.fitted.loss.directed else "Bold lines"
    key = f"{'Faint' if scene.arrows else 'The'} lines are {scene.tracks_drawn}."
    if unlisted := scene.roster.left_out(scene.roster.shown()):
        thin = "Thin lines, which are not listed, are" if scene.arrows else "Not listed:"
        key = f"{thin} {unlisted}. {key}"
    if scene.arrows:
        key = f"{scene.dashes_key} {key}".strip()
        key = f"{kind} are typical paths, wider for a larger share of the tracks. {key}"
    if credit := scene.background(scene.view).credit:
        key += f" Land: {credit}."
    if scene.findings.ends:
        key += f" Places: {gazetteer.CREDIT}."
    return key


def _strokes(scene: Scene, size: Array) -> list[_Stroke]:
    """Widest first, so that none hides a thinner one."""
    view, strokes = scene.view, []
    for arrow, lane in zip(scene.bold_arrows, scene.lanes, strict=False):
        points = (arrow.points - view.bounds[:2]) * size / view.size
        dense = resampled(points, np.column_stack([points, lane.aside]))
        line = dense[:, :2] + right_normals(dense[:, :2]) * dense[:, 2:]
        seen = (np.abs(line - size / 2) < size / 2 - FRAME_CLEARANCE).all(axis=1)
        runs = np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
        if pieces := [line[first:stop] for first, stop in runs if stop - first > 1]:
            strokes.append(_Stroke(arrow, scene.roster.colour(arrow.cluster), lane.width, pieces))
    return sorted(strokes, key=lambda stroke: -stroke.width)


def _draw_tracks(axes: Axes, scene: Scene) -> None:
    tracks = scene.tracks
    parts, clusters = tracks.parts(), scene.fitted.cluster[scene.node[tracks.track]]
    # In no cluster's order, or the last would hide the rest; but "other" lies underneath.
    order = np.random.default_rng(0).permutation(len(tracks.track))
    order = order[np.argsort(clusters[order] != scene.roster.other, kind="stable")]
    step = tracks.steps[scene.view.holds(tracks.points[tracks.steps])]
    length = np.hypot(*(tracks.points[step + 1] - tracks.points[step]).T).sum()
    strength = 2.8 / math.sqrt(1 + length / scene.view.size.max())
    opacity = np.clip(strength, *TRACK_OPACITY_RANGE)
    width = np.clip(strength, *TRACK_WIDTH_RANGE)
    if not scene.arrows:
        opacity, width = min(1, BARE_TRACK_FACTOR * opacity), BARE_TRACK_FACTOR * width
    colours = [scene.roster.colour(cluster) for cluster in clusters[order]]
    lines = LineCollection(
        [parts[i] for i in order], colors=colours, lw=width, alpha=opacity, zorder=1
    )
    lines.set_rasterized(len(tracks.points) > MOST_VECTOR_POINTS)
    axes.add_collection(lines, autolim=False)


def _draw_minor_paths(axes: Axes, scene: Scene) -> None:
    if minor := scene.arrows[len(scene.bold_arrows) :]:
        colours = [scene.roster.colour(arrow.cluster) for arrow in minor]
        lines = LineCollection([arrow.points for arrow in minor], colors=colours, lw=THIN, zorder=2)
        lines.set_linestyle([line_style(arrow) for arrow in minor])
        axes.add_collection(lines, autolim=False)


def _head_length(stroke: _Stroke) -> int:
    return round(1.9 * stroke.width + 4) if stroke.arrow.head else 0


def _draw_shaft(axes: Axes, stroke: _Stroke) -> None:
    *pieces, last = stroke.pieces
    pieces.append(last[: max(len(last) - _head_length(stroke) + 1, 2)])
    line = np.vstack([part for piece in pieces for part in (piece, [[np.nan, np.nan]])])
    casing = [withStroke(linewidth=stroke.width + CASING, foreground="white")]
    style = {"ls": line_style(stroke.arrow), "gid": f"path {stroke.arrow.cluster}"}
    _plot(axes, stroke, line, path_effects=casing, zorder=3, **style)


def _draw_head(axes: Axes, stroke: _Stroke, others: list[Array]) -> Array:
    """Over every shaft; and set back along its own, where paths end together. Returns its box."""
    line, length = stroke.pieces[-1], _head_length(stroke)
    earliest = max(len(line) - MOST_SETBACK * length, len(line) // 2)
    tips = np.arange(len(line) - 1, earliest - 1, -1)
    boxes, room = np.reshape(others, (-1, 4)), HEAD_CLEARANCE * length
    middles = line[(tips - length // 2).clip(min=0), None]
    clash = ((middles > boxes[:, :2] - room) & (middles < boxes[:, 2:] + room)).all(axis=2)
    tip = tips[np.argmin(clash.any(axis=1))]
    neck = max(tip - length, 0)
    way = line[tip] - line[neck]
    way = way * length / max(np.hypot(*way), LEAST_DIVISOR)
    wing = 0.5 * np.array([way[1], -way[0]])
    head = line[neck] + np.array([way, wing - 0.12 * way, 0 * way, -wing - 0.12 * way])
    shape = Polygon(head / size_in_points(axes), transform=axes.transAxes, lw=0, zorder=4)
    casing = [withStroke(linewidth=CASING, foreground="white")]
    shape.set(color=stroke.colour, path_effects=casing)
    axes.add_artist(shape)
    # The neck covers the casing between the head and its shaft.
    _plot(axes, stroke, np.vstack([line[max(neck - 3, 0)], line[neck] + 0.2 * way]), zorder=4)
    return np.append(head.min(axis=0), head.max(axis=0))


def _plot(axes: Axes, stroke: _Stroke, line: Array, **style: Any) -> None:
    style |= {"color": stroke.colour, "lw": stroke.width, "solid_capstyle": "butt"}
    axes.plot(*(line / size_in_points(axes)).T, transform=axes.transAxes, **style)


def _draw_labels(axes: Axes, scene: Scene, strokes: list[_Stroke], taken: list[Array]) -> None:
    size, few = size_in_points(axes), len(strokes) <= FEW_PATHS
    lines = [np.vstack(stroke.pieces) for stroke in strokes]
    labeller = Labeller(size, lines, np.array([stroke.width for stroke in strokes]), taken)
    for stroke in sorted(strokes, key=lambda stroke: not stroke.arrow.main):
        cluster, points = stroke.arrow.cluster, 7.5 if few else 6
        text = f"{cluster} · {scene.percent(stroke.arrow.share)}" if few else str(cluster)
        longest = max(stroke.pieces, key=len)
        if found := labeller.place(longest, stroke.width, badge_size(text, points)):
            leader = (np.array(found) / size).T
            axes.plot(*leader, color=stroke.colour, lw=0.7, transform=axes.transAxes, zorder=4.5)
            x, y = leader[:, 1]
            axes.text(x, y, text, transform=axes.transAxes, **badge(scene.roster, cluster, points))
