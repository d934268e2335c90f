"""Each cluster's main path, from where its tracks start to where they end.

A route's path runs as far as a few of its tracks do, so it may overshoot the pier that most leave.
"""

import numpy as np

from ..core.arrays import Array
from ..core.tracks import GroundTracks
from ..fitting.fitted import FittedModel
from ..geo.ground import geocentric
from .paths import TypicalPath, main_paths

# A way has this many evenly spaced points.
POINTS = 101
# Half of the tracks end within this share of the path's length of a terminus. Where they scatter
# more, they are fragments, and the one that goes furthest is the best guess.
TERMINUS_REACH = 0.04


def ways_of(
    fitted: FittedModel, paths: list[TypicalPath], tracks: GroundTracks, node: Array
) -> dict[int, Array]:
    """By node, (d, POINTS). On the Earth they are geocentric, which knows no seam.

    ``tracks`` are a sample, and ``node`` gives the node of each.
    """
    stops = [
        _placed(fitted, tracks.coords[fix, :2].T)
        for fix in (tracks.offsets[:-1], tracks.offsets[1:] - 1)
    ]
    ways, routes = {}, "route" in fitted.kinds
    for number, path in main_paths(paths).items():
        way = _evenly(_placed(fitted, path.points[:2]))
        if routes:
            first, last = (points[:, node == number] for points in stops)
            way = _between_termini(way, first, last, fitted.loss.directed)
        ways[number] = way
    return ways


def gaps(points: Array, others: Array) -> Array:
    """(n, m) distances between (d, n) and (d, m) points."""
    return np.linalg.norm(points[:, :, None] - others[:, None], axis=0)


def _between_termini(way: Array, first: Array, last: Array, directed: bool) -> Array:
    if not directed:
        backwards = np.greater(*(gaps(way[:, :1], ends)[0] for ends in (first, last)))
        first, last = np.where(backwards, last, first), np.where(backwards, first, last)
    reach, halves = TERMINUS_REACH * _reached(way)[-1], []
    for half, ends in (way[:, POINTS // 2 :: -1], first), (way[:, POINTS // 2 :], last):
        if ends.size:
            terminus = _terminus(ends, half[:, -1:], reach)
            half = np.hstack([half[:, : gaps(terminus, half).argmin()], terminus])
        halves.append(half)
    return _evenly(np.hstack([halves[0][:, ::-1], halves[1]]))


def _terminus(ends: Array, tip: Array, reach: float) -> Array:
    """(d, 1): of the ends that crowd together, the nearest to the path's own ``tip``.

    A track's last fix falls short of its stop more often than beyond it.
    """
    apart = gaps(ends, ends)
    spread = np.median(apart, axis=1)
    if spread.min() < reach:
        ends = ends[:, apart[spread.argmin()] < reach]
    return ends[:, [gaps(tip, ends).argmin()]]


def _placed(fitted: FittedModel, points: Array) -> Array:
    plane = fitted.domain.plane
    return points if plane.crs is None else geocentric(*plane.to_lonlat(*points))


def _reached(points: Array) -> Array:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points), axis=0)))


def _evenly(points: Array) -> Array:
    reached = _reached(points)
    even = np.linspace(0, reached[-1], POINTS)
    return np.array([np.interp(even, reached, values) for values in points])
