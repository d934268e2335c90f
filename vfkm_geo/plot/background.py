"""What lies under a map: the land or the user's layer, cut to the view and projected."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely.affinity import translate

from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..geo.fixes import HALF_TURN
from ..geo.ground import LONLAT, POLE_DEGREES, on_earth
from ..geo.projection import Plane
from ..messages.hints import hint
from ..readers.files import is_path, read_features
from . import land
from .land import Shapes
from .sample import thinned
from .view import View

# Shapes are true to within this share of the view. Finer detail could not be seen.
OUTLINE_TOLERANCE = 1 / 4000
# A lake smaller than this share of the view is clutter.
LEAST_LAKE = 1 / 130
# So is an island smaller than this share.
LEAST_ISLAND = 1 / 900
# A shape takes about this many points however coarse, so only so many fit a limit on points.
POINTS_A_SHAPE = 8
# Shapes are cut this share of the view outside it, so that the cut is not seen.
CUT_MARGIN = 0.2
CELLS = 48
# Metres round a view in which a coarse shore is looked for, since it may be so far out of place.
SHORE_SLACK = 1000


@dataclass(frozen=True)
class Background:
    """Each ring or line is (n, 2). Rings fill by their winding: holes run clockwise."""

    rings: list[Array] = field(default_factory=list)
    seams: list[Array] = field(default_factory=list)  # of each ring: the steps that are no coast
    lines: list[Array] = field(default_factory=list)
    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    credit: str = ""  # empty for a user's own layer
    detail: float = 0
    partial: bool = False  # the smallest shapes found no room
    hint: str = ""  # a sentence on how to get a shore that the map lacks


def read_background(layer: Any, plane: Plane) -> Shapes | bool:
    """The user's layer; or whether to draw the land."""
    if layer is None or isinstance(layer, bool):
        return layer is not False and plane.crs is not None
    layer = read_features(layer) if is_path(layer) else layer
    if not isinstance(layer, gpd.GeoDataFrame | gpd.GeoSeries):
        raise VfkmError("`background` must be a GeoDataFrame, the path of a layer, or False.")
    if plane.crs and not on_earth(layer.crs):
        raise VfkmError("`background` has no CRS, so it cannot be placed. Give it one.")
    shapes = layer.geometry.dropna()
    shapes = shapes.to_crs(LONLAT) if plane.crs else shapes
    return Shapes(np.asarray(shapes.array), np.zeros(len(shapes), dtype=bool))


def background_of(
    source: Shapes | bool, view: View, reach: View, most_points: int = sys.maxsize
) -> Background:
    """As fine as ``view`` needs, and as far as ``reach``."""
    if isinstance(source, Shapes):
        return _drawn(source, view, reach, most_points)
    if not source:
        return Background()
    metres = view.metres_per_unit()[0]
    across = view.size.max() * metres
    found = land.land_for(across, _region(reach)[0].bounds, (LEAST_ISLAND * across) ** 2)
    drawn = _drawn(found, view, reach, most_points) if found else Background()
    if not land.finer_would_help(across):
        return drawn
    near = View(view.plane, *(view.bounds + np.array([-1, -1, 1, 1]) * SHORE_SLACK / metres))
    return replace(drawn, hint=hint(land.HINT)) if land.has_shore(near.in_degrees()) else drawn


def _drawn(found: Shapes, view: View, reach: View, most_points: int) -> Background:
    is_land = bool(found.credit)
    shapes, lake = _placed(found, reach)
    size, tolerance = shapely.get_dimensions(shapes), OUTLINE_TOLERANCE * view.size.max()
    if is_land:
        speck = np.where(lake, LEAST_LAKE, LEAST_ISLAND) * view.size.max()
        size[(size == 2) & (shapely.area(shapes) < speck**2)] = -1
    rings, owner = shapely.get_rings(shapes[size == 2], return_index=True)
    solid = changes(owner) != lake[size == 2][owner] if len(owner) else owner > 0
    rings = np.where(shapely.is_ccw(rings) == solid, rings, shapely.reverse(rings))
    outlines = np.append(rings, shapes[size == 1])
    most_shapes = most_points // POINTS_A_SHAPE
    kept = np.sort(np.argsort(-shapely.length(outlines))[:most_shapes])
    points, line = shapely.get_coordinates(outlines[kept], return_index=True)
    lines = thinned(shapely.linestrings(points, indices=line), tolerance, most_points)
    parts = [shapely.get_coordinates(line) for line in lines]
    closed = np.count_nonzero(kept < len(rings))
    if is_land and not shapely.intersects(lines, shapely.box(*reach.bounds)).any():
        return Background()  # all land or all sea
    spots = shapely.get_coordinates(shapes[size == 0])
    every = 1 + len(spots) // most_shapes
    return Background(
        rings=parts[:closed],
        seams=_seams(parts[:closed], reach, tolerance),
        lines=parts[closed:],
        points=spots[::every],
        credit=found.credit,
        detail=found.detail,
        partial=every > 1 or len(kept) < len(outlines),
    )


def _seams(rings: list[Array], view: View, tolerance: float) -> list[Array]:
    """The steps of each ring that lie along a cut in the world's map, or at the pole."""
    if view.plane.crs is None or not rings:
        return [np.empty(0, dtype=int) for _ in rings]
    points = np.vstack(rings)
    lon, lat = view.to_lonlat(*points.T)
    with np.errstate(invalid="ignore"):
        from_cut = np.hypot(*(view.project(land.nearest_cut(lon, lat), lat) - points).T)
        cut = (from_cut < 2 * tolerance) | (lat < land.POLE_CUT_LATITUDE)
    on_cut = np.split(cut, np.cumsum([len(ring) for ring in rings])[:-1])
    return [np.flatnonzero(ends[:-1] & ends[1:]) for ends in on_cut]


def _placed(source: Shapes, view: View) -> tuple[Array, Array]:
    """Simple shapes in the plane, and which are lakes."""
    if view.plane.crs is None:
        margin = view.size.max() / CELLS
        shapes, index = _clipped(source.shapes, shapely.box(*view.bounds).buffer(margin))
        return shapes, source.lake[index]
    region, cell = _region(view)
    placed, lakes = [], []
    for turn in land.TURNS:
        shifted, shapes = translate(region, -turn), source.shapes
        if source.credit:  # a continent has a million points, too many to intersect
            shapes = shapely.clip_by_rect(shapes, *shifted.envelope.buffer(cell).bounds)
        shapes, index = _clipped(shapes, shifted)
        dense = shapely.segmentize(shapes, cell / 4)
        lon, lat = shapely.get_coordinates(dense).T
        points = view.project(lon + turn, lat)
        owner = np.repeat(np.arange(len(dense)), shapely.get_num_coordinates(dense))
        whole = np.bincount(owner, ~np.isfinite(points).all(axis=1), len(dense)) == 0
        placed.append(shapely.set_coordinates(shapely.force_2d(dense[whole]), points[whole[owner]]))
        lakes.append(source.lake[index[whole]])
    return np.concatenate(placed), np.concatenate(lakes)


def _region(view: View) -> tuple[Any, float]:
    """The view and a margin as a shape in degrees, and the size of the cells that it is made of.

    A box of degrees would not do: it may hold the place where the projection blows up.
    """
    west, south, east, north = view.in_degrees()
    cell = np.array([east - west, north - south]) / CELLS
    low, high = np.array([west, south]) - cell, np.array([east, north]) + cell
    if east - west >= 2 * HALF_TURN and not view.plane.wraps:
        low[0], high[0] = west, east
    lon, lat = np.meshgrid(*np.linspace(low, high, CELLS + 1).T)
    lat = lat.clip(-POLE_DEGREES, POLE_DEGREES)
    near = view.holds(view.project(lon, lat), margin=CUT_MARGIN)
    seen = near[:-1, :-1] | near[1:, :-1] | near[:-1, 1:] | near[1:, 1:]
    seen &= lat[1:, 1:] > lat[:-1, :-1]
    boxes = shapely.box(lon[:-1, :-1], lat[:-1, :-1], lon[1:, 1:], lat[1:, 1:])
    return shapely.coverage_union_all(boxes[seen]).simplify(0), cell.max()


def _clipped(shapes: Array, region: Any) -> tuple[Array, Array]:
    """The simple parts within ``region``, and which shape each is from."""
    shapely.prepare(region)
    index = np.flatnonzero(shapely.intersects(region, shapes))
    shapes, index = _simple(shapes[index], index)
    size, cut = shapely.get_dimensions(shapes), ~shapely.contains_properly(region, shapes)
    shapes[cut] = shapely.intersection(shapely.make_valid(shapes[cut]), region)
    parts, whole = _simple(shapes, np.arange(len(shapes)))
    kept = shapely.get_dimensions(parts) == size[whole]  # not where an area only touches
    return parts[kept], index[whole[kept]]


def _simple(shapes: Array, index: Array) -> tuple[Array, Array]:
    for _ in range(2):
        shapes, owner = shapely.get_parts(shapes, return_index=True)
        index = index[owner]
    filled = ~shapely.is_empty(shapes)
    return shapes[filled], index[filled]
