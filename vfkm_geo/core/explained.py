"""The share of the movement that fields account for, on tracks that they were not fitted to."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .energy import Energy, Fields, Loss
from .moments import COUNT, SQUARED_SPEED, Moments
from .scoring import Scores
from .shards import Shards

FOLDS = 10


@dataclass(frozen=True)
class _Split:
    """Per row of a shard's moments."""

    group: Array  # the track's node; plus the number of nodes where it follows the field backwards
    fold: Array


def held_out_errors(
    moments: Shards, scores: Shards, energy: Energy, fields: Fields
) -> tuple[Array, Array]:
    """By node: the tracks' squared error under fields fitted without them; and squared speed.

    A field fitted to a few tracks can follow each of them, which says nothing about any other.
    """
    loss, count = energy.loss, len(fields)
    split = moments.map(_split, scores, loss, fields)

    def sums(fold: int | None) -> Array:
        return loss.fold(np.sum(moments.collect(_sums, split, fold, loss.senses * count), axis=0))

    whole, errors = sums(None), np.zeros(count)
    for fold in range(FOLDS):
        own = sums(fold)
        rest = (whole - own) * (own[:, [COUNT]] > 0)
        coefficients = loss.velocity_only.coefficients(energy.fit(rest))
        errors += np.einsum("kf,fk->k", own, coefficients[:, :count])
    movement = whole[:, SQUARED_SPEED]
    return errors.clip(0, movement), movement


def _split(block: Moments, scores: Scores, loss: Loss, fields: Fields) -> _Split:
    group = scores.label[block.track]
    if not loss.directed:
        costs, rows = block.costs(loss.coefficients(fields)), np.arange(len(block))
        group = group + len(fields) * (costs[rows, group + len(fields)] < costs[rows, group])
    return _Split(group, (block.uniform(2) * FOLDS).astype(np.int8))


def _sums(block: Moments, split: _Split, fold: int | None, count: int) -> Array:
    if fold is None:
        return block.sums(split.group, count)
    return block.select(chosen := split.fold == fold).sums(split.group[chosen], count)
