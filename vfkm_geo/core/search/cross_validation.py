"""Measure numbers of clusters by held-out error, and by the agreement between folds."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...messages.progress import Progress
from ..agreement import adjusted_rand_index, contingency
from ..arrays import Array
from ..energy import Fields
from ..moments import Moments
from ..problem import Problem
from ..shards import Shards

# Each fold costs a whole search for every k, so there are few.
COMPARING_FOLDS = 4


@dataclass(frozen=True)
class Validation:
    """One entry for each number of clusters."""

    error: Array  # root mean square cost of held-out tracks
    spread: Array  # its standard error over the folds
    stability: Array  # mean adjusted Rand index between the folds' clusterings


def cross_validate(
    sample: Problem,
    fit: Callable[[Problem, int, Progress], list[Fields]],
    counts: list[int],
    seed: int,
    progress: Progress,
) -> Validation:
    """``fit(training, fold, progress)`` gives fields for each count. Folds share the moments."""
    folds = _folds(sample.moments, seed + 1)

    def fitted(fold: int) -> list[Fields]:
        training = sample.subset(folds.map(np.not_equal, fold))
        part = progress.part(fold / COMPARING_FOLDS, (fold + 1) / COMPARING_FOLDS)
        return fit(training, fold, part)

    error, spread, stability = [], [], []
    for count, *fields in zip(counts, *map(fitted, range(COMPARING_FOLDS)), strict=True):
        coefficients = list(map(sample.energy.loss.coefficients, fields))
        answers = sample.moments.collect(_test, folds, coefficients, count)
        losses, durations, tables = (np.sum(parts, axis=0) for parts in zip(*answers, strict=True))
        error.append(np.sqrt(losses.sum() / durations.sum()))
        spread.append(np.sqrt(losses / durations).std(ddof=1) / np.sqrt(COMPARING_FOLDS))
        stability.append(np.mean([adjusted_rand_index(table) for table in tables]))
    return Validation(np.array(error), np.array(spread), np.array(stability))


def _folds(moments: Shards[Moments], salt: int) -> Shards[Array]:
    """Each row's fold, dealt evenly in an order that does not depend on the rows' own."""
    keys = moments.collect(Moments.uniform, salt)
    rank = np.argsort(np.argsort(np.concatenate(keys), kind="stable"))
    return moments.scatter(np.split(rank % COMPARING_FOLDS, np.cumsum(list(map(len, keys)))[:-1]))


def _test(block: Moments, fold: Array, coefficients: list[Array], count: int) -> tuple[Array, ...]:
    costs = [block.costs(matrix) for matrix in coefficients]
    losses = [
        cost[fold == number].min(axis=1).clip(min=0).sum() for number, cost in enumerate(costs)
    ]
    labels = [cost.argmin(axis=1) % count for cost in costs]
    tables = [contingency(*pair, (count, count)) for pair in combinations(labels, 2)]
    return np.array(losses), np.bincount(fold, block.durations, COMPARING_FOLDS), np.array(tables)
