"""Cut logs into the journeys within them: at gaps, at stays, and where a track turns back.

Every scale follows from two that the data has: the size of a track, and the speed of travel.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, changes, step_ends
from ..geo.fixes import numbered, run_bounds
from ..geo.ground import norms
from ..settings.options import Settings
from .jumps import Measured
from .quantiles import log_histogram, quantile

# A stay is this share of a track's size across, for this share of the time to travel that size.
STAY_RADIUS, STAY_DURATION = 0.012, 0.2
OWN_RADIUS, JITTER_METRES = 0.05, 30.0
# A gap lasts a stay and this many usual intervals. One crossed at speed may be this much longer.
GAP_INTERVALS, GAP_AT_SPEED = 5, 3
# In stay radii: what is cut out of a log must go this far to be a trip.
SHORTEST_TRIP = 3
# A track turns back where its legs, each these shares of its size long, meet at under 22°.
LEGS, SHARP = (1 / 6, 1 / 3), 0.38


@dataclass(frozen=True)
class TripScales:
    radius: float
    duration: float  # infinite where there are no times
    gap: float
    speed: float
    least_radius: float  # for a track that is small itself, so that a slow one is no stay

    @classmethod
    def of(cls, counts: Array, settings: Settings, planar: bool) -> "TripScales":
        """From the sum of all shards' ``trip_histograms``."""
        size, speed, interval = (quantile(row, 0.5) for row in counts)
        least = settings.stay_radius or (0 if planar else JITTER_METRES)
        radius = settings.stay_radius or max(STAY_RADIUS * size, least)
        if not speed:
            return cls(radius, np.inf, np.inf, 0.0, least)
        duration = settings.stay_duration or max(STAY_DURATION * size / speed, 1.5 * interval)
        gap = np.inf if settings.split_gap else max(duration, GAP_INTERVALS * interval)
        return cls(radius, duration, gap, speed, least)


@dataclass(frozen=True)
class Trips:
    kept: Array  # for each fix
    starts: Array  # for each fix that is kept
    gaps: int
    stays: int
    turns: Array  # among the fixes kept: each ends one trip and starts the next


def trip_histograms(measured: Measured) -> Array:
    """Sizes by size and speeds by distance, so that standing still hardly counts; and intervals."""
    fixes, sizes = measured.fixes, sizes_of(measured.points, changes(measured.fixes.track))
    intervals = fixes.elapsed[fixes.joined]
    speeds = log_histogram(*_travel_speeds(measured, sizes))
    return np.array([log_histogram(sizes, sizes), speeds, log_histogram(intervals)])


def _travel_speeds(measured: Measured, sizes: Array) -> tuple[Array, Array]:
    """Speeds, and the distance at each. They span enough steps for jitter to cancel."""
    fixes, starts = measured.fixes, np.flatnonzero(changes(measured.fixes.track))
    if len(fixes) < 2 or fixes.steady:
        return np.empty(0), np.empty(0)
    run = numbered(changes(fixes.track))
    along = np.append(0, np.cumsum(np.nan_to_num(measured.lengths) * fixes.joined))
    span = np.minimum(LEGS[0] * sizes, np.inf if measured.planar else 10 * JITTER_METRES)
    stretch = (along - along[starts][run]) // span.clip(min=1e-300)[run]
    marks = np.flatnonzero(changes(fixes.part, stretch) | np.append(~fixes.joined, True))
    joined, elapsed = np.diff(fixes.part[marks]) == 0, np.diff(fixes.times[marks])
    chords = norms(np.diff(measured.points.take(marks, axis=1)))
    return chords / np.where(joined & (elapsed > 0), elapsed, np.nan), chords


def find_trips(measured: Measured, scales: TripScales) -> Trips:
    fixes, points = measured.fixes, measured.points
    if len(fixes) < 2:
        return Trips(
            np.zeros(len(fixes), dtype=bool), np.empty(0, dtype=bool), 0, 0, np.empty(0, dtype=int)
        )
    within, elapsed = fixes.track[1:] == fixes.track[:-1], fixes.elapsed
    staying = within & _staying(measured, scales)
    at_speed = fixes.joined & (measured.lengths > elapsed * scales.speed / 3)
    gaps = within & ~staying & (elapsed > scales.gap * np.where(at_speed, GAP_AT_SPEED, 1))
    moving = within & ~staying & ~gaps
    kept = step_ends(moving, len(fixes))
    starts = np.append(True, ~moving)[kept]
    uncut = (np.bincount(fixes.track[1:], staying | gaps, fixes.n_tracks) == 0)[
        fixes.track[kept][starts]
    ]
    sizes = sizes_of(points.compress(kept, axis=1), starts)
    far = sizes > scales.radius * np.where(uncut, 1, SHORTEST_TRIP)
    far_enough = far[numbered(starts)]
    kept[kept], starts = far_enough, starts[far_enough]
    turns = _turns(points.compress(kept, axis=1), starts, sizes[far], scales.radius)
    stays = np.count_nonzero(changes(staying) & staying)
    return Trips(kept, starts, int(gaps.sum()), int(stays), turns)


def sizes_of(points: Array, starts: Array) -> Array:
    """The diagonal of the box round each run."""
    first = np.flatnonzero(starts)
    if not len(first):
        return np.empty(0)
    spans = np.maximum.reduceat(points, first, axis=1) - np.minimum.reduceat(points, first, axis=1)
    return norms(spans)


def _staying(measured: Measured, scales: TripScales) -> Array:
    """The steps between a fix and one that is a stay's duration later, and has not got away."""
    fixes, points, size = measured.fixes, measured.points, len(measured.fixes)
    if fixes.steady or not np.isfinite(scales.duration):
        return np.zeros(size - 1, dtype=bool)
    clock = np.append(0, np.cumsum(np.nan_to_num(fixes.elapsed).clip(0, 2 * scales.duration)))
    last = np.searchsorted(clock, clock + scales.duration * (1 - 1e-6))
    first = np.flatnonzero(last < fixes.offsets[fixes.track + 1])
    last, starts = last[first], changes(fixes.track)
    radii = (OWN_RADIUS * sizes_of(points, starts)).clip(scales.least_radius, scales.radius)
    radius = radii[numbered(starts)]
    for share in 1, 1 / 3, 2 / 3:  # the fixes between show a round trip
        between = first + np.rint(share * (last - first)).astype(np.int64)
        near = norms(points.take(between, axis=1) - points.take(first, axis=1)) <= radius[first]
        first, last = first[near], last[near]
    return (
        np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))[:-1] > 0
    )


def _turns(points: Array, starts: Array, sizes: Array, radius: float) -> Array:
    """The fixes at which runs turn back. A bend, however far round, is no turn."""
    if not len(starts):
        return np.empty(0, dtype=np.int64)
    first, last = run_bounds(run := numbered(starts))
    along = np.cumsum(np.append(0, norms(np.diff(points))))
    winding = along[last] - along[first] > 1.1 * norms(points[:, last] - points[:, first])
    place = np.flatnonzero(winding[run])
    score = np.zeros(len(run))
    for share in LEGS:
        legs, tried = np.maximum(share * sizes, 2 * SHORTEST_TRIP * radius), place
        own = run[tried]
        leg, at = legs[own], along[tried]
        reached = np.maximum(at - leg, along[first][own]), np.minimum(at + leg, along[last][own])
        for axis in points:  # the legs' ends must be close on each, which soon rules most out
            apart = np.interp(reached[1], along, axis) - np.interp(reached[0], along, axis)
            close = np.flatnonzero(np.abs(apart) < SHARP * leg)
            tried, leg, reached = tried[close], leg[close], (reached[0][close], reached[1][close])
        before, after = (np.array([np.interp(at, along, a) for a in points]) for at in reached)
        depth = np.minimum(norms(before - points[:, tried]), norms(after - points[:, tried]))
        sharpness = (SHARP * depth - norms(after - before)) / leg
        score[tried] = np.maximum(score[tried], np.where(depth > leg / 2, sharpness, 0))
    place = np.flatnonzero(score > 0)
    run, score = run[place], score[place]
    # Of the fixes about one turn, the sharpest.
    turn = numbered(changes(run) | (np.diff(along[place], prepend=0) > LEGS[0] * sizes[run]))
    order = np.lexsort((-score, turn))
    return place[order[changes(turn[order])]]
