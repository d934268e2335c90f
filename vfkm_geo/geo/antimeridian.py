"""Keep lines and polygons from being drawn the long way round the map."""

from dataclasses import replace

import numpy as np
import shapely
import shapely.affinity

from .fixes import HALF_TURN, Fixes, wrapped

# A step this many times the median is a tear in the projection, and no mere stretching.
TEAR_FACTOR = 30


def split_at_edge(fixes: Fixes, west: float = -180) -> Fixes:
    """Lines in degrees, with longitudes from ``west`` on, cut where they leave the map."""
    east = west + 360
    x = np.where((fixes.x < west) | (fixes.x > east), wrapped(fixes.x, west), fixes.x)
    fixes = replace(fixes, x=x)
    step = np.flatnonzero(fixes.joined & (np.abs(np.diff(x)) > HALF_TURN))
    if not len(step):
        return fixes
    edge = np.where(x[step] > x[step + 1], east, west)
    move = wrapped(x[step + 1] - x[step])
    fraction = np.divide(edge - x[step], move, out=np.zeros(len(step)), where=move != 0)
    fixes, places = fixes.inserted(step, fraction, geographic=True)
    fixes, seconds = fixes.split_at(places)
    after = np.flatnonzero(seconds)
    fixes.x[after - 1], fixes.x[after] = edge, west + east - edge
    return fixes.broken(seconds[1:])


def split_polygons_at_edge(shape: shapely.Geometry, west: float = -180) -> shapely.Geometry:
    """The same for a polygon, or several. Gives a MultiPolygon."""
    parts = []
    for polygon in shapely.get_parts(shape):
        shell, *holes = (_enclosed(ring, west) for ring in shapely.get_rings(polygon))
        parts.append(shell.difference(shapely.union_all(holes)))
    return polygons_of(shapely.union_all(parts))


def _enclosed(ring: shapely.Geometry, west: float) -> shapely.Geometry:
    """The area within a ring, cut at the map's edge."""
    turn, (x, y) = 2 * HALF_TURN, shapely.get_coordinates(ring).T
    x = x - turn * np.rint(np.diff(x, prepend=x[0]) / turn).cumsum()
    if abs(x[-1] - x[0]) > HALF_TURN:  # it goes round the world, and so holds a pole
        pole = np.copysign(HALF_TURN / 2, y.mean())
        x, y = np.append(x, x[[-1, 0]]), np.append(y, [pole, pole])
    area = polygons_of(shapely.make_valid(shapely.Polygon(np.column_stack([x, y]))))
    world = shapely.box(west, -HALF_TURN, west + turn, HALF_TURN)
    moved = [shapely.affinity.translate(area, shift) for shift in (0, -turn, turn)]
    return shapely.union_all(shapely.get_parts(polygons_of(shapely.intersection(moved, world))))


def polygons_of(shapes: shapely.Geometry | np.ndarray) -> shapely.Geometry:
    """One MultiPolygon, without the lines and points that cutting leaves."""
    pieces = shapely.get_parts(shapely.get_parts(shapes))
    return shapely.MultiPolygon(list(pieces[shapely.area(pieces) > 0]))


def torn(lengths: np.ndarray) -> np.ndarray:
    """Which of some steps, all about as long on the ground, a projection has torn open."""
    finite = lengths[np.isfinite(lengths)]
    usual = np.median(finite) if len(finite) else 0
    return ~(lengths <= TEAR_FACTOR * usual)
