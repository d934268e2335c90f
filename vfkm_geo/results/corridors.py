"""A polygon round each route's path, wide enough to hold most of its tracks."""

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.basis import Basis
from ..core.tracks import Tracks
from ..geo.antimeridian import polygons_of, split_polygons_at_edge, torn
from ..gridding.domain import Domain, OutputCrs
from ..routes.centre_lines import CentreLine
from ..routes.corridors import widths
from ..routes.outlines import headings, outline_tracks
from .paths import TypicalPath

# Of the length of the route's tracks. The rest is detours, which would blur the way.
HELD_SHARE = 0.9
# As a share of the route's size. Exact copies have no width, and a polygon needs one.
LEAST_RADIUS = 0.001
# The corners of the ring round each station.
_RING = np.exp(2j * np.pi * np.arange(16) / 16)
# Where a projection tears a corridor, it is cut into this many tiles a side, and the torn are lost.
TILES = 64


def corridor_shapes(
    paths: list[TypicalPath], tracks: Tracks, node: Array, basis: Basis
) -> list[shapely.Geometry]:
    """In the working plane, for each path; ``node`` is that of each of the sampled ``tracks``."""
    outlines, shapes = outline_tracks(tracks, basis, clipped=False), []
    for path in paths:
        centre = CentreLine.through(path.points[0] + 1j * path.points[1])
        points = outlines.beside(centre.middle, np.flatnonzero(node[outlines.track] == path.node))
        rings = centre.points[:, None] + _radii(centre, points)[:, None] * _RING
        pairs = np.hstack([rings[:-1], rings[1:]])
        links = shapely.convex_hull(shapely.linestrings(pairs.real, pairs.imag))
        shapes.append(shapely.union_all(links))
    return shapes


def in_output_crs(
    shape: shapely.Geometry, domain: Domain, output_crs: OutputCrs
) -> shapely.Geometry:
    """A MultiPolygon, with a part on each side where it crosses the map's edge."""

    def moved(points: Array) -> Array:
        return np.column_stack(output_crs.from_plane(domain, *points.T))

    placed = shapely.transform(shape, moved)
    if not np.isfinite(shapely.get_coordinates(placed)).all():  # beyond the CRS's reach
        return shapely.MultiPolygon()
    if output_crs.geographic:
        return split_polygons_at_edge(placed, output_crs.west)
    if _is_torn(shape, placed):
        tiles = shapely.transform(_tiles(shape), moved)
        sizes = np.ptp(shapely.bounds(tiles).reshape(-1, 2, 2), axis=1).max(axis=1)
        placed = shapely.union_all(shapely.make_valid(tiles[~torn(sizes)]))
    return polygons_of(shapely.make_valid(placed))


def _is_torn(shape: shapely.Geometry, placed: shapely.Geometry) -> bool:
    """Whether a projection has stretched some edge far more than the rest."""
    before, after = (np.hypot(*np.diff(shapely.get_coordinates(s).T)) for s in (shape, placed))
    # Edges of next to no length show only rounding.
    telling = before > np.median(before) / TILES
    return bool(torn(after[telling] / before[telling]).any())


def _tiles(shape: shapely.Geometry) -> Array:
    west, south, east, north = shape.bounds
    x, y = np.meshgrid(np.linspace(west, east, TILES + 1), np.linspace(south, north, TILES + 1))
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    return shapely.get_parts(polygons_of(shapely.intersection(boxes, shape)))


def _radii(centre: CentreLine, points: Array) -> Array:
    """At each station: the tracks' own width there, scaled until enough of them lies within."""
    least = LEAST_RADIUS * centre.size
    if not len(points):
        return np.full(len(centre.points), least)
    placing = centre.place(points, headings(points))
    width = widths(placing, least)
    line = shapely.linestrings(centre.points.real, centre.points.imag)
    needed = shapely.distance(shapely.points(points.real, points.imag), line)
    needed = (needed / width[placing.station]).ravel()
    order = np.argsort(needed)
    lengths = np.abs(np.diff(points)).sum(axis=1).repeat(points.shape[1])
    held = np.cumsum(lengths[order]) / lengths.sum()
    return (width * needed[order[np.searchsorted(held, HELD_SHARE)]]).clip(min=least)
