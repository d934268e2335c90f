"""Which cluster each leaf of the tree belongs to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.tree import Tree


@dataclass(frozen=True)
class Numbering:
    """After an edit, several leaves may be the parts of one cluster, and numbers may be unused."""

    cluster: Array  # by node; -1 for one that was split
    other: int | None  # the cluster of the tracks that follow no route, or were dropped
    refined: bool  # the tree is shown, as the column `path` and with its branches' fields

    @classmethod
    def of_leaves(cls, tree: Tree, count: Array, other_node: int | None) -> Numbering:
        """A cluster for each leaf."""
        cluster = np.full(len(tree), -1)
        cluster[tree.leaves] = tree.leaves
        return cls(cluster, other_node, refined=not tree.is_flat).by_size(count)

    def by_size(self, count: Array) -> Numbering:
        """The same clusters, numbered from 0 for the largest, with "other" last."""
        leaves = self.cluster >= 0
        numbers, group = np.unique(self.cluster[leaves], return_inverse=True)
        order = np.lexsort((-np.bincount(group, count[leaves]), numbers == self.other))
        cluster = self.cluster.copy()
        cluster[leaves] = np.argsort(order)[group]
        return Numbering(cluster, None if self.other is None else len(order) - 1, self.refined)

    def same_as(self, other: Numbering) -> bool:
        alike = (self.other, self.refined) == (other.other, other.refined)
        return alike and np.array_equal(self.cluster, other.cluster)
