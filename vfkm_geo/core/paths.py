"""Typical paths: follow a cluster's tracks from where they are densest, both ways.

A streamline of the field would cut the corners that the grid is too coarse for, and drift off a
narrow road. So each step is the mean step of the tracks nearby. Places are complex numbers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import TINY, Array, changes, expand
from .basis import Basis, Steps
from .cutting import clip
from .tracks import Tracks

# Shares of a cluster's fixes left off each side of its diameter, so that no stray one sets it.
STRAY_SHARE = 0.02
# A step is the cluster's diameter over this: short enough for bends, too long for GPS noise.
STEPS_A_DIAMETER = 60
# Steps grow longer where a cluster's tracks would give more points, to bound the memory.
MOST_RESAMPLED_POINTS = 400_000
# A random choice of this many is followed, so that a large cluster takes no longer.
MOST_FOLLOWED_POINTS = 4000
# Starting points to compare. Each costs a distance to every point.
MOST_SEEDS = 100
# In steps. A wider kernel would blend neighbouring roads.
WIDEST_KERNEL = 4
# In kernel widths. Points farther off weigh too little to be worth the time.
KERNEL_REACH = 2.5
# Steps that bring a walk from its seed's own track to the middle of them all.
SETTLING_STEPS = 4
# How hard a walk is pulled to the middle of the tracks; under 1, so that it does not overshoot.
CENTRING = 0.7

# Each way from the seed, so that a walk that meets no other end still stops.
MOST_WALK_STEPS = 400
# A path ends where it has this share of the company that the cluster's tracks usually have.
ENDING_DENSITY = 0.25
# It also ends where one track has this share of the say, so that it follows no straggler.
LONE_TRACK_SHARE = 0.8
# In a cluster of fewer tracks than this, a lone track is no straggler.
FEWEST_FOR_STRAGGLERS = 10
# In kernel widths. With the points' mean this far behind it, a walk has passed the tracks' ends.
MOST_OVERSHOOT = 0.6
# In steps. A shorter mean move says that the tracks disagree on the way, or stop.
LEAST_MOVE = 0.35
# In kernel widths. A walk this near an earlier place may be starting a second lap.
LOOP_DISTANCE = 1.5
# The cosine between its headings then and now, so that a crossing is not taken for a lap.
LOOP_ALIGNMENT = 0.8
# In kernel widths. The stretch just walked is always near, and closes no loop.
SHORTEST_LOOP = 8

# More paths to a cluster would clutter the map.
MOST_PATHS = 3
# A further path needs this share of the tracks to stray, so that a few odd ones make no fork.
FORK_SHARE = 0.2
# To stray is to lie this share of the diameter from every path, more than a wide lane explains.
FORK_DISTANCE = 0.13
# A further path must serve this share of the fewest tracks for a fork, or they merely scatter.
FORK_SERVED = 0.75
# In fork distances. Added to a point that runs against a path, so that it strays however near.
WRONG_WAY_PENALTY = 1.5
# Tracks are compared with about this many of a path's points, to bound the cost.
COMPARED_POINTS = 40


@dataclass(frozen=True)
class TypicalPath:
    node: int
    points: Array  # (2, n) in the working plane, or (3, n) with height; x may pass the seam
    share: float  # of its cluster's tracks, each counted for its nearest path
    speed: float


@dataclass(frozen=True)
class _Points:
    """Evenly spaced along the tracks, each with the step into it and the step out of it."""

    place: Array
    before: Array  # 0 at a track's start
    after: Array  # 0 at its end
    height: Array
    track: Array

    def __getitem__(self, chosen: Array) -> _Points:
        return _Points(*(values[chosen] for values in vars(self).values()))

    def reversed(self) -> _Points:
        return _Points(self.place, -self.after, -self.before, self.height, self.track)


@dataclass(frozen=True)
class _Kernel:
    """How a walk weighs the points round it."""

    width: float
    least_weight: float  # in all; with less, the path ends


def typical_paths(
    tracks: Tracks, node: Array, basis: Basis, directed: bool, known: dict[int, Array]
) -> list[TypicalPath]:
    """Each node's paths, the main one first. A node whose tracks never move has none.

    ``known`` holds the (2, n) line of each node that needs no tracing.
    """
    steps = clip(basis.steps(tracks), basis.grid)
    timed = steps  # a fit by direction alone still has paths with true speeds
    if tracks.time is not None and not basis.use_speed:
        timed = clip(replace(basis, use_speed=True).steps(tracks), basis.grid)
    duration = np.bincount(timed.track, timed.weight, len(tracks))
    distance = np.bincount(timed.track, timed.weight * np.hypot(*timed.velocity[:2]), len(tracks))
    travel, paths = np.array([distance, duration]), []
    if basis.equal_weight and basis.use_speed:  # as in the summary
        travel = travel / duration.clip(min=TINY)
    for number, line in known.items():
        distance, duration = travel[:, node == number].sum(axis=1)
        paths.append(TypicalPath(number, line, 1.0, distance / duration if duration else np.nan))
    for number in np.setdiff1d(node, list(known)):
        own = steps.select(np.flatnonzero(node[steps.track] == number))
        if own.move[:2].any():
            paths += _Cluster(own, basis, directed).paths(
                int(number), travel[:, np.unique(own.track)]
            )
    return paths


class _Cluster:
    def __init__(self, steps: Steps, basis: Basis, directed: bool) -> None:
        x, y, *others = basis.grid.axes
        self.turn, self.directed, self.has_z = x.span * x.periodic, directed, basis.has_z
        start = x.low + steps.start[0] * x.step + 1j * (y.low + steps.start[1] * y.step)
        move = steps.move[0] * x.step + 1j * steps.move[1] * y.step
        heights = np.zeros((2, len(move)))
        if basis.has_z:
            z = others[0]
            heights = np.array([z.low + steps.start[2] * z.step, steps.move[2] * z.step])
        track = np.cumsum(changes(steps.track)) - 1
        self.count = track[-1] + 1
        ends = self._apart(np.append(start, start + move), start[len(start) // 2])
        bulk = np.quantile([ends.real, ends.imag], [STRAY_SHARE, 1 - STRAY_SHARE], axis=1)
        spans = np.ptp(bulk, axis=0)
        self.size = max(np.hypot(*spans), np.abs(move).mean())
        self.step = max(self.size / STEPS_A_DIAMETER, np.abs(move).sum() / MOST_RESAMPLED_POINTS)
        points = _resampled(start, move, heights, track, self.step)
        shuffled = np.random.default_rng(0).permutation(len(points.place))
        self.points = points[shuffled[:MOST_FOLLOWED_POINTS]]

    def paths(self, node: int, travel: Array) -> list[TypicalPath]:
        """``travel`` holds each track's distance and duration."""
        lines: list[Array] = []
        gaps = np.empty((0, self.count))
        present = np.bincount(self.points.track, minlength=self.count) > 0
        far, fewest = present, max(2, FORK_SHARE * present.sum())
        while len(lines) < MOST_PATHS and (not lines or far.sum() >= fewest):
            if (line := self._trace(self.points[far[self.points.track]])) is None:
                break
            gap = self._gaps(line)
            near = gap <= FORK_DISTANCE * self.size
            if lines and (far & near).sum() < FORK_SERVED * fewest:
                break
            lines.append(line)
            gaps, far = np.vstack([gaps, gap]), far & ~near
        found = []
        for number, (place, height) in enumerate(lines):
            if (own := present & (gaps.argmin(axis=0) == number)).any():
                points = np.array([place.real, place.imag])
                if self.has_z:
                    points = np.vstack([points, height.real])
                distance, duration = travel[:, own].sum(axis=1)
                speed = float(distance / duration) if duration else np.nan
                found.append(TypicalPath(node, points, own.sum() / present.sum(), speed))
        return sorted(found, key=lambda path: -path.share)

    def _apart(self, places: Array, origin: Array | complex) -> Array:
        """The short way round, where x wraps."""
        offset = places - origin
        return offset - self.turn * np.rint(offset.real / self.turn) if self.turn else offset

    def _trace(self, points: _Points) -> Array | None:
        """(2, n): places and heights."""
        seeds = points[np.flatnonzero(points.before * points.after)[:MOST_SEEDS]]
        if not len(seeds.place):
            return None
        count = len(np.unique(points.track))
        distance = np.abs(self._apart(points.place, seeds.place[:, None]))
        # Wide enough to take in a good part of the tracks, so that no single one is followed.
        rank = min(count // 2 + 2, len(points.place) - 1)
        width = np.median(np.partition(distance, rank, axis=1)[:, rank])
        width = np.clip(width, self.step, WIDEST_KERNEL * self.step)
        if not self.directed:
            both = zip(vars(points).values(), vars(points.reversed()).values(), strict=True)
            points, distance = _Points(*map(np.concatenate, both)), np.tile(distance, 2)
        agreement = _agreement(_unit(points.before), _unit(seeds.before)[:, None])
        density = (np.exp(-0.5 * (distance / width) ** 2) * agreement).sum(axis=1)
        seed = density.argmax()
        kernel = _Kernel(width, least_weight=ENDING_DENSITY * np.median(density))
        place, heading = seeds.place[seed], _unit(seeds.before + seeds.after)[seed]
        start = self._walk(points, place, heading, kernel, most=SETTLING_STEPS)
        if start.size:
            place, heading = start[0, -1], start[1, -1]
        ahead = self._walk(points, place, heading, kernel)
        behind = self._walk(points.reversed(), place, -heading, kernel, other_half=ahead)
        line = np.hstack([behind[:, :0:-1] if ahead.size else behind[:, ::-1], ahead])
        return line[[0, 2]] if line.shape[1] > 1 else None

    def _walk(
        self,
        points: _Points,
        place: complex,
        heading: complex,
        kernel: _Kernel,
        *,
        most: int = MOST_WALK_STEPS,
        other_half: Array | None = None,
    ) -> Array:
        """(3, n): the places, headings and heights from here on."""
        done = np.empty((3, 0))
        if other_half is not None:  # as if it had been walked on the way here
            done = other_half[:, ::-1] * np.array([[1], [-1], [1]])
        line = np.hstack([done, np.zeros((3, most), dtype=complex)])
        facing = _unit(np.where(points.before, points.before, points.after))
        goes_on, width = points.after != 0, kernel.width
        for number in range(done.shape[1], line.shape[1]):
            offset = self._apart(points.place, place)
            squared = offset.real**2 + offset.imag**2
            near = np.flatnonzero(squared < (KERNEL_REACH * width) ** 2)
            weight = np.exp(-0.5 * squared[near] / width**2) * _agreement(facing[near], heading)
            total = weight.sum()
            alone = np.bincount(points.track[near], weight, 1).max() > LONE_TRACK_SHARE * total
            settled = number > done.shape[1] + SETTLING_STEPS
            straggling = alone and settled and self.count >= FEWEST_FOR_STRAGGLERS
            if total <= kernel.least_weight or straggling:
                return line[:, done.shape[1] : number]
            line[:, number] = place, heading, weight @ points.height[near] / total
            earlier = line[:, : max(number - int(SHORTEST_LOOP * width / self.step), 0)]
            again = np.abs(self._apart(earlier[0], place)) < LOOP_DISTANCE * width
            looped = (earlier[1, again] / heading).real.max(initial=0) > LOOP_ALIGNMENT
            move = weight @ points.after[near] / max(weight @ goes_on[near], TINY)
            beyond = (weight @ offset[near] / heading).real < -MOST_OVERSHOOT * width * total
            if beyond or looped or abs(move) < LEAST_MOVE * self.step:
                return line[:, done.shape[1] : number + 1]
            # Across the mean of the two headings, so that a bend is not taken for an offset.
            aside = (offset[near] * _unit(facing[near] + heading).conj()).imag
            pull = CENTRING * (self.step / width) ** 2 * weight @ aside / total
            place += move + 1j * heading * pull
            heading = move / abs(move)
        return line[:, done.shape[1] :]

    def _gaps(self, line: Array) -> Array:
        """How far each track strays from the line, as the root mean square over its points."""
        points, every = self.points, 1 + line.shape[1] // COMPARED_POINTS
        distance = np.abs(self._apart(points.place[:, None], line[0, ::every]))
        if self.directed:
            along = (points.before + points.after)[:, None] * np.gradient(line[0])[::every].conj()
            distance += (along.real < 0) * FORK_DISTANCE * WRONG_WAY_PENALTY * self.size
        sizes = np.bincount(points.track, minlength=self.count).clip(min=1)
        squares = np.bincount(points.track, distance.min(axis=1) ** 2, self.count)
        return np.sqrt(squares / sizes)


def _resampled(start: Array, move: Array, heights: Array, track: Array, step: float) -> _Points:
    length = np.abs(move)
    reached = np.cumsum(length)
    whole = np.bincount(track, length)
    counts = np.where(whole > 0, np.maximum(np.rint(whole / step), 2) + 1, 0).astype(np.int64)
    owner, rank = expand(counts)
    along = (np.cumsum(whole) - whole)[owner] + rank / (counts[owner] - 1) * whole[owner]
    first, last = (np.searchsorted(track, owner, side) for side in ("left", "right"))
    source = np.searchsorted(reached, along).clip(first, last - 1)
    fraction = 1 - (reached[source] - along) / np.where(length[source] > 0, length[source], np.inf)
    # From the steps alone, so that neither a gap between parts nor the seam counts as one.
    travelled = (np.cumsum(move) - move)[source] + fraction * move[source]
    stretch = step * (counts - 1) / whole.clip(min=TINY)  # makes each chord about a step long
    chords = np.diff(travelled) * (rank[1:] > 0) * stretch[owner[1:]]
    place = start[source] + fraction * move[source]
    height = heights[0, source] + fraction * heights[1, source]
    return _Points(place, np.append(0, chords), np.append(chords, 0), height, owner)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.abs(vectors), TINY)


def _agreement(first: Array, second: Array | complex) -> Array:
    """1 for the same heading, an eighth at a right angle, and 0 for the opposite."""
    half = (1 + (first * np.conj(second)).real) / 2
    return half * half * half
