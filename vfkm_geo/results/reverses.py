"""Pair each route with the one that comes back the same way."""

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..geo.ground import geocentric
from .paths import TypicalPath, main_paths

# Paths are compared at this many evenly spaced points.
POINTS = 17
# A way back starts and ends within this share of the route's size of its ends, ...
END_GAP = 0.15
# ... and on average keeps within this share of it: winds and one-way streets part the two.
MEAN_GAP = 0.2


def reverse_nodes(fitted: FittedModel, paths: list[TypicalPath]) -> dict[int, int]:
    """Both ways round, for the routes that have a reverse. The closest pairs are made first."""
    main = main_paths(paths)
    if "route" not in fitted.kinds or not fitted.loss.directed or not main:
        return {}
    lines = np.array([_evenly(fitted, path.points[:2]) for path in main.values()])
    size = np.linalg.norm(np.ptp(lines, axis=1), axis=1)
    size = np.minimum.outer(size, size)
    start_to_end = np.linalg.norm(lines[:, None, 0] - lines[None, :, -1], axis=-1)
    one, other = np.nonzero(np.triu(np.maximum(start_to_end, start_to_end.T) < END_GAP * size, 1))
    back, along = (
        np.linalg.norm(lines[one] - lines[other, ::step], axis=-1).mean(axis=1) / size[one, other]
        for step in (-1, 1)
    )
    nodes, pairs = list(main), dict[int, int]()
    for pair in np.argsort(back, kind="stable"):
        a, b = nodes[one[pair]], nodes[other[pair]]
        # Two loops that turn the same way also have each other's ends.
        if back[pair] < min(MEAN_GAP, along[pair]) and not {a, b} & pairs.keys():
            pairs.update({a: b, b: a})
    return pairs


def _evenly(fitted: FittedModel, points: Array) -> Array:
    """(POINTS, d): on the Earth they are geocentric, which knows no seam."""
    plane = fitted.domain.plane
    points = points if plane.crs is None else geocentric(*plane.to_lonlat(*points))
    reached = np.append(0, np.cumsum(np.linalg.norm(np.diff(points), axis=0)))
    even = np.linspace(0, reached[-1], POINTS)
    return np.array([np.interp(even, reached, values) for values in points]).T
