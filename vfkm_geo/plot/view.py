"""The part of the working plane that a map shows, with its scale and graticule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator
from pyproj import Geod

from ..core.arrays import Array
from ..geo.antimeridian import torn
from ..geo.fixes import wrapped
from ..geo.ground import POLE_DEGREES
from ..geo.projection import Plane

# The share of the tracks that may be left off each side, so that strays do not shrink the rest.
TAIL = 0.01
# The far smaller share that is left off where that costs little, so that tracks are seldom cut.
LEAST_TAIL = 0.001
# It costs little if it widens the map by no more than this share.
TAIL_SLACK = 0.18
# Of the longer side, so that tracks keep clear of the frame.
VIEW_MARGIN = 0.06
# Half the least width and height, as shares of the longer side, so that labels find room.
LEAST_HALF_SIZE = np.array([0.3, 0.18])
# A view across this many degrees of longitude lies round a pole, and so takes in all of them.
POLAR_LONGITUDES = 340
# Where the scale differs by more than this share across a map, its bar says where it holds.
EVEN_SCALE = 0.05
# A round distance may pass the room for it by this share, which is only rounding.
SCALE_ROUNDING = 1e-9
METRES_A_KILOMETRE = 1000
# Bounds the meridians, and the parallels, of a reach that is far wider than its view.
MOST_GRID_LINES = 200
POINTS_A_GRID_LINE = 300
# Across more degrees than this, a decimal step such as 50° would miss the poles and 180°.
WIDEST_DECIMAL_SPAN = 40
# There the step is the first of these that fits fewer than MOST_WIDE_STEPS times, or the last.
WIDE_STEPS = (10, 20, 30)
# More grid lines across a wide view would crowd their labels.
MOST_WIDE_STEPS = 8


@dataclass(frozen=True)
class GridLine:
    label: str
    meridian: bool
    points: Array  # (n, 2)


@dataclass(frozen=True)
class View:
    plane: Plane
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, plane: Plane, points: Array) -> View:
        """With a margin, and never so narrow that labels find no room."""
        low, high = points.min(axis=0), points.max(axis=0)
        longest = (high - low).max() or 1.0
        half = np.maximum((high - low) / 2 + VIEW_MARGIN * longest, LEAST_HALF_SIZE * longest)
        return cls(plane, *((low + high) / 2 - half), *((low + high) / 2 + half)).on_the_globe()

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.south, self.east, self.north

    @property
    def size(self) -> Array:
        return np.array([self.east - self.west, self.north - self.south])

    @property
    def centre(self) -> Array:
        return np.array([self.east + self.west, self.north + self.south]) / 2

    def holds(self, points: Array, margin: float = 0) -> Array:
        """Which of (..., 2) points are in view. ``margin`` is a share of the longer side."""
        reach = self.size / 2 + margin * self.size.max()
        return (np.abs(points - self.centre) <= reach).all(axis=-1)

    def on_the_globe(self) -> View:
        """Where the plane wraps round the world: at most once round, and from pole to pole."""
        if not (turn := self.plane.circumference):
            return self
        spare = max(self.size[0] - turn, 0) / 2
        south, north = max(self.south, -turn / 4), min(self.north, turn / 4)
        return replace(
            self, west=self.west + spare, east=self.east - spare, south=south, north=north
        )

    def project(self, lon: Array, lat: Array) -> Array:
        """(..., 2) points. Where the plane wraps, x runs on past 180°."""
        x, y = self.plane.project(lon, lat)
        turn = self.plane.circumference
        return np.stack([lon / 360 * turn if turn else x, y], axis=-1)

    def to_lonlat(self, x: Array, y: Array) -> Array:
        lon, lat = self.plane.to_lonlat(x, y)
        turn = self.plane.circumference
        return np.array([x / turn * 360 if turn else lon, lat])

    def taken_from(self, other: View, points: Array) -> Array:
        """(n, 2) points of another view's plane, in this one's."""
        if other.plane == self.plane:
            return points
        points = self.project(*other.to_lonlat(*points.T))
        if turn := self.plane.circumference:
            points[:, 0] = self.west + (points[:, 0] - self.west) % turn
        return points

    def upright(self) -> View:
        """The same ground in a projection of its own, with north up and true shapes."""
        if self.plane.crs is None:
            return self
        lon, lat = self.to_lonlat(*self.centre[:, None])[:, 0]
        plane = Plane(f"+proj=stere +lon_0={lon:.4f} +lat_0={lat:.4f} +datum=WGS84 +type=crs")
        lattice = np.column_stack([values.ravel() for values in self.lattice(3)])
        points = replace(self, plane=plane).taken_from(self, lattice)
        return View(plane, *points.min(axis=0), *points.max(axis=0))

    def lattice(self, count: int) -> tuple[Array, Array]:
        x, y = np.linspace([self.west, self.south], [self.east, self.north], count).T
        across, up = np.meshgrid(x, y)
        return across, up

    def in_degrees(self) -> tuple[float, float, float, float]:
        """West, south, east and north. Longitudes may pass 180°."""
        lon, lat = self.to_lonlat(*(v.ravel() for v in self.lattice(101)))
        known = np.isfinite(lon + lat)
        lon, lat = lon[known], lat[known].clip(-POLE_DEGREES, POLE_DEGREES)
        if self.plane.wraps:
            return lon.min(), lat.min(), lon.max(), lat.max()
        lon = wrapped(lon, lon[len(lon) // 2] - 180)
        if np.ptp(lon) < POLAR_LONGITUDES:
            return lon.min(), lat.min(), lon.max(), lat.max()
        south, north = self.holds(self.project(np.zeros(2), np.array([-90.0, 90.0])))
        return -180, -90 if south else lat.min(), 180, 90 if north else lat.max()

    def metres_per_unit(self) -> Array:
        """On the ground along x: at the centre, and then at the middle of each side."""
        sides = np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]])
        x, y = (self.centre + self.size * sides / 2).T
        step = self.size[0] / 1000
        ends = np.vstack([self.to_lonlat(x, y), self.to_lonlat(x + step, y)])
        return np.array(Geod(ellps="WGS84").inv(*ends.tolist())[2]) / step

    def scale_bar(self, share: float) -> tuple[float, str]:
        """The length in the plane and the label of a round distance, up to a share of the width."""
        scales = self.metres_per_unit() if self.plane.crs else np.ones(1)
        most = share * self.size[0] * scales[0]
        power = 10 ** np.floor(np.log10(most))
        room = most * (1 + SCALE_ROUNDING)
        length = power * max(step for step in (1, 2, 5) if step * power <= room)
        if self.plane.crs is None:
            label = "1 unit" if length == 1 else f"{length:,.12g} units"
        elif length >= METRES_A_KILOMETRE:
            label = f"{length / METRES_A_KILOMETRE:,.0f} km"
        else:
            label = f"{length:g} m"
        even = (np.abs(scales / scales[0] - 1) < EVEN_SCALE).all()
        return length / scales[0], label if even else f"{label} at centre"

    def graticule(self, reach: View | None = None) -> list[GridLine]:
        """Meridians and parallels, spaced for this view and drawn across ``reach``."""
        if self.plane.crs is None:
            return []
        near, far = (np.reshape(view.in_degrees(), (2, 2)).T for view in (self, reach or self))
        lines = []
        for axis, meridian in enumerate((True, False)):
            (low, high), step = far[axis], _round_step(np.ptp(near[axis]))
            along = np.linspace(far[1 - axis, 0], far[1 - axis, 1], POINTS_A_GRID_LINE)
            for value in step * np.arange(np.ceil(low / step), high / step)[:MOST_GRID_LINES]:
                fixed = np.full_like(along, value)
                points = self.project(fixed, along) if meridian else self.project(along, fixed)
                with np.errstate(invalid="ignore"):
                    gaps = np.flatnonzero(torn(np.hypot(*np.diff(points.T))))
                parts = [part for part in np.split(points, gaps + 1) if len(part) > 1]
                lines += [GridLine(_degrees(value, meridian), meridian, part) for part in parts]
        return lines


def bulk(points: Array, weights: Array) -> Array:
    """The lower and the upper corner of the box that holds nearly all of (n, 2) points."""
    order = np.argsort(points, axis=0)
    ranked, below = np.take_along_axis(points, order, axis=0), np.cumsum(weights[order], axis=0)
    shares = np.array([TAIL, 1 - TAIL, LEAST_TAIL, 1 - LEAST_TAIL])
    ends = np.array([np.searchsorted(sums, shares * sums[-1]) for sums in below.T]).T
    inner, outer = np.split(np.take_along_axis(ranked, ends, axis=0), 2)
    slack = TAIL_SLACK * np.ptp(inner, axis=0).max()
    return np.where(np.abs(outer - inner) <= slack, outer, inner)


def _round_step(span: float) -> float:
    if span > WIDEST_DECIMAL_SPAN:
        fitting = (step for step in WIDE_STEPS if span < MOST_WIDE_STEPS * step)
        return next(fitting, WIDE_STEPS[-1])
    return float(np.diff(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, span))[0])


def _degrees(value: float, meridian: bool) -> str:
    degrees = round(float(wrapped(np.array(value))) if meridian else float(value), 9)
    positive, negative = ("E", "W") if meridian else ("N", "S")
    side = ""
    if degrees % 180:
        side = negative if degrees < 0 else positive
    return f"{abs(degrees):.8g}°{side}"
