"""Bold paths as arrows, each in its lane. Lengths are points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from ..core.arrays import Array
from .ground import size_in_points
from .lanes import (
    CASING,
    LEAST_DIVISOR,
    Arrow,
    Lane,
    line_style,
    resampled,
    right_normals,
)
from .listing import Listing
from .scene import Scene
from .view import View

# In points. A path stops this far inside the frame, so that its head does not cross it.
FRAME_CLEARANCE = 2
# In lengths of a head: the room round each, so that two do not merge into one shape.
HEAD_CLEARANCE = 1 / 3
# In lengths of a head. Set back any further, it would no longer mark its path's end.
MOST_SETBACK = 5


@dataclass(frozen=True)
class Stroke:
    """The part of an arrow that is in view, in points of the map."""

    arrow: Arrow
    colour: str
    width: float
    pieces: list[Array]


def strokes_of(
    scene: Scene, listing: Listing, arrows: list[Arrow], lanes: list[Lane], view: View, size: Array
) -> list[Stroke]:
    """Widest first, so that none hides a thinner one."""
    strokes = []
    for arrow, lane in zip(arrows, lanes, strict=True):
        points = (arrow.points - view.bounds[:2]) * size / view.size
        dense = resampled(points, np.column_stack([points, lane.aside]))
        line = dense[:, :2] + right_normals(dense[:, :2]) * dense[:, 2:]
        seen = (np.abs(line - size / 2) < size / 2 - FRAME_CLEARANCE).all(axis=1)
        runs = np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
        if pieces := [line[first:stop] for first, stop in runs if stop - first > 1]:
            # Where a two-way route leaves the map, a head would only seem to mark its end.
            two_way = len(listing.bold[arrow.cluster].clusters) > 1
            shown = replace(arrow, head=arrow.head and bool(seen[-1] or not two_way))
            strokes.append(Stroke(shown, scene.roster.colour(arrow.cluster), lane.width, pieces))
    return sorted(strokes, key=lambda stroke: -stroke.width)


def _head_length(stroke: Stroke) -> int:
    return round(1.9 * stroke.width + 4) if stroke.arrow.head else 0


def _draw_shaft(axes: Axes, stroke: Stroke) -> None:
    *pieces, last = stroke.pieces
    pieces.append(last[: max(len(last) - _head_length(stroke) + 1, 2)])
    line = np.vstack([part for piece in pieces for part in (piece, [[np.nan, np.nan]])])
    casing = [withStroke(linewidth=stroke.width + CASING, foreground="white")]
    style = {"ls": line_style(stroke.arrow), "gid": f"path {stroke.arrow.cluster}"}
    _plot(axes, stroke, line, path_effects=casing, zorder=3, **style)


def _draw_head(axes: Axes, stroke: Stroke, others: list[Array]) -> Array:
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


def _plot(axes: Axes, stroke: Stroke, line: Array, **style: Any) -> None:
    style |= {"color": stroke.colour, "lw": stroke.width, "solid_capstyle": "butt"}
    axes.plot(*(line / size_in_points(axes)).T, transform=axes.transAxes, **style)


def draw_strokes(axes: Axes, strokes: list[Stroke]) -> list[Array]:
    """Returns the boxes of their heads."""
    heads: list[Array] = []
    for stroke in strokes:
        _draw_shaft(axes, stroke)
        if stroke.arrow.head:
            heads.append(_draw_head(axes, stroke, heads))
    return heads
