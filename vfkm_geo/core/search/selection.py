"""Choose the number of clusters from held-out error and the agreement between starts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...errors import VfkmError
from ...messages.progress import Progress
from ...settings.options import MAX_CLUSTERS
from ..arrays import Array
from ..energy import Fields
from ..moments import Moments
from ..options import SearchOptions
from ..problem import Problem
from ..shards import Shards
from .descent import Solution
from .hierarchy import Hierarchy
from .route_count import Silhouettes, route_silhouettes
from .starts import best_solution, chained_fields
from .verdict import Comparison, RouteComparison

FOLDS = 4
MAX_SAMPLE = 20_000
# Below this silhouette, tracks are compared as flows even where their place counts.
NO_ROUTES = 0.15
FLOW_COUNTS, ROUTE_COUNTS = range(1, 11), range(1, MAX_CLUSTERS + 1)


def solve(
    problem: Problem, options: SearchOptions, progress: Progress
) -> tuple[Solution, Comparison | None]:
    """The best solution for ``options.n_clusters``, which may be "auto"."""
    if isinstance(options.n_clusters, int):
        return best_solution(problem, options.n_clusters, options, progress), None
    comparison = compare(problem, None, options, progress.part(0, 0.8, "Choosing k"), brief=True)
    count, _ = comparison.verdict()
    return best_solution(problem, count, options, progress.part(0.8, 1)), comparison


def compare(
    problem: Problem,
    counts: Sequence[int] | None,
    options: SearchOptions,
    progress: Progress,
    brief: bool = False,
) -> Comparison:
    """With no ``counts``, the usual ones. ``brief`` leaves out what cannot sway the verdict."""
    if not isinstance(options.init, str):
        raise VfkmError("A given `init` fixes the number of clusters; drop it to choose k.")
    most = min(problem.n_tracks, MAX_SAMPLE) * (FOLDS - 1) // FOLDS
    if problem.n_tracks < 2 * FOLDS or (counts or FLOW_COUNTS)[0] > most:
        raise VfkmError(
            f"There are {problem.n_tracks} usable tracks; choosing k needs at least {2 * FOLDS}, "
            "and more than the smallest k. Give `n_clusters`, or cut logs up with `trips=True`."
        )
    if problem.energy.loss.location_factor:
        asked = [
            count
            for count in counts or ROUTE_COUNTS
            if count <= (most if counts else problem.n_tracks // 3)
        ]
        found = route_silhouettes(problem, asked, options.random_state, progress.part(0, 0.3))
        if found.highest >= NO_ROUTES:
            rows = asked if counts else _telling_counts(asked, found.best)
            return _compare_routes(found, rows, options.random_state, progress.part(0.3, 1), brief)
    asked = [count for count in counts or FLOW_COUNTS if count <= most]
    tried = sorted({max(asked[0] - 1, 1), *asked, min(asked[-1] + 1, most)})
    sample = problem.sample(MAX_SAMPLE, options.random_state)

    def fit(training: Problem, fold: int, progress: Progress) -> list[Fields]:
        own = replace(options, random_state=options.random_state + fold)
        return chained_fields(training, tried, own, progress)

    figures = _cross_validate(sample, fit, tried, options.random_state, progress)
    return Comparison(np.array(tried), *figures, np.isin(tried, asked))


def _telling_counts(counts: list[int], best: int) -> list[int]:
    """Enough of them to show the curve's shape, and all those next to its peak."""
    spread = np.geomspace(counts[0], counts[-1], 16).round()
    return [count for count in counts if count in spread or abs(count - best) <= 2]


def _compare_routes(
    found: Silhouettes, counts: list[int], seed: int, progress: Progress, brief: bool
) -> RouteComparison:
    def fit(training: Problem, fold: int, progress: Progress) -> list[Fields]:
        hierarchy = Hierarchy.of(training.moments.items[0], training.energy, found.blur, counts[-1])
        stages = {groups.count: groups for groups in hierarchy.descent(2 * counts[-1], counts[0])}
        progress(0.5)
        return [hierarchy.fields(stages[min(count, max(stages))], count) for count in counts]

    error, spread, stability = np.full((3, len(counts)), np.nan)
    if not brief:
        error, spread, stability = _cross_validate(found.sample, fit, counts, seed, progress)
    silhouette = np.array([found.by_count[count] for count in counts])
    figures = error, spread, stability, np.ones(len(counts), bool), silhouette
    return RouteComparison(np.array(counts), *figures, found.distinct)


def _cross_validate(
    sample: Problem,
    fit: Callable[[Problem, int, Progress], list[Fields]],
    counts: list[int],
    seed: int,
    progress: Progress,
) -> tuple[Array, Array, Array]:
    """By k: held-out error, its standard error, and stability. All folds share the moments."""
    folds = _folds(sample.moments, seed + 1)

    def fitted(fold: int) -> list[Fields]:
        training = sample.subset(folds.map(np.not_equal, fold))
        return fit(training, fold, progress.part(fold / FOLDS, (fold + 1) / FOLDS))

    figures = []
    for count, *fields in zip(counts, *map(fitted, range(FOLDS)), strict=True):
        coefficients = list(map(sample.energy.loss.coefficients, fields))
        answers = sample.moments.collect(_test, folds, coefficients, count)
        losses, durations, tables = (np.sum(parts, axis=0) for parts in zip(*answers, strict=True))
        spread = np.sqrt(losses / durations).std(ddof=1) / np.sqrt(FOLDS)
        stability = np.mean([adjusted_rand_index(table) for table in tables])
        figures.append((np.sqrt(losses.sum() / durations.sum()), spread, stability))
    error, spread, stability = np.array(figures).T
    return error, spread, stability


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
    return np.array(losses), np.bincount(fold, block.durations, FOLDS), np.array(tables)
