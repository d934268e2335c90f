"""Groups of tracks that lie densely together, each at the scale where it stands out best.

This is HDBSCAN's tree and choice, with two changes. Distances are shares of the tracks' own size,
and a group's persistence is measured in log distance, so that no scale is preferred.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

from ..core.arrays import Array
from .outlines import POINTS, Outlines

# Tracks are compared at these points. More would slow the search for neighbours and add little.
FEATURE_POINTS = np.arange(0, POINTS, 8)
# The two ends carry this share of the distance: services that share a line differ only in them.
END_SHARE = 0.65
# Enough neighbours to join each dense group to the next.
JOINED_NEIGHBOURS = 20
# Tracks further apart than this share of their size are never of one dense group.
FARTHEST = 0.3
# Distances well under this are all alike, or exact copies would persist without end.
NEGLIGIBLE = 0.003
# Among n tracks, more than this, groups end at the distance where chance gives a share of
# (this / n)² their neighbours. Otherwise the crowd itself would be a group, and hide those in it.
CROWD_TRACKS = 1500
# For that, tracks are turned and moved this share of their size, or a route would meet itself.
CHANCE_SHIFT = 0.25
# Neighbours are looked up for this many tracks of like size at once, to bound each search.
LOOKUP_BATCH = 2000
# Among more tracks than this, a neighbour may be missed for one that is this share further off.
# An exact search would take many times as long.
MOST_EXACT, SLACK = 8000, 1.0


@dataclass
class _Branch:
    """A set of tracks as the tree joins them, with the best groups found within it so far."""

    rows: list[int]
    joining_levels: float = 0.0  # the sum of the levels at which its tracks joined it
    groups: list[list[int]] = field(default_factory=list)
    persistence: float = 0.0  # of those groups

    def closed(self, level: float) -> tuple[list[list[int]], float]:
        """Itself or the groups within it, whichever persist more, as it ends at ``level``."""
        own = len(self.rows) * level - self.joining_levels
        if own > self.persistence:
            return [self.rows.copy()], own
        return self.groups, self.persistence


def dense_groups(outlines: Outlines, fewest: int) -> list[Array]:
    """The rows of each group of ``fewest`` or more."""
    farthest = _farthest(outlines, fewest)
    neighbour, distance = _neighbours(
        outlines, np.arange(len(outlines)), JOINED_NEIGHBOURS, farthest
    )
    core = distance[:, fewest - 1]
    reachable = np.maximum(distance, np.maximum(core[:, None], core[neighbour]))
    row, column = np.nonzero(reachable <= farthest)
    edges = reachable[row, column] + NEGLIGIBLE, (row, neighbour[row, column])
    tree = minimum_spanning_tree(sparse.csr_matrix(edges, (len(outlines),) * 2)).tocoo()
    order = np.argsort(tree.data, kind="stable")
    joins = zip(*(v[order].tolist() for v in (tree.row, tree.col, np.log(tree.data))), strict=True)
    branches = _join(list(joins), fewest)
    last_level = np.log(farthest + NEGLIGIBLE)
    return [np.sort(group) for branch in branches for group in branch.closed(last_level)[0]]


def features(outlines: Outlines) -> Array:
    """(n, m): distances between these are the root mean square gaps between tracks."""
    weights = np.full(len(FEATURE_POINTS), (1 - END_SHARE) / (len(FEATURE_POINTS) - 2))
    weights[[0, -1]] = END_SHARE / 2
    points = outlines.points[:, FEATURE_POINTS] * np.sqrt(weights)
    return np.hstack([points.real, points.imag])


def _join(joins: list[tuple[int, int, float]], fewest: int) -> list[_Branch]:
    """Follow the tree's joins upwards, and return the branches that are large enough at the top."""
    branch_of: dict[int, _Branch] = {}
    for first, second, level in joins:
        both = (branch_of.get(row) or _Branch([row]) for row in (first, second))
        small, large = sorted(both, key=lambda branch: len(branch.rows))
        if len(small.rows) >= fewest:
            (groups, persistence), (others, more) = small.closed(level), large.closed(level)
            large.groups, large.persistence = groups + others, persistence + more
        if len(small.rows) >= fewest or len(large.rows) < fewest:  # a new group begins
            large.joining_levels = len(large.rows) * level
        large.joining_levels += len(small.rows) * level
        large.rows += small.rows
        branch_of.update(dict.fromkeys([large.rows[0], *small.rows], large))
    return [b for row, b in branch_of.items() if row == b.rows[0] and len(b.rows) >= fewest]


def _farthest(outlines: Outlines, fewest: int) -> float:
    if len(outlines) <= CROWD_TRACKS:
        return FARTHEST
    rng = np.random.default_rng(0)
    turned = outlines.turned(rng).shifted(CHANCE_SHIFT, rng)
    rows = np.arange(0, len(turned), 1 + len(turned) // LOOKUP_BATCH)
    core = np.sort(_neighbours(turned, rows, fewest, FARTHEST)[1][:, -1])
    return min(float(core[int(len(rows) * (CROWD_TRACKS / len(turned)) ** 2)]), FARTHEST)


def _neighbours(
    outlines: Outlines, rows: Array, count: int, farthest: float
) -> tuple[Array, Array]:
    """(rows, count): the nearest tracks, each row's own included, and their rising distances."""
    points, size = features(outlines), outlines.size
    tree, slack = cKDTree(points), SLACK if len(points) > MOST_EXACT else 0
    neighbour = np.zeros((len(rows), count), dtype=np.int64)
    gap = np.zeros(neighbour.shape)
    by_size = np.argsort(size[rows], kind="stable")
    for batch in np.array_split(by_size, 1 + len(rows) // LOOKUP_BATCH):
        bound = farthest * size[rows[batch]].max()
        gap[batch], neighbour[batch] = tree.query(
            points[rows[batch]], count, eps=slack, distance_upper_bound=bound
        )
    neighbour = neighbour.clip(max=len(outlines) - 1)  # those beyond the bound are at infinity
    distance = gap / np.sqrt(size[rows, None] * size[neighbour])
    order = np.argsort(distance, axis=1, kind="stable")
    return np.take_along_axis(neighbour, order, 1), np.take_along_axis(distance, order, 1)
