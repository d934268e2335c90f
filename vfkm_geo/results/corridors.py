"""A polygon round each route's path, wide enough to hold most of its tracks."""

import numpy as np
import shapely
import shapely.affinity

from ..core.arrays import Array
from ..core.basis import Basis
from ..core.paths import TypicalPath
from ..core.tracks import Tracks
from ..geo.fixes import HALF_TURN
from ..gridding.domain import Domain, OutputCrs
from ..routes.centre_lines import CentreLine
from ..routes.corridors import widths
from ..routes.outlines import headings, outline_tracks

# Of the length of the route's tracks. The rest is detours, which would blur the way.
HELD_SHARE = 0.9
# As a share of the route's size. Exact copies have no width, and a polygon needs one.
LEAST_RADIUS = 0.001
# The corners of the ring round each station.
_RING = np.exp(2j * np.pi * np.arange(16) / 16)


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
        x, y = output_crs.from_plane(domain, *points.T)
        return np.column_stack([np.unwrap(x, period=2 * HALF_TURN) if wraps else x, y])

    wraps = output_crs.geographic
    shape = shapely.transform(shape, moved)
    if not np.isfinite(shapely.get_coordinates(shape)).all():  # beyond the CRS's reach
        return shapely.MultiPolygon()
    parts = [shapely.make_valid(shape)]
    if wraps:
        west, turn = output_crs.west, 2 * HALF_TURN
        world = shapely.box(west, -HALF_TURN, west + turn, HALF_TURN)
        parts = [
            shapely.affinity.translate(parts[0], shift).intersection(world)
            for shift in (0, -turn, turn)
        ]
    pieces = shapely.get_parts(shapely.get_parts(parts))
    return shapely.multipolygons(pieces[shapely.area(pieces) > 0])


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
