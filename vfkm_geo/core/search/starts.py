"""Look for the lowest energy over several starts."""

import numpy as np

from ...errors import VfkmError
from ...messages.progress import Progress
from ..arrays import Array, offsets_of
from ..energy import Fields
from ..moments import DURATION, SQUARED_SPEED, Moments
from ..options import SearchOptions
from ..problem import Problem
from ..solver import LinearSolver
from .descent import Solution, descend
from .merge_split import merge_and_split
from .merging import merge_down
from .seeding import seed

WARM_UP_ROUNDS = 10
WARM_UP_TRACKS = 4000
SPARE_FIELDS = 8


def best_solution(
    problem: Problem, count: int, options: SearchOptions, progress: Progress
) -> Solution:
    if count > problem.n_tracks:
        raise VfkmError(
            f"`n_clusters` is {count}, but there are only {problem.n_tracks:,} usable tracks. Ask "
            "for fewer clusters, or cut long tracks up with `piece_duration` or `split_gap`."
        )
    seeded = isinstance(options.init, str)
    n_starts = options.starts(problem.n_tracks) if seeded and count > 1 else 1
    seeds = np.random.SeedSequence(options.random_state).spawn(n_starts)

    def start(number: int) -> Solution:
        rng = np.random.default_rng(seeds[number])
        part = progress.part(number / n_starts, (number + 1) / n_starts)
        if seeded and options.init == "k-means++" and number % 2:
            fields = _linear_start(problem, count, rng, part)
        elif seeded:
            fields = seed(problem, count, rng, options.init == "farthest", part)
        else:
            fields = _given_fields(problem, options.init, count)
        found = descend(problem, fields, options.max_iter, part)
        return merge_and_split(problem, found, options, rng, part)

    found = problem.moments.side_by_side(start, range(n_starts))
    # Starts that reach the same clusters differ by rounding alone, which must not pick the winner.
    lowest = min(solution.energy for solution in found)
    margin = problem.energy.rounding * problem.energy.scale
    return next(solution for solution in found if solution.energy <= lowest + margin)


def _linear_start(
    problem: Problem, count: int, rng: np.random.Generator, progress: Progress
) -> Fields:
    """Cluster with too many linear fields, from the mean slightly disturbed, and merge them down.

    Fields seeded by single tracks are nearly constant. Where two flows oppose each other
    everywhere, as two senses round one eddy do, they settle on a patchwork of both and cannot
    leave it. A linear field is too stiff to form patches, and the spare ones catch small flows.
    """
    problem = problem.sample(max(WARM_UP_TRACKS, 50 * count), int(rng.integers(2**63)))
    energy, total = problem.energy, problem.energy.total
    solver, many = LinearSolver(energy.loss.basis.grid), count + min(count, SPARE_FIELDS)
    linear = Problem(problem.moments, energy.restricted(solver))
    mean = linear.energy.fit(total[None])[[0] * many]
    noise = solver.basis @ rng.normal(size=(many, solver.basis.shape[1], mean.values.shape[2]))
    factors = energy.loss.component_factors
    noise *= np.sqrt(total[SQUARED_SPEED] / total[DURATION] / factors)
    # The mean of undirected lines depends on how they happen to be digitised.
    fields = Fields(mean.values * energy.loss.directed + 0.01 * noise, mean.neg_log_density)
    fields = descend(linear, fields, WARM_UP_ROUNDS, progress).fields
    sums = descend(problem, fields, WARM_UP_ROUNDS, progress).sums
    return energy.fit(merge_down(energy, sums, count))


def _given_fields(problem: Problem, init: object, count: int) -> Fields:
    basis = problem.energy.loss.basis
    sizes = np.array(problem.moments.pluck("n_tracks"))
    shape = (count, *basis.grid.shape, basis.components)
    try:
        given = np.asarray(init, dtype=np.float64)
    except (TypeError, ValueError):
        raise VfkmError("`init` must hold numbers: labels from 0, or fields.") from None
    if given.shape == shape and np.isfinite(given).all():
        values = given.reshape(count, basis.grid.size, basis.components)
        return Fields(values, np.zeros(values.shape[:2]))
    labels = np.nan_to_num(given, nan=-1)
    if given.shape != (sizes.sum(),) or not np.isin(labels, np.arange(-1, count)).all():
        raise VfkmError(
            f"`init` has shape {given.shape}; give {sizes.sum():,} labels from 0 to {count - 1} "
            f"(-1 for none), or finite fields of shape {shape}."
        )
    by_shard = problem.moments.scatter(np.split(labels.astype(int), offsets_of(sizes)[1:-1]))
    return problem.energy.fit(np.sum(problem.moments.collect(_sums, by_shard, count), axis=0))


def _sums(block: Moments, labels: Array, count: int) -> Array:
    return block.sums(labels[block.track] + 1, count + 1)[1:]
