"""Routes from a hierarchy: Ward's method on a sample, then merges by the lumped energy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..energy import Energy, Fields
from ..moments import Moments
from .lumped import Grouping, Lumped

# Blurs as shares of the grid's side. Routes may be as narrow as a rail or as wide as a strait, and
# a start that sees more detail than they have splits them into lanes.
BLURS = (0.0, 1 / 12)
# A track is isolated if its second nearest is this many times as far as is usual, and a small
# group is odd if its tracks lie that far apart.
ISOLATED_FACTOR = 1.5
# At most about this share of the tracks is odd; more would be a pattern.
MOST_ODD = 0.15
# With fewer tracks a route than this on average, one alone may be a route.
FEWEST_A_ROUTE = 4
# Ward's method makes this many times the groups wanted, since the energy merges better than it.
SPARE_ROUTES = 4
# Odd groups are taken out at most this often, as each time costs a descent.
MOST_TRIES = 3
# The dense rows of a sample hold at most this many numbers, to bound the memory.
MOST_VALUES = 20_000_000


@dataclass(frozen=True)
class Hierarchy:
    block: Moments
    energy: Energy
    lumped: Lumped
    distances: Array  # (n, n) in the embedding
    backwards: Array  # (n, n): whether one of two undirected tracks must be reversed

    @classmethod
    def of(cls, block: Moments, energy: Energy, blur: float, fewest: int) -> Hierarchy:
        grid = energy.loss.basis.grid
        block = block.select(np.arange(min(len(block), max(fewest, MOST_VALUES // grid.size))))
        lumped = Lumped.of(block, energy, blur * max(axis.size for axis in grid.axes[:2]))
        cosines, backwards = lumped.cosines()
        distances = np.sqrt((2 - 2 * cosines).clip(min=0))
        np.fill_diagonal(distances, 0)
        return cls(block, energy, lumped, distances, backwards)

    def __getitem__(self, kept: Array) -> Hierarchy:
        pairs = (matrix[kept][:, kept] for matrix in (self.distances, self.backwards))
        return Hierarchy(self.block.select(kept), self.energy, self.lumped[kept], *pairs)

    def routes(self, count: int) -> tuple[Hierarchy, Grouping]:
        """``count`` groups of the tracks, or of all but the odd ones.

        An odd track is far from every field, so a few save more energy with a cluster of their
        own than two like routes do by parting. They keep it only if no routes are then parted.
        """
        own, groups = best = self, self._cut(count)
        everyone, kept = groups, np.ones(len(self.block), dtype=bool)
        for _ in range(MOST_TRIES if len(kept) >= FEWEST_A_ROUTE * count else 0):
            if not (odd := own.in_odd_groups(groups)).any():
                break
            kept[kept] = ~odd
            kept &= ~self.isolated
            if 1 - kept.mean() > 2 * MOST_ODD:
                break
            groups = (own := self[kept])._cut(count)
            before = Grouping.of(everyone.label[kept], everyone.sense[kept])
            if own.silhouette(groups) > own.silhouette(before):
                best = own, groups
                everyone = Grouping(_spread(groups.label, kept), _spread(groups.sense, kept))
        return best

    def descent(self, most: int, fewest: int) -> Iterator[Grouping]:
        # Slow to import, and flows never need them.
        from scipy.cluster.hierarchy import fcluster, linkage
        from scipy.spatial.distance import squareform

        tree = linkage(squareform(self.distances, checks=False), "ward")
        label = fcluster(tree, max(min(most, len(self.block) // 2), fewest), "maxclust")
        _, first, label = np.unique(label, return_index=True, return_inverse=True)
        sense = np.where(self.backwards[np.arange(len(label)), first[label]], -1, 1)
        return self.lumped.merges(Grouping(label, sense), fewest)

    def fields(self, groups: Grouping, count: int) -> Fields:
        """Where copies of tracks leave fewer groups than ``count``, the rest are empty."""
        loss = self.energy.loss
        sums = self.block.sums(groups.label + count * (groups.sense < 0), loss.senses * count)
        return self.energy.fit(loss.fold(sums))

    def silhouette(self, groups: Grouping) -> float:
        """From -1 to 1: how much nearer tracks are to their own group than to the next."""
        if groups.count < 2:  # the next is taken to be a route that shares nothing
            return 1 - float(self.distances.mean()) / np.sqrt(2)
        label, tracks, sizes = groups.label, np.arange(len(groups.label)), np.bincount(groups.label)
        totals = self._totals(groups)
        own = totals[label, tracks] / (sizes[label] - 1).clip(min=1)
        totals[label, tracks] = np.inf
        other = (totals / sizes[:, None].astype(np.float32)).min(axis=0)
        # A few tracks that happen to lie together say little, and one alone nothing.
        credit = 1 - 1 / sizes[label]
        return float(np.mean(credit * (other - own) / np.maximum(own, other).clip(min=1e-9)))

    def _totals(self, groups: Grouping) -> Array:
        """(groups, tracks): the sum of each track's distances to each group's."""
        return groups.members() @ self.distances

    def _cut(self, count: int) -> Grouping:
        return [*self.descent(SPARE_ROUTES * count, count)][-1]

    def in_odd_groups(self, groups: Grouping) -> Array:
        label, sizes = groups.label, np.bincount(groups.label)
        gaps = self._totals(groups)[label, np.arange(len(label))] / (sizes - 1).clip(min=1)[label]
        loose = np.bincount(label, gaps) / sizes > ISOLATED_FACTOR * np.median(gaps)
        return ((sizes <= 2) | (loose & (sizes < sizes.mean() / 2)))[label]

    @cached_property
    def isolated(self) -> Array:
        gap = np.partition(self.distances, 2, axis=1)[:, 2]
        usual, rare = np.quantile(gap, [0.5, 1 - MOST_ODD / 2])
        return gap > max(ISOLATED_FACTOR * usual, rare)


def _spread(values: Array, kept: Array) -> Array:
    whole = np.zeros(len(kept), dtype=values.dtype)
    whole[kept] = values
    return whole
