"""Choose the plane in which the grid lies, and carry tracks and directions in and out of it."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Geod

from ..core.arrays import Array
from ..errors import VfkmError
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


def occupancy(lon: Array, lat: Array) -> Array:
    """(180, 360): the cells of one degree that hold a fix. Shards' answers combine by ``|``."""
    occupied = np.zeros((180, 360), dtype=bool)
    # Whole degrees are common, and rounding must not decide their cell.
    row, column = (lat + 90.000001).clip(0, 179), wrapped(lon + 180.000001, 0).clip(0, 359)
    occupied[row.astype(int), column.astype(int)] = True
    return occupied


def _centre(occupied: Array) -> tuple[float, float, float]:
    """Longitude and latitude of the middle, and the angle from it to the farthest cell."""
    row, column = np.nonzero(occupied)
    cells = geocentric(column - 179.5, row - 89.5)
    cells /= np.linalg.norm(cells, axis=0)
    x, y, z = middle = cells @ np.cos(np.radians(row - 89.5))
    reach = np.arccos(np.clip((middle @ cells).min() / max(np.linalg.norm(middle), 1e-9), -1, 1))
    angles = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), reach])
    return round(angles[0], 1), round(angles[1], 1), angles[2]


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
    elif (centre := _centre(occupied))[2] <= MAX_REACH_DEGREES:
        plane = Plane(f"+proj=stere +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84 +type=crs")
        name = f"a stereographic projection centred on longitude {centre[0]}, latitude {centre[1]}"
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
    x, y = (v.ravel() for v in np.meshgrid(*np.linspace([west, south], [east, north], 65).T))
    index = np.zeros(len(x), dtype=np.int32)
    sample = in_lonlat(Fixes(x, y, index, index, 1), crs)
    sample = sample.take(np.isfinite(sample.x))
    if len(sample) < 4 or west > east:
        raise VfkmError(
            f"`extent` is {extent}, which is no area in {describe(crs)}. Give xmin, ymin, xmax, "
            "ymax in the layer's CRS."
        )
    return sample.x, sample.y
