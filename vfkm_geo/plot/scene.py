"""Everything that a map panel shows, in the working plane."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ..core.arrays import Array, offsets_of
from ..core.cutting import clip
from ..core.grid import Grid
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tracks import Tracks
from ..errors import VfkmError
from ..fitting.domain import Domain
from ..fitting.fitted import FittedModel
from ..geo.fixes import wrapped
from ..geo.ground import LONLAT, on_earth
from ..readers.files import is_path, read_features
from ..results.tables import top_speed

TRACKS_PER_CLUSTER = 1200


@dataclass(frozen=True)
class Strokes:
    """Straight steps of a sample of the tracks."""

    ends: Array  # (n, 2, 2)
    node: Array
    slice: Array
    along: Array  # 0 at a track's start and 1 at its end


@dataclass(frozen=True)
class Scene:
    fitted: FittedModel
    strokes: Strokes
    background: Array  # geometries

    @classmethod
    def of(cls, fitted: FittedModel, tracks: Shards, scores: Shards, background: Any) -> Scene:
        every = np.ceil(fitted.count / TRACKS_PER_CLUSTER).clip(min=1).astype(int)
        found = [
            vars(part).values() for part in tracks.collect(_strokes, scores, fitted.domain, every)
        ]
        strokes = Strokes(*map(np.concatenate, zip(*found, strict=True)))
        return cls(fitted, strokes, _background(background, fitted.domain))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return _bounds(self.fitted.domain)

    @cached_property
    def top_speed(self) -> float:
        return top_speed(self.fitted)

    @cached_property
    def graticule(self) -> list[tuple[str, bool, Array]]:
        """Each line's label, whether it is a meridian, and its (2, n) points."""
        plane = self.fitted.domain.plane
        if plane.crs is None:
            return []
        west, south, east, north = _in_degrees(self.fitted.domain)
        lines = []
        for meridian, low, high in ((True, west, east), (False, south, north)):
            steps = [1, 3, 6, 9, 10] if high - low > 50 else [1, 2, 5, 10]
            for value in MaxNLocator(6 if high - low > 50 else 4, steps=steps).tick_values(
                low, high
            ):
                run = np.linspace(*((south, north) if meridian else (west, east)), 400)
                pair = np.full(400, value), run
                degrees = float(wrapped(np.array(value))) if meridian else float(value)
                side = ("EW" if meridian else "NS")[degrees < 0] if round(degrees, 9) % 180 else ""
                if low <= value <= high:
                    points = np.array(plane.project(*(pair if meridian else pair[::-1])))
                    lines.append((f"{abs(round(degrees, 9)):.8g}°{side}", meridian, points))
        return lines

    @cached_property
    def outlines(self) -> tuple[Path, list[Array], Array]:
        """The background's areas as one path, its lines, and its points."""
        parts = shapely.get_parts(shapely.get_parts(self.background))
        size = shapely.get_dimensions(parts)
        rings = shapely.get_rings(shapely.orient_polygons(parts[size == 2]))
        areas = Path.make_compound_path(
            *(Path(shapely.get_coordinates(r), closed=True) for r in rings)
        )
        lines = [shapely.get_coordinates(line) for line in parts[size == 1]]
        return areas, lines, shapely.get_coordinates(parts[size == 0])


def _strokes(tracks: Tracks, scores: Scores, domain: Domain, every: Array) -> Strokes:
    shown = (scores.label >= 0) & (np.arange(len(tracks)) % every[scores.label] == 0)
    bins = Grid(domain.raster.axes)
    steps = replace(domain.basis, grid=bins, passing=None).steps(tracks)
    steps = clip(steps.select(np.flatnonzero(shown[steps.track])), bins)
    firsts = offsets_of(np.bincount(steps.track, minlength=len(tracks)))
    along = (np.arange(len(steps.track)) - firsts[steps.track] + 0.5) / np.diff(firsts)[steps.track]
    low, size = np.array([(axis.low, axis.step) for axis in bins.axes[:2]]).T
    ends = low + size * np.stack([steps.start[:2].T, (steps.start + steps.move)[:2].T], axis=1)
    sheet = domain.raster.bin_at(steps.start + steps.move / 2) // domain.raster.slice_size
    return Strokes(ends, scores.label[steps.track], sheet, along)


def _bounds(domain: Domain) -> tuple[float, float, float, float]:
    x, y = domain.basis.grid.axes[:2]
    margin = domain.raster.spacing * (not x.periodic)
    aside = max(margin, (0.8 * y.span - x.span) / 2)  # a narrow map has no room for its labels
    return x.low - aside, y.low - margin, x.high + aside, y.high + margin


def _in_degrees(domain: Domain) -> tuple[float, float, float, float]:
    """The view's west, south, east and north. East may pass 180."""
    west, south, east, north = _bounds(domain)
    x, y = np.meshgrid(np.linspace(west, east, 101), np.linspace(south, north, 101))
    lon, lat = domain.plane.to_lonlat(x.ravel(), y.ravel())
    middle, known = lon[len(lon) // 2], np.isfinite(lon)
    lon, lat = wrapped(lon[known], middle - 180), lat[known].clip(-90, 90)
    if np.ptp(lon) > 340:  # round the world, or round a pole
        return -180, -90 if lat.min() < -87 else lat.min(), 180, 90 if lat.max() > 87 else lat.max()
    return lon.min(), lat.min(), lon.max(), lat.max()


def _background(layer: Any, domain: Domain) -> Array:
    if layer is None:
        return np.empty(0, dtype=object)
    layer = read_features(layer) if is_path(layer) else layer
    plane = domain.plane
    if not isinstance(layer, gpd.GeoDataFrame | gpd.GeoSeries):
        raise VfkmError("`background` must be a GeoDataFrame, or the path of a layer.")
    if plane.crs and not on_earth(layer.crs):
        raise VfkmError("`background` has no CRS, so it cannot be placed. Give it one.")
    if plane.crs is None:
        return np.asarray(layer.geometry.dropna().array)
    shapes = np.asarray(layer.geometry.dropna().to_crs(LONLAT).array)
    west, south, east, north = _in_degrees(domain)
    # Far from the view a projection may blow up, so clip before projecting.
    clipped = [
        shapely.clip_by_rect(shapes, west + t, south, east + t, north) for t in (-360, 0, 360)
    ]
    dense = shapely.segmentize(np.concatenate(clipped), max(east - west, north - south) / 200)
    dense = dense[~shapely.is_empty(dense)]
    return shapely.transform(dense, plane.project, interleaved=False)
