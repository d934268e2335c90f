"""A route's corridor, as the rings that a map draws."""

import numpy as np
import shapely

from ..core.arrays import Array, changes
from .view import View


def rings_of(corridor: shapely.Geometry, view: View) -> list[Array]:
    """Anticlockwise, and holes clockwise. Where the plane wraps, on each side that is in view."""
    rings, polygon = shapely.get_rings(shapely.get_parts(corridor), return_index=True)
    if not len(rings):
        return []
    rings = np.where(shapely.is_ccw(rings) == changes(polygon), rings, shapely.reverse(rings))
    shifts = np.zeros(1)
    if turn := view.plane.circumference:
        west, _, east, _ = corridor.bounds
        shifts = turn * np.arange(np.ceil((view.west - east) / turn), (view.east - west) / turn)
    return [shapely.get_coordinates(ring) + [shift, 0] for shift in shifts for ring in rings]
