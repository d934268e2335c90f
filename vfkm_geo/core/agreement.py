"""How well two clusterings of the same tracks agree."""

import numpy as np

from .arrays import Array

# Each refit leaves out another of this many parts of the tracks. More would cost too much time.
REFITS = 5


def contingency(first: Array, second: Array, shape: tuple[int, int]) -> Array:
    """How many tracks have each pair of labels. Those with -1 for either are left out."""
    both = (first >= 0) & (second >= 0)
    pair = first[both].astype(np.int64) * shape[1] + second[both]
    return np.bincount(pair, minlength=shape[0] * shape[1]).reshape(shape)


def jaccard_indices(table: Array) -> Array:
    """For each pair of clusters: the tracks in both, over those in either."""
    either = table.sum(axis=1, keepdims=True) + table.sum(axis=0) - table
    return table / either.clip(min=1)


def adjusted_rand_index(table: Array) -> float:
    """1 if the clusterings are equal, and near 0 by chance."""
    both, first, second, every = (
        float((counts * (counts - 1.0)).sum())
        for counts in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    chance, most = first * second / every, (first + second) / 2
    return 1.0 if most == chance else (both - chance) / (most - chance)
