"""Whether a cluster's tracks hang together, or are groups that share only a field."""

import numpy as np
from scipy.linalg import eigh

from .arrays import TINY, Array

# Every two tracks are linked by this share of the mean link, or each stray would be a group.
FAINT_LINK = 1e-3


def weakest_cut(courses: Array, fewest: int, directed: bool) -> tuple[float, Array]:
    """The conductance of the best cut into two groups of ``fewest`` or more, and one side's mask.

    A row of ``courses`` holds a track's movement at each vertex, as b does in its moments. Two
    tracks are linked by their rows' cosine, which is high only if they share a stretch in one
    direction. The conductance is the share of the smaller side's links that cross the cut.
    """
    unit = courses / (np.linalg.norm(courses, axis=1, keepdims=True) + TINY)
    links = (unit @ unit.T).clip(min=0) if directed else np.abs(unit @ unit.T)
    np.fill_diagonal(links, 0)
    links += FAINT_LINK * links.mean() + TINY
    root, count = np.sqrt(links.sum(axis=1)), len(links)
    _, second = eigh(links / root[:, None] / root, subset_by_index=[count - 2, count - 2])
    order = np.argsort(second[:, 0] / root, kind="stable")
    volume = np.cumsum(root[order] ** 2)
    crossing = volume - 2 * np.cumsum(np.tril(links[np.ix_(order, order)]).sum(axis=1))
    last = np.arange(fewest - 1, count - fewest)
    conductance = crossing[last] / np.minimum(volume, volume[-1] - volume)[last]
    return float(conductance.min()), np.argsort(order) <= last[conductance.argmin()]
