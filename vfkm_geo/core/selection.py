"""Choose the number of clusters from held-out error and the agreement between starts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..errors import VfkmError
from ..options import K_RANGE, Settings
from ..progress import Progress
from .arrays import Array, offsets_of
from .descent import Solution
from .moments import Moments
from .problem import Problem
from .search import best_solution
from .shards import Shards

FOLDS = 4
# A clear answer: the step to k gains this many times what any later step does, ...
CLEAR_ELBOW = 2.5
# ... at least this share of the error, and the folds find the same clusters.
CLEAR_GAIN = 0.03
CLEAR_STABILITY = 0.8
MAX_SAMPLE = 20_000


@dataclass(frozen=True)
class Comparison:
    """One entry per k tried, in rising order."""

    k: Array
    error: Array  # root mean square cost of held-out tracks
    spread: Array  # its standard error over the folds
    stability: Array  # mean adjusted Rand index between the folds' clusterings

    @property
    def gain(self) -> Array:
        """The share of the squared error that the step to each k removes, per cluster added."""
        squared = self.error**2 + 1e-6 * self.error[0] ** 2 + np.finfo(float).tiny
        return np.append(np.nan, (1 - squared[1:] / squared[:-1]) / np.diff(self.k))

    def verdict(self) -> tuple[int, bool]:
        """The recommended k, and whether the data speaks clearly for it."""
        gain = self.gain
        if len(self.k) < 3:
            return int(self.k[-1] if gain[-1] > CLEAR_GAIN else self.k[0]), False
        inner = np.arange(1, len(self.k) - 1)
        later = np.maximum.accumulate(gain[::-1])[::-1][inner + 1]
        elbow = gain[inner] / np.maximum(later, CLEAR_GAIN / CLEAR_ELBOW)
        clear = (elbow >= CLEAR_ELBOW) & (self.stability[inner] >= CLEAR_STABILITY)
        if clear.any():
            return int(self.k[inner[clear][-1]]), True
        if np.nanmax(gain) < CLEAR_GAIN:
            return int(self.k[0]), False
        return int(self.k[inner[np.argmax(elbow * self.stability[inner])]]), False

    def advice(self) -> str:
        count, clear = self.verdict()
        tried = f"k from {self.k[0]} to {self.k[-1]}"
        if clear:
            return f"Of {tried}, the data speaks clearly for {count} clusters."
        return (
            f"The data has no clear number of clusters ({tried} was tried): {count} is only a "
            "fair place to start. Compare its neighbours on the map."
        )


def solve(
    problem: Problem, settings: Settings, progress: Progress
) -> tuple[Solution, Comparison | None]:
    """The best solution for ``settings.n_clusters``, which may be "auto"."""
    if isinstance(settings.n_clusters, int):
        return best_solution(problem, settings.n_clusters, settings, progress), None
    comparison = compare(
        problem, K_RANGE.read(K_RANGE.default), settings, progress.part(0, 0.85, "Choosing k")
    )
    count, _ = comparison.verdict()
    return best_solution(problem, count, settings, progress.part(0.85, 1)), comparison


def compare(
    problem: Problem, counts: Sequence[int], settings: Settings, progress: Progress
) -> Comparison:
    """Cross-validate each k. Every fold has its own starts, and all share the moments."""
    if not isinstance(settings.init, str):
        raise VfkmError("A given `init` fixes the number of clusters; drop it to choose k.")
    folds = _folds(problem, settings.random_state)
    sample = problem.subset(folds.map(np.greater_equal, 0))
    folds = folds.map(_dealt)
    most = sample.n_tracks * (FOLDS - 1) // FOLDS
    counts = [count for count in counts if count <= most]
    if sample.n_tracks < 2 * FOLDS or not counts:
        raise VfkmError(
            f"There are {problem.n_tracks} usable tracks; choosing k needs at least {2 * FOLDS}, "
            "and more than the smallest k. Give `n_clusters`, or cut tracks with `piece_duration`."
        )
    training = [sample.subset(folds.map(np.not_equal, fold)) for fold in range(FOLDS)]
    results = []
    for number, count in enumerate(counts):
        part = progress.part(number / len(counts), (number + 1) / len(counts))
        results.append(_validate(sample, folds, training, count, settings, part))
    return Comparison(np.array(counts), *np.array(results).T)


def adjusted_rand_index(table: Array) -> float:
    """Agreement of two labellings, from their contingency table: 1 if equal, near 0 by chance."""
    both, first, second, every = (
        float((counts * (counts - 1.0)).sum())
        for counts in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    chance, most = first * second / every, (first + second) / 2
    return 1.0 if most == chance else (both - chance) / (most - chance)


def _folds(problem: Problem, seed: int) -> Shards:
    """Each row's fold; -1 for rows beyond the sample that large data is judged by."""
    sizes = problem.blocks.collect(len)
    size = min(problem.n_tracks, MAX_SAMPLE)
    chosen = np.random.default_rng(seed).choice(problem.n_tracks, size, replace=False)
    firsts = problem.blocks.scatter(offsets_of(np.array(sizes))[:-1].tolist())
    return problem.blocks.map(_deal, firsts, chosen)


def _deal(block: Moments, first: int, chosen: Array) -> Array:
    fold = np.full(len(block), -1)
    here = np.flatnonzero((chosen >= first) & (chosen < first + len(block)))
    fold[chosen[here] - first] = here % FOLDS
    return fold


def _dealt(fold: Array) -> Array:
    return fold[fold >= 0]


def _validate(
    sample: Problem,
    folds: Shards,
    training: list[Problem],
    count: int,
    settings: Settings,
    progress: Progress,
) -> tuple[float, float, float]:
    coefficients = []
    for fold, problem in enumerate(training):
        own = replace(
            settings,
            n_init=max(1, settings.starts(problem.n_tracks) // 2),
            random_state=settings.random_state + fold,
        )
        found = best_solution(problem, count, own, progress.part(fold / FOLDS, (fold + 1) / FOLDS))
        coefficients.append(sample.energy.tariff.coefficients(found.fields))
    answers = sample.blocks.collect(_test, folds, coefficients, count)
    paid, durations, tables = (np.sum(parts, axis=0) for parts in zip(*answers, strict=True))
    return (
        np.sqrt(paid.sum() / durations.sum()),
        np.sqrt(paid / durations).std(ddof=1) / np.sqrt(FOLDS),
        float(np.mean([adjusted_rand_index(table) for table in tables])),
    )


def _test(block: Moments, fold: Array, coefficients: list[Array], count: int) -> tuple[Array, ...]:
    costs = [block.costs(matrix) for matrix in coefficients]
    paid = [cost[fold == number].min(axis=1).clip(min=0).sum() for number, cost in enumerate(costs)]
    labels = [cost.argmin(axis=1) % count for cost in costs]
    tables = [
        np.bincount(first * count + second, minlength=count**2).reshape(count, count)
        for first, second in combinations(labels, 2)
    ]
    return np.array(paid), np.bincount(fold, block.durations(), FOLDS), np.array(tables)
