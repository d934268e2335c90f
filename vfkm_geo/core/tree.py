"""Clusters within clusters. A plain clustering is a tree of one level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .energy import Fields, Loss
from .moments import Moments
from .scoring import Scores, score


@dataclass(frozen=True)
class Tree:
    """A field a node. Paths such as '2.1' name the nodes, and parents come before children."""

    paths: tuple[str, ...]
    fields: Fields

    @classmethod
    def flat(cls, fields: Fields) -> Tree:
        return cls(tuple(map(str, range(len(fields)))), fields)

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def is_flat(self) -> bool:
        return not any("." in path for path in self.paths)

    @property
    def roots(self) -> Array:
        """For each node, the one of the first level that it descends from."""
        number = {path: node for node, path in enumerate(self.paths)}
        return np.array([number[path.partition(".")[0]] for path in self.paths])

    @property
    def leaves(self) -> Array:
        parents = {path.rpartition(".")[0] for path in self.paths}
        return np.flatnonzero([path not in parents for path in self.paths])

    @property
    def branches(self) -> Array:
        return np.setdiff1d(np.arange(len(self)), self.leaves)

    def below(self, node: int) -> Array:
        """The node and all that descend from it."""
        return np.flatnonzero(
            [f"{path}.".startswith(f"{self.paths[node]}.") for path in self.paths]
        )

    def children(self, parent: str) -> Array:
        return np.flatnonzero([path.rpartition(".")[0] == parent for path in self.paths])

    def summed(self, values: Array) -> Array:
        """Values by node, with each branch's replaced by the sum over its leaves."""
        totals, leaves = values.copy(), self.leaves
        for node in self.branches:
            totals[node] = values[np.intersect1d(self.below(node), leaves)].sum(axis=0)
        return totals

    def split(self, node: int, fields: Fields) -> Tree:
        paths = (f"{self.paths[node]}.{child}" for child in range(len(fields)))
        return Tree((*self.paths, *paths), self.fields + fields)


def score_roots(block: Moments, loss: Loss, tree: Tree) -> Scores:
    """Send each track to the best node of the first level."""
    return score(block, loss, tree.fields[tree.children("")])


def assign_to_leaves(block: Moments, scores: Scores, loss: Loss, tree: Tree) -> Scores:
    """Send each track on from its root to a leaf. Its margin is the narrowest on the way."""
    for node in tree.branches:
        children = tree.children(tree.paths[node])
        here = scores.label == node
        inner = score(block.select(here[block.track]), loss, tree.fields[children])
        scores = Scores(
            np.where(here, children[inner.label.clip(min=0)], scores.label),
            np.where(here, inner.error, scores.error),
            np.fmin(scores.margin, inner.margin),
        )
    return scores
