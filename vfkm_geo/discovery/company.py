"""The test for a pattern: does a track have better company than it would if it were turned?

It fits nothing and draws no random number. Tracks are rows of evenly spaced complex points.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..core.arrays import TINY, Array
from ..routes.outlines import headings, size_of
from .bearings import common_bearings

# A track is one of this many evenly spaced turns of itself. Odd, so that none is its way back.
TURNS = 11
# So many tracks are turned, which gives a share to about two points. All serve as company.
MOST_JUDGED = 400
# Every sixth point of an outline shows its course.
STRIDE = 6
# A track's company is its second to fourth nearest, since a pair of like tracks is no pattern.
NEAREST = 4
# But there is only one of them for this many tracks, so that few tracks can hold several routes.
TRACKS_A_NEIGHBOUR = 6
# Places are measured in a track's own radius, or in that of this many tracks' centres if more, ...
NEIGHBOURHOOD = 24
# ... and so many radii weigh as much as a turn of 60°. With fewer, crossing flows hide each other.
NEAR = 4
# Whole tracks are compared with so many others; more would only cost time.
MOST_COMPARED = 1000
# Points go the same way if they share one of this many overlapping sectors of heading.
SECTORS = 24
# A track keeps to others' ways if it is at most this share as far from them as any turn of it.
CLOSER = 0.5
# Nearer than this share of its size is no nearer, or one crossing would speak for a whole track.
COINCIDENT = 0.005
# A track is compared with the folds that it is not in. Few tracks have many folds, so that
# little company is lost: this many over their number.
FOLDED_TRACKS = 2000
# Two tracks are one journey recorded twice if any third is this many times as far from them.
TWINS, TWIN_GAP = 2, 10

_ROTATIONS = np.exp(2j * np.pi * np.arange(1, TURNS) / TURNS)


@dataclass(frozen=True)
class Company:
    """``points`` are in random order. ``slices`` place each track in height and time, if fitted."""

    points: Array  # (n, POINTS)
    slices: Array  # (n, any), in the unit of the points
    directed: bool

    def __len__(self) -> int:
        return len(self.points)

    @property
    def n_judged(self) -> int:
        return min(len(self), MOST_JUDGED)

    def without_twins(self) -> Company:
        """One of each pair of doubles, which would else vouch for each other."""
        if len(self) <= TWINS:
            return self
        points, owner = self._both_ways
        course = np.ascontiguousarray(points[:, [0, points.shape[1] // 2, -1]]).view(float)
        apart, nearest = KDTree(course).query(course[: len(self)], k=TWINS + 1)
        apart += COINCIDENT * size_of(self.points)[:, None]
        second = owner[nearest[:, :TWINS]].min(axis=1) < np.arange(len(self))
        kept = ~(second & (TWIN_GAP * apart[:, 1] < apart[:, 2]))
        return Company(self.points[kept], self.slices[kept], self.directed)

    @cached_property
    def on_common_bearings(self) -> float:
        judged = slice(self.n_judged)
        return common_bearings(self.points[judged], self.slices[judged], self.directed)

    @cached_property
    def alike(self) -> float:
        """The share of tracks that are, as a whole, more like their neighbours than any turn is."""
        points, owner = self._both_ways
        points, owner = points[owner < MOST_COMPARED, ::STRIDE], owner[owner < MOST_COMPARED]
        centre, shape = _centre_and_shape(points)
        rows = np.arange(self.n_judged)
        apart = cdist(self.slices[rows], self.slices[owner], "sqeuclidean")
        apart[rows[:, None] == owner] = np.inf
        rank = min(NEIGHBOURHOOD, len(self) - 1) - 1
        reach = np.partition(np.abs(centre - centre[rows, None]) ** 2 + apart, rank)[:, rank]
        reach = np.maximum(reach, points[rows].var(axis=1))[:, None] * NEAR**2 + TINY
        last = min(NEAREST, len(self) // TRACKS_A_NEIGHBOUR + 1)
        # One product gives all the terms of a squared distance that depend on the version.
        others = np.column_stack([centre - centre[0], shape]).view(float).T
        fixed = (np.abs(centre - centre[0]) ** 2 + apart) / reach + 2

        def distance(version: Array, rows: Array, limit: Array | float) -> Array:
            """Infinite where even the nearest lies beyond ``limit``, which saves most sorting."""
            own_centre, own_shape = _centre_and_shape(version[rows])
            place = own_centre[:, None] - centre[0]
            total = (-2 * np.hstack([place / reach[rows], own_shape])).view(float) @ others
            total += fixed[rows]
            own = np.abs(place) ** 2 / reach[rows]
            within = total.min(axis=1) + own[:, 0] <= limit**2
            nearest = np.sort(np.partition(total[within], last - 1)[:, :last])[:, 1:] + own[within]
            found = np.full(len(rows), np.inf)
            found[within] = np.sqrt(nearest.clip(min=0)).mean(axis=1)
            return found

        as_is, *turns = _with_turns(points[rows])
        to_beat = distance(as_is, rows, np.inf)
        for turn in turns:
            rows = rows[to_beat[rows] < distance(turn, rows, to_beat[rows])]
        return len(rows) / self.n_judged

    @cached_property
    def on_shared_ways(self) -> float:
        """The share of tracks that run far closer to others, stretch by stretch, than any turn."""
        points, owner = self._both_ways
        versions, at = _with_turns(points[: self.n_judged]), slice(STRIDE // 2, None, STRIDE)
        # Sectors lie in planes so far apart that a search never leaves its own.
        far = 4 * np.abs(points - points[0, 0]).max()
        sector = np.rint(_in_sectors(headings(versions, at)))
        as_is, *turns = _stacked(versions[..., at], sector, far)
        sector = np.floor(_in_sectors(headings(points)))
        known = np.hstack([_stacked(points, sector + side, far) for side in (0, 1)])
        folds = int(np.clip(FOLDED_TRACKS // len(self), 2, len(self)))
        floor = COINCIDENT * size_of(versions[0])[:, None]

        def gap(tree: KDTree, version: Array, rows: Array) -> Array:
            gaps = tree.query(version[rows], distance_upper_bound=far)[0]
            return np.exp(np.log(gaps.clip(max=far) + floor[rows]).mean(axis=1))

        count = 0
        for fold in range(folds):
            others = known[owner % folds != fold].reshape(-1, 3)
            tree = KDTree(others, balanced_tree=False, compact_nodes=False)
            rows = np.arange(fold, self.n_judged, folds)
            to_beat = gap(tree, as_is, rows) / CLOSER
            for turn in turns:
                ahead = to_beat < gap(tree, turn, rows)
                rows, to_beat = rows[ahead], to_beat[ahead]
            count += len(rows)
        return count / self.n_judged

    @cached_property
    def _both_ways(self) -> tuple[Array, Array]:
        """The company, reversed as well where direction does not count; and each row's track."""
        ways = [self.points] if self.directed else [self.points, self.points[:, ::-1]]
        return np.concatenate(ways), np.tile(np.arange(len(self)), len(ways))


def _with_turns(points: Array) -> Array:
    """(versions, tracks, points): each track as it is, and then its turns.

    It is turned about its start, its end and its centre, so that some turns keep a shared home or
    stay within the study area: those are no patterns of movement. Turns are mirrored too, or a lap
    round an eddy would be its own turn.
    """
    start, end = points[:, :1], points[:, -1:]
    mirror = np.exp(2j * np.angle(end - start))
    turns = [
        pivot + _ROTATIONS[:, None, None] * mirror * (points - pivot).conj()
        for pivot in (start, end, points.mean(axis=1, keepdims=True))
    ]
    return np.concatenate([points[None], *turns])


def _centre_and_shape(points: Array) -> tuple[Array, Array]:
    """Shapes have unit length, so that a part of a trip is like the whole."""
    centre = points.mean(axis=1)
    shape = points - centre[:, None]
    return centre, shape / (np.linalg.norm(shape, axis=1, keepdims=True) + TINY)


def _in_sectors(heading: Array) -> Array:
    return np.angle(heading) * SECTORS / (2 * np.pi)


def _stacked(points: Array, sector: Array, far: float) -> Array:
    return np.stack([points.real, points.imag, far * (sector % SECTORS)], axis=-1)
