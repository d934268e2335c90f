"""Choose the plane in which the grid lies, and carry tracks and directions in and out of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Geod

from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.wording import BOX_SIDES_IN_CRS
from ..settings.options import Settings
from .fixes import Fixes, wrapped
from .ground import (
    EQUATORIAL_RADIUS,
    LONLAT,
    describe,
    geocentric,
    in_lonlat,
    parse_crs,
    transform,
)

# Beyond this angle from its centre, the stereographic projection stretches more than 2.4 times.
MAX_REACH_DEGREES = 100
# In degrees. Whole degrees are common, and rounding must not decide their cell.
CELL_NUDGE = 1e-6
# Cells all round the globe add up to no direction, and this keeps the division finite.
LEAST_RESULTANT = 1e-9
# Points a side at which an extent is projected, since its edges may bulge past its corners.
EXTENT_LATTICE = 65
# An extent with fewer of those points on the Earth is no area.
FEWEST_PLACED_POINTS = 4


class _Centre(NamedTuple):
    lon: float
    lat: float
    reach: float  # the angle to the farthest cell, in degrees


def occupancy(lon: Array, lat: Array) -> Array:
    """(180, 360): the cells of one degree that hold a fix. Shards' answers combine by ``|``."""
    occupied = np.zeros((180, 360), dtype=bool)
    row = (lat + (90 + CELL_NUDGE)).clip(0, 179)
    column = wrapped(lon + (180 + CELL_NUDGE), 0).clip(0, 359)
    occupied[row.astype(int), column.astype(int)] = True
    return occupied


def _centre(occupied: Array) -> _Centre:
    row, column = np.nonzero(occupied)
    cells = geocentric(column - 179.5, row - 89.5)
    cells /= np.linalg.norm(cells, axis=0)
    x, y, z = middle = cells @ np.cos(np.radians(row - 89.5))
    cosine = (middle @ cells).min() / max(np.linalg.norm(middle), LEAST_RESULTANT)
    angles = [np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.arccos(np.clip(cosine, -1, 1))]
    lon, lat, reach = np.degrees(angles)
    return _Centre(round(lon, 1), round(lat, 1), reach)


@dataclass(frozen=True)
class Plane:
    """The working CRS, as text so that it crosses threads and files; None for planar input."""

    crs: str | None = None
    wraps: bool = False  # x runs round the world

    @property
    def circumference(self) -> float | None:
        return 2 * np.pi * EQUATORIAL_RADIUS if self.wraps else None

    def project(self, x: Array, y: Array) -> tuple[Array, Array]:
        """From degrees into the plane."""
        return (x, y) if self.crs is None else transform(LONLAT, self.crs, x, y)

    def to_lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (x, y) if self.crs is None else transform(self.crs, LONLAT, x, y)

    def bearings(self, points: Array, vectors: Array, nudge: float) -> Array:
        """Degrees from true north of (2, n) vectors, found by taking a small step along each."""
        angle = np.arctan2(*vectors)
        if self.crs is None:
            return np.degrees(angle) % 360
        ahead = points + nudge * np.array([np.sin(angle), np.cos(angle)])
        ends = np.array([*self.to_lonlat(*points), *self.to_lonlat(*ahead)])
        return np.array(Geod(ellps="WGS84").inv(*ends.tolist())[0]) % 360


def choose_plane(
    occupied: Array, crs: CRS, settings: Settings
) -> tuple[Plane, tuple[float, ...] | None, str]:
    """The plane, the grid's bounds in it if the extent is given, and a sentence on the choice."""
    if settings.extent:
        lon, lat = _sample_extent(settings.extent, crs)
        occupied = occupancy(lon, lat)
    if settings.working_crs is not None:
        working = parse_crs(settings.working_crs, "working_crs")
        if not working.is_projected:
            raise VfkmError(
                f"`working_crs` is {describe(working)}, which is not projected. Give a projected "
                "CRS, or leave it out to have one chosen."
            )
        plane, name = Plane(working.to_wkt()), describe(working)
    elif not occupied.any():
        plane, name = Plane(), "no projection"  # lay_out reports that there is nothing to fit
    elif (centre := _centre(occupied)).reach <= MAX_REACH_DEGREES:
        plane = Plane(f"+proj=stere +lon_0={centre.lon} +lat_0={centre.lat} +datum=WGS84 +type=crs")
        name = (
            f"a stereographic projection centred on longitude {centre.lon}, latitude {centre.lat}"
        )
    else:
        plane = Plane("+proj=eqc +datum=WGS84 +type=crs", wraps=True)
        name = "an equirectangular projection that wraps round the world"
    bounds = None
    if settings.extent:
        corners = np.array(plane.project(lon, lat))
        corners = corners[:, np.isfinite(corners).all(axis=0)]
        bounds = (*corners.min(axis=1).tolist(), *corners.max(axis=1).tolist())
    return plane, bounds, f"The grid was laid in {name}."


def _sample_extent(extent: tuple[float, ...], crs: CRS) -> tuple[Array, Array]:
    west, south, east, north = extent
    if west > east and crs.is_geographic:
        east += 360
    sides = np.linspace([west, south], [east, north], EXTENT_LATTICE).T
    x, y = (values.ravel() for values in np.meshgrid(*sides))
    index = np.zeros(len(x), dtype=np.int32)
    sample = in_lonlat(Fixes(x, y, track=index, part=index, n_tracks=1), crs)
    sample = sample.take(np.isfinite(sample.x))
    if len(sample) < FEWEST_PLACED_POINTS or west > east:
        raise VfkmError(
            f"`extent` is {extent}, which is no area in {describe(crs)}. Give {BOX_SIDES_IN_CRS}."
        )
    return sample.x, sample.y
