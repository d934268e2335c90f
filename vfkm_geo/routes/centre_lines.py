"""The line down the middle of a group of tracks, and where points lie beside it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import TINY, Array
from .outlines import MIDDLE, POINTS, evenly_spaced, headings, interpolate_rows, size_of

# In finding a point's station, a radian of heading counts as this share of the line's size, so
# that a route that comes back along one road is not taken for its own way out.
HEADING_DISTANCE = 0.1
# A point is abreast of a station within this many spacings; over a half, to allow for bends.
ABREAST = 0.6
# The line runs as far as this share of its tracks do, and at least two: one may be a stray.
ENDING_SUPPORT = 0.15
# How much the tracks' usual step counts beside their usual place. Where a wide route's tracks
# end one by one, the usual place of the rest jumps aside, and their step does not.
STEP_WEIGHT = 8.0
# So many points at either end of a loop may be placed at its other end, and mean no harm.
NEAR_AN_END = 2
# So many points are compared with the stations at a time, so that the table stays in the cache.
PLACED_AT_ONCE = 600
_DIFFERENCES = np.diff(np.eye(POINTS), axis=0)


@dataclass(frozen=True)
class Placing:
    """Where points lie in a centre line's own terms. Each array has the points' shape."""

    station: Array  # the nearest of the line's points
    along: Array  # the distance along the line from its start
    aside: Array  # to the left of it
    offset: Array  # from the line, beyond its ends too
    beyond: Array  # whether past either end
    turning: Array  # the squared difference of the unit headings: 0 the same way, 4 the opposite


@dataclass(frozen=True)
class CentreLine:
    points: Array  # POINTS stations, evenly spaced

    @classmethod
    def through(cls, points: Array) -> CentreLine:
        return cls(evenly_spaced(points[None], POINTS)[0])

    @cached_property
    def headings(self) -> Array:
        return headings(self.points)

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.points)).sum()) + TINY

    @cached_property
    def size(self) -> float:
        return float(size_of(self.points)) + TINY

    @property
    def spacing(self) -> float:
        return self.length / (POINTS - 1)

    @property
    def middle(self) -> complex:
        return complex(self.points[MIDDLE])

    def place(self, points: Array, heading: Array) -> Placing:
        """Place points, each of which has a unit ``heading``."""
        features = self._features(points.ravel(), heading.ravel())
        station: Array = np.empty(points.size, dtype=np.intp)
        for first in range(0, points.size, PLACED_AT_ONCE):
            batch = slice(first, first + PLACED_AT_ONCE)
            (features[batch] @ self._stations).argmax(axis=1, out=station[batch])
        station = station.reshape(points.shape)
        backwards = self.headings.conj()[station]
        local = (points - self.points[station]) * backwards
        ahead, spacing = local.real, self.spacing
        excess = np.maximum(np.abs(ahead) - ABREAST * spacing, 0)
        beyond = (excess > 0) & (station == np.where(ahead < 0, 0, POINTS - 1))
        return Placing(
            station=station,
            along=station * spacing + np.where(beyond, ahead, ahead.clip(-spacing, spacing)),
            aside=local.imag,
            offset=np.sqrt(local.imag**2 + excess**2),
            beyond=beyond,
            turning=np.maximum(2 - 2 * (heading * backwards).real, 0),
        )

    def recentred(self, points: Array) -> CentreLine:
        """Moved to the middle of the (n, POINTS) outlines, and as long as they run."""
        placing = self.place(points, headings(points))
        # On a closed loop, a track that starts elsewhere runs off the end and in at the start.
        laps = np.diff(placing.along[:, NEAR_AN_END:-NEAR_AN_END]) < -self.length / 2
        beside = ~placing.beyond.all(axis=1) & ~laps.any(axis=1)
        if not beside.any():
            return self
        along = _rising_along(points, placing)[beside]
        rank = min(max(2, int(ENDING_SUPPORT * len(along))), len(along)) - 1
        start, end = np.sort(along[:, 0])[rank], np.sort(along[:, -1])[-1 - rank]
        if end - start < self.spacing:
            return self
        stations = np.linspace(start, end, POINTS)
        crossings = interpolate_rows(stations, along, points[beside] - self.middle)
        crossings[(stations < along[:, :1]) | (stations > along[:, -1:])] = complex(np.nan, np.nan)
        if np.isnan(crossings).all():
            return self
        return CentreLine.through(self.middle + _middle_of(crossings))

    @cached_property
    def _stations(self) -> Array:
        """(5, POINTS): features times this are greatest at the nearest station."""
        features = self._features(self.points, self.headings)
        features[:, -1] = -(features[:, :-1] ** 2).sum(axis=1) / 2
        return np.ascontiguousarray(features.T)

    def _features(self, points: Array, heading: Array) -> Array:
        place, way = (points - self.middle) * (1 / self.size), HEADING_DISTANCE * heading
        features = np.ones((len(points), 5), dtype=np.float32)
        features[:, 0], features[:, 1] = place.real, place.imag
        features[:, 2], features[:, 3] = way.real, way.imag
        return features


def median_place(points: Array) -> Array:
    """The median of each column's x and y, leaving out NaN; 0 for a column of nothing else."""
    count, column = np.isfinite(points).sum(axis=0), np.arange(points.shape[1])
    # np.nanmedian takes several times as long.
    ordered = np.sort(points.real, axis=0) + 1j * np.sort(points.imag, axis=0)
    middle = (ordered[(count - 1) // 2, column] + ordered[count // 2, column]) / 2
    return np.where(count > 0, middle, 0)


def _rising_along(points: Array, placing: Placing) -> Array:
    """Each point's distance along the line, which goes on past its ends and never falls."""
    abreast, number = ~placing.beyond, np.arange(POINTS)
    first, last = abreast.argmax(axis=1), POINTS - 1 - abreast[:, ::-1].argmax(axis=1)
    anchor = np.arange(len(points))[:, None], number.clip(first[:, None], last[:, None])
    along = placing.along[anchor] + np.sign(number - anchor[1]) * np.abs(points - points[anchor])
    forwards = np.maximum.accumulate(along, axis=1)
    return (forwards + np.minimum.accumulate(along[:, ::-1], axis=1)[:, ::-1]) / 2


def _middle_of(crossings: Array) -> Array:
    """The line that keeps closest to the usual place and the usual step at each station."""
    steps, support = np.diff(crossings), np.isfinite(crossings).sum(axis=0)
    place_weight = (support / support.max()) ** 2
    # Where no track takes a step, a slight weight bridges the gap.
    step_weight = np.where(np.isfinite(steps).any(axis=0), STEP_WEIGHT, 1e-3)
    weighted = _DIFFERENCES.T * step_weight
    wanted = place_weight * median_place(crossings) + weighted @ median_place(steps)
    x, y = np.linalg.solve(
        np.diag(place_weight) + weighted @ _DIFFERENCES, np.column_stack([wanted.real, wanted.imag])
    ).T
    return x + 1j * y
