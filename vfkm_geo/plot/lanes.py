"""How typical paths are drawn: how wide, and how far aside, as the lines of a transit map are.

Each keeps to the right, so that the two ways of a road lie side by side, and moves out a lane
where it would hide another. Lengths are in points, and a map's longer side is usually ``SIDE``.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..core.arrays import Array
from .view import View

SIDE = 500
GAP = 0.6
# The white edge that sets a path off from the tracks.
CASING = 1.2
# A minor path is finer than any that has a lane to itself.
THIN = 0.7
# Farther aside, a path would seem to take another road.
MOST_ASIDE = 10
# No path moves out for a shared stretch shorter than this many widths of the widest.
LEAST_SHARED = 8
# The widest path is narrower the more there are, but within this range, so that widths still tell.
WIDEST_RANGE = (3.6, 7.5)
# Paths nearer than this share of their two widths hide each other; under half, so they may touch.
HIDING_DISTANCE = 0.4
# A path that runs far off the map must not be resampled without end.
LONGEST_LINE = 20 * SIDE
# Stands in for a length or a share of 0 as a divisor.
LEAST_DIVISOR = 1e-9
# In widths of the line: a dash of a pieced path, and the gap after it.
DASHES = (2.4, 1.2)


@dataclass(frozen=True)
class Arrow:
    """A typical path; or a piece of one, where it leaves one side of the world for the other."""

    cluster: int
    share: float
    main: bool
    points: Array  # (n, 2) in the plane
    head: bool
    pieced: bool
    node: int


@dataclass(frozen=True)
class Lane:
    width: float
    aside: Array  # to the right of each of the arrow's points


def lanes_of(
    arrows: list[Arrow], view: View, directed: bool, side: float = SIDE, fullest: float = 0
) -> list[Lane]:
    """A lane for each arrow. Those with the largest shares choose first.

    The widest is for the share ``fullest``, or for the largest if that is more.
    """
    shares = np.array([arrow.share for arrow in arrows])
    widest = np.clip(16 / math.sqrt(max(len(arrows), 1)), *WIDEST_RANGE) * math.sqrt(side / SIDE)
    widths = 1 + (widest - 1) * shares / shares.max(initial=max(fullest, LEAST_DIVISOR))
    lanes, shared = {}, round(LEAST_SHARED * widest)
    drawn, drawn_widths = np.empty((0, 4)), np.empty(0)  # the places and headings so far
    for number in np.argsort(-shares, kind="stable"):
        points, width = arrows[number].points * side / view.size.max(), widths[number]
        line = resampled(points, points)
        normal = right_normals(line)
        half_lane = (width + GAP) / 2
        tried = np.arange(0, MOST_ASIDE, half_lane)
        if directed:
            tried += half_lane
        # With the heading among the coordinates, a path that crosses is not near.
        heading = 2 * widest * (normal if directed else _doubled(normal))
        places = [np.hstack([line + aside * normal, heading]) for aside in tried]
        lane = np.zeros(len(line), dtype=int)
        if len(drawn):
            apart, other = KDTree(drawn).query(places, distance_upper_bound=widest)
            hides = apart < HIDING_DISTANCE * (width + np.append(drawn_widths, 0)[other])
            hides = ndimage.median_filter(hides.view(np.uint8), (1, 2 * shared + 1))
            lane = ndimage.maximum_filter1d(hides, shared).argmin(axis=0)
        aside = ndimage.gaussian_filter1d(tried[lane], shared / 3)
        drawn = np.vstack([drawn, np.hstack([line + aside[:, None] * normal, heading])])
        drawn_widths = np.append(drawn_widths, np.full(len(line), width))
        reached = _reached(points)
        at_points = np.interp(reached, np.linspace(0, reached[-1], len(line)), aside)
        lanes[number] = Lane(width, at_points)
    return [lanes[number] for number in range(len(arrows))]


def line_style(arrow: Arrow) -> Any:
    """For matplotlib."""
    return (0, DASHES) if arrow.pieced else "solid"


def resampled(line: Array, values: Array) -> Array:
    """(n, c) values at a line's points, at every unit of its length."""
    reached = _reached(line)
    wanted = np.linspace(0, reached[-1], int(np.clip(reached[-1], 2, LONGEST_LINE)))
    return np.column_stack([np.interp(wanted, reached, column) for column in values.T])


def right_normals(line: Array, span: int = 5) -> Array:
    """Unit vectors to the right of the way that the line takes over ``span`` points each side."""
    index = np.arange(len(line))
    dx, dy = (line[(index + span).clip(max=index[-1])] - line[(index - span).clip(min=0)]).T
    return np.column_stack([dy, -dx]) / np.hypot(dx, dy).clip(min=LEAST_DIVISOR)[:, None]


def _reached(line: Array) -> Array:
    return np.append(0, np.cumsum(np.hypot(*np.diff(line.T))))


def _doubled(unit: Array) -> Array:
    """At twice the angle, opposite vectors are one."""
    x, y = unit.T
    return np.column_stack([x * x - y * y, 2 * x * y]) / 2
