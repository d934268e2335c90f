"""Where fields live: the plane, the grid and the raster of arrows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from ..columns.times import timestamps
from ..core.arrays import Array
from ..core.basis import Basis
from ..core.raster import Raster
from ..geo.fixes import wrapped
from ..geo.ground import on_earth, transform
from ..geo.projection import Plane
from ..tracks.jumps import Limits


@dataclass(frozen=True)
class Domain:
    """All that must be done again to bring new tracks onto the same grid."""

    plane: Plane
    limits: Limits  # of GPS jumps
    timezone: str | None  # the zone whose clock a period follows
    basis: Basis
    raster: Raster
    z_metres: float  # the input's unit of height, in which heights are reported

    @property
    def turn(self) -> float:
        """The length of x round the world; 0 where the plane does not wrap."""
        return self.plane.circumference or 0.0

    def slice_columns(self, points: Array) -> dict[str, Any]:
        """The height and the time of (d, n) grid points, where the grid has those axes."""
        columns: dict[str, Any] = {}
        if self.basis.has_z:
            columns["z"] = np.round(points[2] / self.z_metres, 6)
        if self.basis.has_time:
            columns["time"] = timestamps(np.round(points[-1], 3), None)
        return columns


@dataclass(frozen=True)
class OutputCrs:
    """The coordinates that outputs are written in: the input's own."""

    crs: CRS | None
    west: float = -180  # where the input's longitudes begin

    @property
    def geographic(self) -> bool:
        return self.crs is not None and self.crs.is_geographic

    def headings(self, domain: Domain, points: Array, vectors: Array) -> Array:
        """Radians clockwise from this CRS's y axis, of (2, n) vectors at points in the plane."""
        angle = np.arctan2(*vectors)
        ahead = points + domain.raster.spacing * 1e-3 * np.array([np.sin(angle), np.cos(angle)])
        with np.errstate(invalid="ignore"):
            x, y = np.subtract(self.from_plane(domain, *ahead), self.from_plane(domain, *points))
            return np.arctan2(wrapped(x) if self.geographic else x, y)

    def from_plane(self, domain: Domain, x: Array, y: Array) -> tuple[Array, Array]:
        working, crs = domain.plane.crs, on_earth(self.crs)
        if working is None or crs is None:
            return x, y
        x, y = transform(working, crs, x, y)
        with np.errstate(invalid="ignore"):
            return (wrapped(x, self.west) if self.geographic and self.west == 0 else x), y
