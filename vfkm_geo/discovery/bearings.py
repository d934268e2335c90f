"""The test for broad or crossing flows: is a track's bearing common among its neighbours?

Turns of a track cannot show these, since several of them fall within the flow, or into another.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ..core.arrays import Array
from ..routes.outlines import size_of

# Bearings are counted in this many bins, ...
BINS = 120
# ... within windows of so many: from 9° for sharp flows that cross, to 81° for a broad one.
WINDOWS = (3, 9, 27)
# A track's neighbours are this share of the tracks, and at least so many: counts must be large.
NEIGHBOUR_SHARE, FEWEST_NEIGHBOURS = 0.4, 60
# A bearing is common if it has this many times the neighbours that chance gives it, ...
LEAST_EXCESS = 1.5
# ... and so many standard deviations more.
DEVIATIONS = 2.5
# So many other tracks' ends show which ways were open to a track.
OTHER_ENDS = 12
# A track whose ends are nearer than this share of its size is a round trip, with no bearing.
ROUND_TRIP = 0.25
# Among fewer tracks with a bearing, most may lean one way by luck.
FEWEST_TRACKS = 30


def common_bearings(points: Array, slices: Array, directed: bool) -> float:
    """The share of tracks whose bearing is common both where they start and where they end.

    Tracks that only share a home take every bearing there, and so do not count.
    """
    start, end = points[:, 0], points[:, -1]
    away = np.abs(end - start) > ROUND_TRIP * size_of(points)
    if np.count_nonzero(away) < FEWEST_TRACKS:
        return 0.0
    start, end, slices = start[away], end[away], slices[away]
    common = _is_common(start, end, slices, directed) & _is_common(end, start, slices, directed)
    return np.count_nonzero(common) / len(points)


def _is_common(here: Array, there: Array, slices: Array, directed: bool) -> Array:
    count, place = len(here), np.column_stack([here.real, here.imag, slices])
    near = _least(
        cdist(place, place, "sqeuclidean"), max(FEWEST_NEIGHBOURS, int(NEIGHBOUR_SHARE * count))
    )
    own = _bins(there - here, directed)
    # By chance a track goes any way, or to any end as far off: the area's shape is no pattern.
    reach = cdist(place[:, :2], np.column_stack([there.real, there.imag]))
    as_far = _least(np.abs(reach - reach.diagonal()[:, None]), OTHER_ENDS)
    open_ways = _counts(_bins(there[as_far] - here[:, None], directed)) / OTHER_ENDS
    common = np.zeros(count, dtype=bool)
    for window in WINDOWS:
        found, expected = (
            (counts @ _within(window).astype(float))[near, own[:, None]].sum(axis=1)
            for counts in (_counts(own), open_ways)
        )
        expected = expected.clip(min=near.shape[1] * window / BINS)
        common |= found > np.maximum(LEAST_EXCESS * expected, expected + DEVIATIONS * expected**0.5)
    return common


def _within(window: int) -> Array:
    """(BINS, BINS): whether one bin lies in the window round another."""
    return (np.arange(BINS) - np.arange(BINS)[:, None] + window // 2) % BINS < window


def _least(apart: Array, count: int) -> Array:
    """For each track, the ``count`` others that are least far from it."""
    np.fill_diagonal(apart, np.inf)
    count = min(count, len(apart) - 1)
    return np.argpartition(apart, count - 1)[:, :count]


def _bins(chord: Array, directed: bool) -> Array:
    return np.rint(np.angle(chord) * BINS / (2 * np.pi if directed else np.pi)).astype(int) % BINS


def _counts(bins: Array) -> Array:
    """(tracks, BINS), from any number of bins for each track."""
    cells = bins.reshape(len(bins), -1) + BINS * np.arange(len(bins))[:, None]
    return np.bincount(cells.ravel(), minlength=len(bins) * BINS).reshape(-1, BINS)
