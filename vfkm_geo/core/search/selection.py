"""Choose the number of clusters from held-out error and the agreement between starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...errors import VfkmError
from ...messages.progress import Progress
from ..arrays import Array
from ..moments import Moments
from ..options import SearchOptions
from ..problem import Problem
from ..shards import Shards
from .descent import Solution
from .starts import best_solution

FOLDS = 4
# A clear answer: the step to k gains this many times what any later step does, ...
CLEAR_ELBOW = 2.5
# ... at least this share of the error, and the folds find the same clusters.
CLEAR_GAIN = 0.03
CLEAR_STABILITY = 0.8
MINOR_ELBOW = 0.25
STILL_FALLING = 0.1
MAX_SAMPLE = 20_000
AUTO_COUNTS = range(1, 11)


@dataclass(frozen=True)
class Comparison:
    """One entry per k tried, in rising order."""

    k: Array
    error: Array  # root mean square cost of held-out tracks
    spread: Array  # its standard error over the folds
    stability: Array  # mean adjusted Rand index between the folds' clusterings
    asked: Array  # false for the neighbours of the range, which are tried only to judge its ends

    @property
    def gain(self) -> Array:
        """The share of the squared error that the step to each k removes, per cluster added."""
        squared = self.error**2 + 1e-6 * self.error[0] ** 2 + np.finfo(float).tiny
        return np.append(np.nan, (1 - squared[1:] / squared[:-1]) / np.diff(self.k))

    @property
    def elbow(self) -> Array:
        """Each gain over the largest later one. The last k has none, and counts as no elbow."""
        gain = np.nan_to_num(self.gain)
        later = np.append(np.maximum.accumulate(gain[::-1])[::-1][1:], np.inf)
        return gain / np.maximum(later, CLEAR_GAIN / CLEAR_ELBOW) * self.asked

    def verdict(self) -> tuple[int, bool]:
        """The recommended k, and whether the data speaks clearly for it."""
        elbow, gain = self.elbow, np.nan_to_num(self.gain)
        clear = np.flatnonzero((elbow >= CLEAR_ELBOW) & (self.stability >= CLEAR_STABILITY))
        if len(clear):
            # A later elbow wins only if it is not minor beside an earlier one.
            major = clear[gain[clear] >= MINOR_ELBOW * gain[clear].max()]
            return int(self.k[major[-1]]), True
        if gain.max() < CLEAR_GAIN:
            return int(self.k[self.asked][0]), False
        if self.still_falling:
            return int(self.k[self.asked][-1]), False
        merit = np.where(self.asked, elbow * (0.5 + self.stability), -np.inf)
        return int(self.k[merit.argmax()]), False

    @property
    def still_falling(self) -> bool:
        return bool(self.gain[-1] > STILL_FALLING)

    def advice(self) -> str:
        count, clear = self.verdict()
        tried = f"k from {self.k[self.asked][0]} to {self.k[self.asked][-1]}"
        if clear:
            return f"Of {tried}, the data speaks clearly for {count} clusters."
        step = "Compare its neighbours on the map."
        if self.still_falling:
            step = "The error is still falling fast, so choose k again over a wider range."
        return (
            f"The data has no clear number of clusters ({tried} was tried): {count} is only a "
            f"fair place to start. {step}"
        )


def solve(
    problem: Problem, options: SearchOptions, progress: Progress
) -> tuple[Solution, Comparison | None]:
    """The best solution for ``options.n_clusters``, which may be "auto"."""
    if isinstance(options.n_clusters, int):
        return best_solution(problem, options.n_clusters, options, progress), None
    comparison = compare(problem, AUTO_COUNTS, options, progress.part(0, 0.85, "Choosing k"))
    count, _ = comparison.verdict()
    return best_solution(problem, count, options, progress.part(0.85, 1)), comparison


def compare(
    problem: Problem, counts: Sequence[int], options: SearchOptions, progress: Progress
) -> Comparison:
    """Cross-validate each k. Every fold has its own starts, and all share the moments."""
    if not isinstance(options.init, str):
        raise VfkmError("A given `init` fixes the number of clusters; drop it to choose k.")
    sample = problem.sample(MAX_SAMPLE, options.random_state)
    most = sample.n_tracks * (FOLDS - 1) // FOLDS
    asked = [count for count in counts if count <= most]
    if sample.n_tracks < 2 * FOLDS or not asked:
        raise VfkmError(
            f"There are {problem.n_tracks} usable tracks; choosing k needs at least {2 * FOLDS}, "
            "and more than the smallest k. Give `n_clusters`, or cut tracks with `piece_duration`."
        )
    counts = sorted({max(asked[0] - 1, 1), *asked, min(asked[-1] + 1, most)})
    folds = _folds(sample.moments, options.random_state + 1)
    training = [sample.subset(folds.map(np.not_equal, fold)) for fold in range(FOLDS)]
    results = []
    for number, count in enumerate(counts):
        part = progress.part(number / len(counts), (number + 1) / len(counts))
        results.append(_validate(sample, folds, training, count, options, part))
    error, spread, stability = np.array(results).T
    return Comparison(np.array(counts), error, spread, stability, np.isin(counts, asked))


def adjusted_rand_index(table: Array) -> float:
    """Agreement of two labellings, from their contingency table: 1 if equal, near 0 by chance."""
    both, first, second, every = (
        float((counts * (counts - 1.0)).sum())
        for counts in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    chance, most = first * second / every, (first + second) / 2
    return 1.0 if most == chance else (both - chance) / (most - chance)


def _folds(moments: Shards, salt: int) -> Shards:
    """Each row's fold, dealt evenly in an order that does not depend on the rows' own."""
    keys = moments.collect(Moments.uniform, salt)
    rank = np.argsort(np.argsort(np.concatenate(keys), kind="stable"))
    return moments.scatter(np.split(rank % FOLDS, np.cumsum(list(map(len, keys)))[:-1]))


def _validate(
    sample: Problem,
    folds: Shards,
    training: list[Problem],
    count: int,
    options: SearchOptions,
    progress: Progress,
) -> tuple[float, float, float]:
    coefficients = []
    for fold, problem in enumerate(training):
        own = replace(
            options,
            n_init=max(2, options.starts(problem.n_tracks) * 2 // 5),
            random_state=options.random_state + fold,
        )
        found = best_solution(problem, count, own, progress.part(fold / FOLDS, (fold + 1) / FOLDS))
        coefficients.append(sample.energy.loss.coefficients(found.fields))
    answers = sample.moments.collect(_test, folds, coefficients, count)
    losses, durations, tables = (np.sum(parts, axis=0) for parts in zip(*answers, strict=True))
    return (
        np.sqrt(losses.sum() / durations.sum()),
        np.sqrt(losses / durations).std(ddof=1) / np.sqrt(FOLDS),
        float(np.mean([adjusted_rand_index(table) for table in tables])),
    )


def _test(block: Moments, fold: Array, coefficients: list[Array], count: int) -> tuple[Array, ...]:
    costs = [block.costs(matrix) for matrix in coefficients]
    losses = [
        cost[fold == number].min(axis=1).clip(min=0).sum() for number, cost in enumerate(costs)
    ]
    labels = [cost.argmin(axis=1) % count for cost in costs]
    tables = [
        np.bincount(first * count + second, minlength=count**2).reshape(count, count)
        for first, second in combinations(labels, 2)
    ]
    return np.array(losses), np.bincount(fold, block.durations(), FOLDS), np.array(tables)
