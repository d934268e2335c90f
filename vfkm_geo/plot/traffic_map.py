"""One map of the overview: faint tracks, under the typical paths of the busiest clusters."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from ..core.arrays import Array
from ..results.palette import MUTED
from .ground import draw_scale, size_in_points
from .lanes import (
    THIN,
    lanes_of,
    line_style,
)
from .path_labels import draw_labels
from .places import draw_places
from .sample import Lines
from .scene import MOST_TRACK_POINTS, TRACK_TOLERANCE
from .spots import suits
from .strokes import draw_strokes, strokes_of
from .traffic import Traffic
from .view import View

# On a smaller map than this, in points, labels are few and small, and no towns are named.
SMALL_MAP = 150
# The tracks of a route that is not bold, and those in "other", are this much fainter.
MINOR_FADING, OTHER_FADING = 0.6, 0.7
# Tracks fade as they grow dense, but within this range: never unseen, nor as bold as a path.
TRACK_OPACITY_RANGE = (0.1, 0.55)
# They grow finer too, within this range of points.
TRACK_WIDTH_RANGE = (0.4, 0.7)
# With no paths over them, tracks are this many times as strong, since they are all there is to see.
BARE_TRACK_FACTOR = 1.7
# Tracks of more points go into an SVG or a PDF as pixels, so that it stays small and opens fast.
MOST_VECTOR_POINTS = 20_000


def draw_traffic(
    axes: Axes, traffic: Traffic, view: View, taken: list[Array], elsewhere: set[int]
) -> None:
    """No label goes on the ``taken`` boxes.

    The clusters ``elsewhere`` are labelled on another map, and drawn only if their size suits.
    """
    size, directed = size_in_points(axes), traffic.scene.fitted.loss.directed
    traffic = traffic.on(view)
    arrows = [a for a in traffic.bold if a.cluster not in elsewhere or suits(a, view)]
    lanes = lanes_of(arrows, view, directed, size.max(), traffic.fullest)
    strokes = strokes_of(traffic.scene, traffic.listing, arrows, lanes, view, size)
    tracks = draw_tracks(axes, traffic, view)
    _draw_minor_paths(axes, traffic)
    heads = draw_strokes(axes, strokes)
    busy = np.vstack([tracks.points[::10], *(arrow.points for arrow in arrows)])
    taken = [*taken, draw_scale(axes, view, busy), *heads]
    if size.min() >= SMALL_MAP:
        lines = [np.vstack(stroke.pieces) for stroke in strokes]
        ends = np.reshape([line[[0, -1]] for line in lines], (-1, 2))
        draw_places(axes, view, ends, np.vstack([np.empty((0, 2)), *lines]), taken)
    draw_labels(axes, traffic, strokes, elsewhere, taken)


def draw_tracks(axes: Axes, traffic: Traffic, view: View) -> Lines:
    """Returns those that were drawn."""
    scene, lines = traffic.scene, traffic.tracks
    tracks = lines.thinned(TRACK_TOLERANCE * view.size.max(), MOST_TRACK_POINTS)
    parts, clusters = tracks.parts(), scene.fitted.cluster[scene.node[tracks.track]]
    is_other, is_bold = (
        clusters == scene.roster.other,
        np.isin(clusters, list(traffic.listing.bold)),
    )
    # In no cluster's order, or the last would hide the rest; but the bold ones lie on top.
    order = np.random.default_rng(0).permutation(len(tracks.track))
    order = order[np.argsort(is_bold[order] * 1 - is_other[order], kind="stable")]
    step = tracks.steps[view.holds(tracks.points[tracks.steps])]
    length = np.hypot(*(tracks.points[step + 1] - tracks.points[step]).T).sum()
    strength = 2.8 / math.sqrt(1 + length / view.size.max())
    opacity = np.clip(strength, *TRACK_OPACITY_RANGE)
    width = np.clip(strength, *TRACK_WIDTH_RANGE)
    if not scene.arrows:
        opacity, width = min(1, BARE_TRACK_FACTOR * opacity), BARE_TRACK_FACTOR * width
    shades = [scene.roster.colour(cluster) for cluster in clusters]
    colours = to_rgba_array(np.where(is_bold | is_other, shades, MUTED) if len(shades) else [])
    fading = np.where(is_other, OTHER_FADING, MINOR_FADING) if scene.arrows else 1
    colours[:, 3] = opacity * np.where(is_bold, 1, fading)
    drawn = LineCollection([parts[i] for i in order], colors=colours[order], lw=width, zorder=1)
    drawn.set_rasterized(len(tracks.points) > MOST_VECTOR_POINTS)
    axes.add_collection(drawn, autolim=False)
    return tracks


def _draw_minor_paths(axes: Axes, traffic: Traffic) -> None:
    if minor := [arrow for arrow in traffic.arrows if arrow.cluster not in traffic.listing.bold]:
        lines = LineCollection([arrow.points for arrow in minor], colors=MUTED, lw=THIN, zorder=2)
        lines.set_linestyle([line_style(arrow) for arrow in minor])
        axes.add_collection(lines, autolim=False)
