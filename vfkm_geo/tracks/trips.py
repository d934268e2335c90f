"""Cut logs into the journeys within them: at gaps, at stays, and where a track turns back.

Every scale follows from two that the data has: the size of a track, and the speed of travel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Array, changes, step_ends
from ..geo.fixes import numbered, run_bounds
from ..geo.ground import norms
from ..settings.options import Settings
from .jumps import Measured
from .quantiles import log_histogram, median

# A stay keeps within this share of the usual track's size, so that creeping in a queue is none.
STAY_RADIUS = 0.012
# It lasts this share of the time to travel that size, so that a halt on the way is none.
STAY_DURATION = 0.2
# And this many usual intervals, so that a single short step is none.
STAY_INTERVALS = 1.5
# It also keeps within this share of its own track's size, so that a small, slow track is none.
OWN_RADIUS = 0.05
# GPS scatter moves a receiver at rest this far, so no stay is narrower.
JITTER_METRES = 30.0
# A stay is checked at these shares of its duration, so that a round trip is none.
STAY_CHECKS = (1, 1 / 3, 2 / 3)
# A stay may be short by this share of its duration, which rounding takes from the clock.
CLOCK_ROUNDING = 1e-6
# A step counts for at most this many stays, so that a long silence costs the clock no precision.
LONGEST_TICK = 2
# Speed is measured over this share of a track's size, so that jitter cancels.
SPEED_SPAN = 1 / 6
# But over no more than this, so that a winding road does not look slow.
SPEED_SPAN_METRES = 10 * JITTER_METRES
# A gap lasts this many usual intervals, so that a few missed fixes are none.
GAP_INTERVALS = 5
# A step at this share of the usual speed travelled on, and hides no stay.
UNDER_WAY = 1 / 3
# Such a step is a gap only if this many times as long, so that a tunnel is none.
GAP_UNDER_WAY = 3
# In stay radii: what is cut out of a log must go this far, so that shunting is no trip.
SHORTEST_TRIP = 3
# The legs before and after a turn are this share of the run's size, so that a hairpin is none.
SHORT_LEG = 1 / 6
# Longer legs are tried too, so that a loop at a terminus does not hide the turn.
LONG_LEG = 1 / 3
# In stay radii: no leg is shorter, so that jitter is no turn.
SHORTEST_LEG = 2 * SHORTEST_TRIP
# A leg ends this share of its length from the turn, so that a tangle is no leg.
STRAIGHT_LEG = 1 / 2
# The legs' ends are within this share of their depth, which is 22°, so that a bend is no turn.
SHARP = 0.38
# A run under this many times as long as its ends are apart cannot turn back, and is not searched.
WINDING = 1.1


@dataclass(frozen=True)
class TripHistograms:
    """What the scales of trips are decided from. Those of shards add up."""

    sizes: Array  # of tracks, weighted by size, so that those that stand still hardly count
    speeds: Array  # weighted by distance, for the same reason
    intervals: Array

    @classmethod
    def of(cls, measured: Measured) -> TripHistograms:
        fixes, sizes = measured.fixes, sizes_of(measured.points, changes(measured.fixes.track))
        return cls(
            sizes=log_histogram(sizes, sizes),
            speeds=log_histogram(*_travel_speeds(measured, sizes)),
            intervals=log_histogram(fixes.elapsed[fixes.joined]),
        )

    @classmethod
    def total(cls, shards: Sequence[TripHistograms]) -> TripHistograms:
        return cls(
            sizes=np.sum([shard.sizes for shard in shards], axis=0),
            speeds=np.sum([shard.speeds for shard in shards], axis=0),
            intervals=np.sum([shard.intervals for shard in shards], axis=0),
        )


@dataclass(frozen=True)
class TripScales:
    radius: float
    duration: float  # infinite where there are no times
    gap: float
    speed: float
    least_radius: float  # for a track that is small itself, so that a slow one is no stay

    @classmethod
    def of(cls, counts: TripHistograms, settings: Settings, planar: bool) -> TripScales:
        """From the total of all shards' histograms."""
        size, speed, interval = (
            median(counts.sizes),
            median(counts.speeds),
            median(counts.intervals),
        )
        least = settings.stay_radius or (0 if planar else JITTER_METRES)
        radius = settings.stay_radius or max(STAY_RADIUS * size, least)
        if not speed:
            return cls(radius, np.inf, np.inf, 0.0, least)
        duration = settings.stay_duration or max(
            STAY_DURATION * size / speed, STAY_INTERVALS * interval
        )
        gap = np.inf if settings.split_gap else max(duration, GAP_INTERVALS * interval)
        return cls(radius, duration, gap, speed, least)


@dataclass(frozen=True)
class Trips:
    kept: Array  # for each fix
    starts: Array  # for each fix that is kept
    gaps: int
    stays: int
    turns: Array  # among the fixes kept: each ends one trip and starts the next


def _travel_speeds(measured: Measured, sizes: Array) -> tuple[Array, Array]:
    """Speeds, and the distance at each. They span enough steps for jitter to cancel."""
    fixes, starts = measured.fixes, np.flatnonzero(changes(measured.fixes.track))
    if len(fixes) < 2 or fixes.steady:
        return np.empty(0), np.empty(0)
    run = numbered(changes(fixes.track))
    along = np.append(0, np.cumsum(np.nan_to_num(measured.lengths) * fixes.joined))
    span = np.minimum(SPEED_SPAN * sizes, np.inf if measured.planar else SPEED_SPAN_METRES)
    stretch = (along - along[starts][run]) // span.clip(min=TINY)[run]
    marks = np.flatnonzero(changes(fixes.part, stretch) | np.append(~fixes.joined, True))
    joined, elapsed = np.diff(fixes.part[marks]) == 0, np.diff(fixes.times[marks])
    chords = norms(np.diff(measured.points.take(marks, axis=1)))
    return chords / np.where(joined & (elapsed > 0), elapsed, np.nan), chords


def find_trips(measured: Measured, scales: TripScales) -> Trips:
    """Which fixes lie on trips, and where each trip starts."""
    fixes, points = measured.fixes, measured.points
    if len(fixes) < 2:
        return Trips(
            np.zeros(len(fixes), dtype=bool), np.empty(0, dtype=bool), 0, 0, np.empty(0, dtype=int)
        )
    within, elapsed = fixes.track[1:] == fixes.track[:-1], fixes.elapsed
    staying = within & _staying(measured, scales)
    under_way = fixes.joined & (measured.lengths > elapsed * scales.speed * UNDER_WAY)
    gaps = within & ~staying & (elapsed > scales.gap * np.where(under_way, GAP_UNDER_WAY, 1))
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
    ticks = np.nan_to_num(fixes.elapsed).clip(0, LONGEST_TICK * scales.duration)
    clock = np.append(0, np.cumsum(ticks))
    last = np.searchsorted(clock, clock + scales.duration * (1 - CLOCK_ROUNDING))
    first = np.flatnonzero(last < fixes.offsets[fixes.track + 1])
    last, starts = last[first], changes(fixes.track)
    radii = (OWN_RADIUS * sizes_of(points, starts)).clip(scales.least_radius, scales.radius)
    radius = radii[numbered(starts)]
    for share in STAY_CHECKS:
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
    winding = along[last] - along[first] > WINDING * norms(points[:, last] - points[:, first])
    place = np.flatnonzero(winding[run])
    score = np.zeros(len(run))
    for share in SHORT_LEG, LONG_LEG:
        legs, tried = np.maximum(share * sizes, SHORTEST_LEG * radius), place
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
        score[tried] = np.maximum(score[tried], np.where(depth > STRAIGHT_LEG * leg, sharpness, 0))
    place = np.flatnonzero(score > 0)
    run, score = run[place], score[place]
    # Of the fixes about one turn, the sharpest.
    turn = numbered(changes(run) | (np.diff(along[place], prepend=0) > SHORT_LEG * sizes[run]))
    order = np.lexsort((-score, turn))
    return place[order[changes(turn[order])]]
