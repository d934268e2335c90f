"""One typical line of some tracks: a central one, moved to the middle of those beside it.

Where the tracks are fragments of one longer way, the line goes on as far as they overlap.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..routes.centre_lines import CentreLine
from ..routes.outlines import POINTS, interpolate_rows, size_of, whole_turns
from .members import Members, reached_along, usual_of

# So many tracks are tried as the central one. Each costs a comparison with all the rest, ...
MOST_CANDIDATES = 30
# ... at these of their points.
SKETCH = slice(None, None, 4)
# Tracks count as alike within about this share of the usual size, which is a wide lane, ...
LIKENESS_REACH = 0.15
# ... and about this many radians of heading.
LIKENESS_TURN = 0.8
# Shares of a line's size within which tracks are beside it. The first is tried first, and the next
# if no track follows the middle of so many.
BESIDE_REACHES = (0.2, 0.1, 0.05)
# The squared difference of unit headings at a right angle. Beyond it, a track goes another way.
OTHER_WAY = 2
# A track is beside a line if this share of it is abreast, so that it does more than touch, ...
LEAST_ABREAST = 0.4
# ... and this share of that is within reach.
LEAST_WITHIN = 0.75
# The second move to the middle takes out what the first kept of the central track's own wiggles.
RECENTRINGS = 2

# Shares of the usual track's length. To carry a line on, a track must have come along its last
# stretch, so that two journeys that merely meet are not joined; it then carries it one stride.
OVERLAP, STRIDE = 0.25, 0.1
# It must pass within this share of that length, ...
CARRYING_REACH = 0.4
# ... and have come the same way to within this share of the overlap.
CARRYING_TURN = 0.35
# A line ends where fewer go on than this share of those that arrive: they are strays.
LEAST_GOING_ON = 0.15
# How hard each stride is pulled to the middle of the tracks; gently, since they change each time.
CENTRING = 0.08
# Each way, so that a line that meets no other end still stops.
MOST_STRIDES = 300
# Tracks are fragments of a longer line only if this share of them lies along it, ...
FRAGMENT_SHARE = 0.6
# ... and this many times as many as along the line before it was carried on.
FRAGMENT_GAIN = 1.5
# A track lies along a line if this share of it is within this share of its own length.
ALONG_SHARE, ALONG_REACH = 0.9, 0.2
# Or within this share of the size of a loop, about its radius: one ring stands for a whole eddy.
EDDY_REACH = 0.25


class Line(NamedTuple):
    places: Array
    pieced: bool = False  # no one track follows it
    eddy: float = 0  # of a loop: how far to either side it stands for the tracks


def typical_line(members: Members) -> Line:
    """One that some track follows, unless the tracks are all fragments of it."""
    line = _centred(members, CentreLine(members.points[_most_central(members)]))
    needed = max(FRAGMENT_SHARE, FRAGMENT_GAIN * _share_along(members, line))
    if needed <= 1:
        places = _carried_on(members, line.points)
        if not (closed := _closes(members, places)):
            places = _carried_on(members.backwards(), places[::-1])[::-1]
            closed = _closes(members, places[::-1])
        whole = CentreLine.through(places)
        eddy = closed * EDDY_REACH * whole.size
        if _share_along(members, whole, eddy) >= needed:
            return Line(places, not members.follow(whole), eddy)
    return Line(line.points)


def _most_central(members: Members) -> int:
    """The row that shares most of its way with most others, the long counting for more."""
    members = members.near(members.points[0, :1])
    size = size_of(members.points)
    usual = usual_of(size)
    weight = size.clip(max=usual)
    # Evenly through the weight, so that a crowd of stubs does not take every place.
    turns = (np.arange(MOST_CANDIDATES) + 0.5) / MOST_CANDIDATES * weight.sum()
    tried = np.unique(np.searchsorted(np.cumsum(weight), turns))
    place = (members.points[:, SKETCH] - members.points.mean()) / (LIKENESS_REACH * usual)
    way = members.headings[:, SKETCH] / LIKENESS_TURN
    # As (point, row, feature), since the least is found fastest along leading axes.
    features = np.array([place.real, place.imag, way.real, way.imag], dtype=np.float32).T
    norms = (features**2).sum(axis=-1)
    squares = np.tensordot(-2 * features[:, tried], features, axes=(2, 2))
    squares += norms
    squares += norms[:, tried, None, None]
    theirs, own = (1 / (1 + squares.min(axis).clip(min=0)) for axis in (0, 2))
    likeness = (
        theirs.mean(axis=1) * own.mean(axis=0) * (members.track[tried, None] != members.track)
    )
    return int(tried[np.argmax(likeness @ weight)])


def _centred(members: Members, track: CentreLine) -> CentreLine:
    """As near the middle of a track's neighbours as some track still follows."""
    members = members.near(track.points)
    for reach in BESIDE_REACHES:
        line = track
        for _ in range(RECENTRINGS):
            if (beside := _beside(members, line, reach * track.size)).any():
                line = line.recentred(members.points[beside])
        if members.follow(line):
            return line
    return track


def _beside(members: Members, line: CentreLine, reach: float) -> Array:
    placing = line.place(members.points[:, SKETCH], members.headings[:, SKETCH])
    abreast = ~placing.beyond
    within = abreast & (placing.offset < reach) & (placing.turning < OTHER_WAY)
    share = abreast.mean(axis=1)
    return (share >= LEAST_ABREAST) & (within.mean(axis=1) >= LEAST_WITHIN * share)


def _share_along(members: Members, line: CentreLine, least_reach: float = 0) -> float:
    """Of the tracks' length. Each track counts once, if it is here both ways."""
    members = members.near(line.points)
    placing = line.place(members.points[:, SKETCH], members.headings[:, SKETCH])
    reach = (ALONG_REACH * members.lengths[:, None]).clip(min=least_reach)
    near = (placing.offset < reach) & (placing.turning < OTHER_WAY)
    along = np.unique(members.track[near.mean(axis=1) >= ALONG_SHARE])
    return float(np.average(np.isin(members.track, along), weights=members.lengths))


def _carried_on(members: Members, places: Array) -> Array:
    """A line with strides added, for as long as tracks that came along its end go on."""
    lengths, usual = members.lengths, members.usual_length
    overlap, stride = OVERLAP * usual, STRIDE * usual
    for _ in range(MOST_STRIDES):
        if _closes(members, places):
            break
        end = places[-1]
        came = end - np.interp(overlap, reached_along(places[::-1]), places[::-1])
        points = members.near(places[-1:]).points
        offsets = np.abs(points - end)
        rows = np.flatnonzero(offsets.min(axis=1) < CARRYING_REACH * usual)
        at = offsets[rows].argmin(axis=1)[:, None] / (POINTS - 1)
        at = at + np.array([-overlap, 0, stride]) / lengths[rows, None]
        if not len(rows):
            break
        even = np.tile(np.linspace(0, 1, POINTS), (len(rows), 1))
        before, here, after = interpolate_rows(at, even, points[rows]).T
        arrive = (at[:, 0] >= 0) & (np.abs(here - before - came) < CARRYING_TURN * overlap)
        go_on = arrive & (at[:, 2] <= 1)
        if go_on.sum() < max(1, LEAST_GOING_ON * arrive.sum()):
            break
        moves = (after - here + CENTRING * (here - end))[go_on]
        weight = np.exp(-((2 * np.abs(here - end)[go_on] / (CARRYING_REACH * usual)) ** 2))
        places = np.append(places, end + weight @ moves / weight.sum())
    return places


def _closes(members: Members, places: Array) -> bool:
    """Whether a line's end has come round to start a second lap."""
    offsets, steps = places[:-1] - places[-1], np.diff(places)
    offsets -= whole_turns(offsets.real, members.turn)
    earlier = reached_along(places[::-1])[:0:-1] > members.usual_length
    again = earlier & (np.abs(offsets) < CARRYING_REACH * members.usual_length)
    return bool((again & (np.abs(np.angle(steps * steps[-1].conj())) < LIKENESS_TURN)).any())
