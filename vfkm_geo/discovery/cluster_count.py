"""Choose the number of clusters, for `n_clusters='auto'`, choose_k and discover alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.energy import Fields
from ..core.options import SearchOptions
from ..core.problem import Problem
from ..core.search.cross_validation import COMPARING_FOLDS, Validation, cross_validate
from ..core.search.descent import Solution
from ..core.search.hierarchy import Hierarchy
from ..core.search.starts import best_solution, chained_fields
from ..errors import VfkmError
from ..messages.progress import Progress
from ..settings.options import MAX_CLUSTERS
from .comparison import Comparison, RouteComparison
from .silhouettes import FAINT, NO_ROUTES, Silhouettes, route_silhouettes

# Each fold needs two tracks to say anything.
FEWEST_TO_COMPARE = 2 * COMPARING_FOLDS
# More tracks than this only cost time: the errors' order is settled.
MOST_TO_COMPARE = 20_000
FLOW_COUNTS = range(1, 11)
# Routes are not tried at fewer tracks each than this, on average: pairs arise by chance.
LEAST_MEAN_ROUTE = 3
# A table of route counts has about this many rows, and also those this near to the best.
TABLE_ROWS, NEAR_THE_BEST = 16, 2


def best_of_count(
    problem: Problem, count: int, options: SearchOptions, progress: Progress
) -> Solution:
    """The best solution with ``count`` clusters."""
    return best_solution(problem, count, options, progress, faint_silhouette=FAINT)


def solve(
    problem: Problem, options: SearchOptions, progress: Progress
) -> tuple[Solution, Comparison | None]:
    """The best solution for ``options.n_clusters``, which may be "auto"."""
    if isinstance(options.n_clusters, int):
        return best_of_count(problem, options.n_clusters, options, progress), None
    comparison = compare(problem, None, options, progress.part(0, 0.8, "Choosing k"), brief=True)
    count = comparison.verdict().k
    return best_of_count(problem, count, options, progress.part(0.8, 1)), comparison


def route_counts(n_tracks: int) -> list[int]:
    """The numbers of routes that are tried unless others are asked for."""
    return list(range(1, min(MAX_CLUSTERS, n_tracks // LEAST_MEAN_ROUTE) + 1))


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
    most = min(problem.n_tracks, MOST_TO_COMPARE) * (COMPARING_FOLDS - 1) // COMPARING_FOLDS
    possible = [count for count in counts or FLOW_COUNTS if count <= most]
    if problem.n_tracks < FEWEST_TO_COMPARE or not possible:
        raise VfkmError(
            f"There are {problem.n_tracks} usable tracks; choosing k needs at least "
            f"{FEWEST_TO_COMPARE}, and more than the smallest k. Give `n_clusters`, or cut logs "
            "up with `trips=True`."
        )
    if problem.energy.loss.location_factor:
        asked = possible if counts else route_counts(problem.n_tracks)
        found = route_silhouettes(problem, asked, options.random_state, progress.part(0, 0.3))
        if found.highest >= NO_ROUTES:
            rows = asked if counts else _telling_counts(asked, found.best)
            return _compare_routes(found, rows, options.random_state, progress.part(0.3, 1), brief)
    return _compare_flows(problem, possible, most, options, progress)


def _compare_flows(
    problem: Problem, asked: list[int], most: int, options: SearchOptions, progress: Progress
) -> Comparison:
    tried = sorted({max(asked[0] - 1, 1), *asked, min(asked[-1] + 1, most)})
    sample = problem.sample(MOST_TO_COMPARE, options.random_state)

    def fit(training: Problem, fold: int, progress: Progress) -> list[Fields]:
        own = replace(options, random_state=options.random_state + fold)
        return chained_fields(training, tried, own, progress)

    validation = cross_validate(sample, fit, tried, options.random_state, progress)
    return Comparison(k=np.array(tried), asked=np.isin(tried, asked), **vars(validation))


def _telling_counts(counts: list[int], best: int) -> list[int]:
    """Enough of them to show the curve's shape, and all those next to its peak."""
    spread = np.geomspace(counts[0], counts[-1], TABLE_ROWS).round()
    return [count for count in counts if count in spread or abs(count - best) <= NEAR_THE_BEST]


def _compare_routes(
    found: Silhouettes, counts: list[int], seed: int, progress: Progress, brief: bool
) -> RouteComparison:
    def fit(training: Problem, fold: int, progress: Progress) -> list[Fields]:
        hierarchy = Hierarchy.of(training.moments.items[0], training.energy, found.blur, counts[-1])
        stages = {groups.count: groups for groups in hierarchy.descent(2 * counts[-1], counts[0])}
        progress(0.5)
        return [hierarchy.fields(stages[min(count, max(stages))], count) for count in counts]

    if brief:
        unknown = np.full(len(counts), np.nan)
        validation = Validation(error=unknown, spread=unknown, stability=unknown)
    else:
        validation = cross_validate(found.sample, fit, counts, seed, progress)
    return RouteComparison(
        k=np.array(counts),
        asked=np.ones(len(counts), dtype=bool),
        silhouette=np.array([found.by_count[count] for count in counts]),
        distinct=found.distinct,
        **vars(validation),
    )
