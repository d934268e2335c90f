"""Keep lines from being drawn the long way round the map."""

from dataclasses import replace

import numpy as np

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


def torn(lengths: np.ndarray) -> np.ndarray:
    """Which of some steps, all about as long on the ground, a projection has torn open."""
    finite = lengths[np.isfinite(lengths)]
    usual = np.median(finite) if len(finite) else 0
    return ~(lengths <= TEAR_FACTOR * usual)
