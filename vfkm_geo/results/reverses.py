"""Pair each route with the one that comes back the same way."""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel

# A way back starts and ends within this share of the route's size of its ends, ...
END_GAP = 0.15
# ... and on average keeps within this share of it: winds and one-way streets part the two.
MEAN_GAP = 0.3


def reverse_nodes(fitted: FittedModel, ways: Mapping[int, Array]) -> dict[int, int]:
    """Both ways round, for the routes that have a reverse. The closest pairs are made first."""
    if "route" not in fitted.kinds or not fitted.loss.directed or not ways:
        return {}
    lines = np.array([way.T for way in ways.values()])
    size = np.linalg.norm(np.ptp(lines, axis=1), axis=1)
    size = np.minimum.outer(size, size)
    start_to_end = np.linalg.norm(lines[:, None, 0] - lines[None, :, -1], axis=-1)
    one, other = np.nonzero(np.triu(np.maximum(start_to_end, start_to_end.T) < END_GAP * size, 1))
    back, along = (
        np.linalg.norm(lines[one] - lines[other, ::step], axis=-1).mean(axis=1) / size[one, other]
        for step in (-1, 1)
    )
    nodes, pairs = list(ways), dict[int, int]()
    for pair in np.argsort(back, kind="stable"):
        a, b = nodes[one[pair]], nodes[other[pair]]
        # Two loops that turn the same way also have each other's ends.
        if back[pair] < min(MEAN_GAP, along[pair]) and not {a, b} & pairs.keys():
            pairs.update({a: b, b: a})
    return pairs
