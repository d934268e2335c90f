"""Cut logs into the journeys within them: at gaps, at stays, and where a track turns back.

Every scale follows from two that the data has: the size of a track, and the speed of travel.
The usual size sets the scales of a layer, and they shrink for a track that travels a smaller area.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Array, changes, step_ends
from ..geo.fixes import numbered
from ..geo.ground import distances, norms
from ..settings.options import Settings
from .jumps import Measured
from .quantiles import log_histogram, median
from .turns import Runs, RunScales, find_turns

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
# In a plane the scatter is unknown, so a track's radius is at least this share of the layer's.
PLANAR_JITTER = 0.1
# Travel is above this share of the usual speed, so that swinging at anchor sets no scale.
TRAVELLING = 1 / 6
# A track has its own scale if it travels this share of its size, so that a stray fix sets none.
LEAST_TRAVEL = 1 / 2
# It shuttles if it travels this many times its size, which one winding journey seldom does.
SHUTTLING = 3
# Where it shuttles is found from this many places along its way, so that long logs cost no more.
SHUTTLE_PLACES = 64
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
# A track slows below this share of the usual speed over two steps, which circling does not.
SLOWING = 1 / 3
# In stay radii: no leg is shorter, so that jitter is no turn.
SHORTEST_LEG = 2 * SHORTEST_TRIP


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
    """Those of the usual track, and the least that a smaller one may have."""

    radius: float
    least_radius: float
    duration: float = np.inf  # infinite where there are no times
    least_duration: float = np.inf
    gap: float = np.inf
    speed: float = 0.0

    @classmethod
    def of(cls, counts: TripHistograms, settings: Settings, planar: bool) -> TripScales:
        """From the total of all shards' histograms."""
        size, speed, interval = (
            median(counts.sizes),
            median(counts.speeds),
            median(counts.intervals),
        )
        jitter = PLANAR_JITTER * STAY_RADIUS * size if planar else JITTER_METRES
        least_radius = settings.stay_radius or jitter
        radius = settings.stay_radius or max(STAY_RADIUS * size, least_radius)
        if not speed:
            return cls(radius, least_radius)
        least_duration = settings.stay_duration or STAY_INTERVALS * interval
        duration = settings.stay_duration or max(STAY_DURATION * size / speed, least_duration)
        gap = np.inf if settings.split_gap else max(duration, GAP_INTERVALS * interval)
        return cls(radius, least_radius, duration, least_duration, gap, speed)


@dataclass(frozen=True)
class _TrackScales:
    """Each array has one entry a track."""

    shuttles: Array
    size: Array  # of the area that it travels
    radius: Array  # sets its shortest trip and leg
    stay_radius: Array
    duration: Array

    @classmethod
    def of(cls, measured: Measured, scales: TripScales) -> _TrackScales:
        fixes = measured.fixes
        starts, size = changes(fixes.track), np.zeros(fixes.n_tracks)
        size[fixes.track[starts]] = sizes_of(measured.points, starts)
        origins, travel = _travel(measured, scales)
        along = np.append(0, np.cumsum(travel))
        bounds = along[np.searchsorted(origins, fixes.offsets)]
        distance = np.diff(bounds)
        shuttles = distance > SHUTTLING * size
        # Places spread evenly over the travel of each track that shuttles.
        shares = (np.arange(SHUTTLE_PLACES) + 0.5) / SHUTTLE_PLACES
        marks = bounds[:-1][shuttles, None] + shares * distance[shuttles, None]
        places = measured.points[:, origins[np.searchsorted(along, marks) - 1]]
        size[shuttles] = np.minimum(size[shuttles], _middle_size(places))
        radius = np.where(distance > LEAST_TRAVEL * size, STAY_RADIUS * size, scales.radius)
        radius = radius.clip(scales.least_radius, scales.radius)
        # On a single journey a short halt is on the way, however small the journey is.
        duration = np.full(fixes.n_tracks, scales.duration)
        duration[shuttles] *= radius[shuttles] / scales.radius
        return cls(
            shuttles=shuttles,
            size=size,
            radius=radius,
            stay_radius=(OWN_RADIUS * size).clip(scales.least_radius, radius),
            duration=duration.clip(min=scales.least_duration),
        )

    def of_runs(self, track: Array, sizes: Array) -> RunScales:
        return RunScales(
            size=sizes,
            travelled_size=np.minimum(sizes, self.size[track]),
            shuttles=self.shuttles[track],
            shortest_leg=SHORTEST_LEG * self.radius[track],
        )


@dataclass(frozen=True)
class Trips:
    kept: Array  # for each fix
    starts: Array  # for each fix that is kept
    gaps: int
    stays: int
    turns: Array  # among the fixes kept: each ends one trip and starts the next

    def in_order(self) -> tuple[Array, Array]:
        """The fixes of one trip after another, each turn twice; and where each trip starts."""
        kept = np.flatnonzero(self.kept)
        starts = np.insert(self.starts, self.turns + 1, True)
        return np.insert(kept, self.turns, kept[self.turns]), starts


def _travel_speeds(measured: Measured, sizes: Array) -> tuple[Array, Array]:
    """Speeds, and the distance at each. They span enough steps for jitter to cancel."""
    fixes, starts = measured.fixes, np.flatnonzero(changes(measured.fixes.track))
    if len(fixes) < 2 or fixes.steady:
        return np.empty(0), np.empty(0)
    run = numbered(changes(fixes.track))
    along = np.append(0, np.cumsum(np.fmax(measured.lengths, 0) * fixes.joined))
    span = np.minimum(SPEED_SPAN * sizes, np.inf if measured.planar else SPEED_SPAN_METRES)
    stretch = np.floor((along - along[starts][run]) / span.clip(min=TINY)[run])
    marks = np.flatnonzero(changes(fixes.part, stretch) | np.append(~fixes.joined, True))
    joined, elapsed = np.diff(fixes.part[marks]) == 0, np.diff(fixes.times[marks])
    chords = norms(np.diff(measured.points.take(marks, axis=1)))
    return chords / np.where(joined & (elapsed > 0), elapsed, np.nan), chords


def find_trips(measured: Measured, scales: TripScales) -> Trips:
    """Which fixes lie on trips, and where each trip starts."""
    fixes = measured.fixes
    if len(fixes) < 2:
        return Trips(
            np.zeros(len(fixes), dtype=bool), np.empty(0, dtype=bool), 0, 0, np.empty(0, dtype=int)
        )
    within, elapsed = fixes.track[1:] == fixes.track[:-1], fixes.elapsed
    own = _TrackScales.of(measured, scales)
    staying = within & _staying(measured, own)
    under_way = fixes.joined & (measured.lengths > elapsed * scales.speed * UNDER_WAY)
    gaps = within & ~staying & (elapsed > scales.gap * np.where(under_way, GAP_UNDER_WAY, 1))
    moving = within & ~staying & ~gaps
    kept = step_ends(moving, len(fixes))
    starts = np.append(True, ~moving)[kept]
    track = fixes.track[kept][starts]
    uncut = np.bincount(fixes.track[1:][staying | gaps], minlength=fixes.n_tracks)[track] == 0
    points = measured.points.compress(kept, axis=1)
    sizes = sizes_of(points, starts)
    far = sizes > own.radius[track] * np.where(uncut, 1, SHORTEST_TRIP)
    far_enough = far[numbered(starts)]
    kept[kept], starts = far_enough, starts[far_enough]
    slows = _slowing(measured, scales)[kept]
    runs = Runs.of(points if far.all() else points.compress(far_enough, axis=1), starts)
    turns = find_turns(runs, slows, own.of_runs(track[far], sizes[far]))
    stays = np.count_nonzero(changes(staying) & staying)
    return Trips(kept, starts, int(gaps.sum()), int(stays), turns)


def sizes_of(points: Array, starts: Array) -> Array:
    """The diagonal of the box round each run."""
    first = np.flatnonzero(starts)
    if not len(first):
        return np.empty(0)
    spans = np.maximum.reduceat(points, first, axis=1) - np.minimum.reduceat(points, first, axis=1)
    return norms(spans)


def _travel(measured: Measured, scales: TripScales) -> tuple[Array, Array]:
    """The fixes from which a track travels on, and how far. Jitter and drift are no travel."""
    fixes, slowest = measured.fixes, TRAVELLING * scales.speed
    if fixes.steady or not slowest:
        return np.empty(0, dtype=np.int64), np.empty(0)
    # Fixes that come faster than it takes to leave the jitter behind are passed over.
    marks = np.flatnonzero(
        changes(fixes.part, np.floor(fixes.times * (slowest / scales.least_radius)))
    )
    sparse = len(marks) == len(fixes)
    chords = measured.lengths if sparse else distances(measured.points.take(marks, axis=1))
    least = np.maximum(slowest * np.diff(fixes.times[marks]), scales.least_radius)
    travels = np.flatnonzero((chords > least) & (np.diff(fixes.part[marks]) == 0))
    return marks[travels], chords[travels]


def _middle_size(places: Array) -> Array:
    """Twice the diagonal round the middle half of ``places``, which are (axis, track, place).

    That is the whole of a line that is travelled to and fro, but ignores a run to the depot.
    """
    ordered, quarter = np.sort(places), places.shape[-1] // 4
    return 2 * norms(ordered[..., -1 - quarter] - ordered[..., quarter])


def _staying(measured: Measured, own: _TrackScales) -> Array:
    """The steps between a fix and one that is a stay's duration later, and has not got away."""
    fixes, points, size = measured.fixes, measured.points, len(measured.fixes)
    if fixes.steady or not np.isfinite(own.duration).all():
        return np.zeros(size - 1, dtype=bool)
    # The clock counts in stays, which last differently for each track.
    ticks = np.fmax(fixes.elapsed / own.duration[fixes.track[1:]], 0).clip(max=LONGEST_TICK)
    clock = np.append(0, np.cumsum(ticks))
    radius = own.stay_radius[fixes.track]
    first = np.flatnonzero(measured.lengths <= radius[:-1])
    last = np.searchsorted(clock, clock[first] + (1 - CLOCK_ROUNDING))
    in_track = last < fixes.offsets[1:][fixes.track[first]]
    first, last = first[in_track], last[in_track]
    # What has not even moved the radius along its way needs no check, and most stays are such.
    along = np.append(0, np.cumsum(measured.lengths * (fixes.track[1:] == fixes.track[:-1])))
    stays = along[last] - along[first] <= radius[first]
    unsure = np.flatnonzero(~stays)
    for share in STAY_CHECKS:
        start = first[unsure]
        between = start + np.rint(share * (last[unsure] - start)).astype(np.int64)
        moved = norms(points.take(between, axis=1) - points.take(start, axis=1))
        unsure = unsure[moved <= radius[start]]
    stays[unsure] = True
    begun, ended = (
        np.bincount(first[stays], minlength=size),
        np.bincount(last[stays], minlength=size),
    )
    return np.cumsum(begun - ended)[:-1] > 0


def _slowing(measured: Measured, scales: TripScales) -> Array:
    """The fixes at which a track makes little headway, since it halts or reverses on the spot."""
    fixes, lengths = measured.fixes, measured.lengths
    if scales.speed and not fixes.steady:
        usual = scales.speed * (fixes.times[2:] - fixes.times[:-2])
    else:  # with no times, only a reversal shows
        usual = lengths[1:] + lengths[:-1]
    return np.pad(~(distances(measured.points, 2) > SLOWING * usual), 1)
