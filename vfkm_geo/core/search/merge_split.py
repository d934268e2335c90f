"""Escape local minima: merge two clusters that one field serves, and split one that needs two."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...messages.progress import Progress
from ..arrays import Array
from ..energy import Fields
from ..moments import COUNT, Moments
from ..options import SearchOptions
from ..problem import Problem
from .descent import Solution, descend
from .merging import unions
from .seeding import seed

# A split need only be good enough to rank the moves.
SPLIT_ROUNDS = 8
# Dearer merges are never paid for by a split.
CHEAPEST_MERGES = 6


@dataclass(frozen=True)
class _Move:
    """Fields to stand in for some clusters, and the cost that this adds."""

    clusters: tuple[int, ...]
    fields: Fields
    rise: float


def merge_and_split(
    problem: Problem,
    best: Solution,
    options: SearchOptions,
    rng: np.random.Generator,
    progress: Progress,
) -> Solution:
    """Try the most promising moves until ``options.merge_split`` in a row have failed."""
    if not options.merge_split or len(best.fields) <= 2:
        return best
    candidates = _Moves(problem, rng, progress)
    for _ in range(options.max_iter):
        for fields in candidates.moves(best, options.merge_split):
            found = descend(problem, fields, options.max_iter, progress)
            if found.energy < best.energy - problem.energy.rounding * problem.energy.scale:
                best = replace(found, history=[*best.history, found.energy])
                break
        else:
            break
    return best


class _Moves:
    """Works out merges and splits, and remembers those of clusters that a move left alone."""

    def __init__(self, problem: Problem, rng: np.random.Generator, progress: Progress) -> None:
        self.problem, self.rng, self.progress = problem, rng, progress
        self.known: dict[tuple[str, ...], _Move | None] = {}

    def moves(self, solution: Solution, most: int) -> list[Fields]:
        """Starting fields for each move, the most promising first."""
        count = len(solution.fields)
        costs = self.problem.energy.costs(solution.fields, solution.sums)
        names = [f"{size} {cost:.9g}" for size, cost in zip(solution.counts, costs, strict=True)]
        before, self.known = self.known, {}
        merges, splits = list[_Move](), list[_Move]()
        for group in [*combinations(range(count), 1), *combinations(range(count), 2)]:
            name = tuple(sorted(names[cluster] for cluster in group))
            make = self._split if len(group) == 1 else self._merge
            self.known[name] = move = before[name] if name in before else make(solution, group)
            if move:
                rise = move.rise - costs[list(group)].sum()
                (splits if len(group) == 1 else merges).append(_Move(group, move.fields, rise))
        merges = sorted(merges, key=lambda move: move.rise)[:CHEAPEST_MERGES]
        pairs = [(m, s) for m in merges for s in splits if s.clusters[0] not in m.clusters]
        pairs.sort(key=lambda pair: pair[0].rise + pair[1].rise)
        return [
            solution.fields[np.delete(np.arange(count), m.clusters + s.clusters)]
            + m.fields
            + s.fields
            for m, s in pairs[:most]
        ]

    def _merge(self, solution: Solution, pair: tuple[int, ...]) -> _Move:
        sums, (cost,) = unions(
            self.problem.energy, solution.sums[pair[0]], solution.sums[[pair[1]]]
        )
        return _Move(pair, self.problem.energy.fit(sums), cost)

    def _split(self, solution: Solution, alone: tuple[int, ...]) -> _Move | None:
        if solution.sums[alone[0], COUNT] < 2:
            return None
        energy, moments = self.problem.energy, self.problem.moments
        coefficients = energy.loss.coefficients(solution.fields)
        members = moments.map(_members, coefficients, len(solution.fields), alone[0])
        part = Problem(members, energy)
        starts = (seed(part, 2, self.rng, False, self.progress) for _ in range(2))
        halves = [descend(part, fields, SPLIT_ROUNDS, self.progress) for fields in starts]
        found = min(halves, key=lambda solution: solution.energy)
        return _Move(alone, found.fields, found.energy / energy.scale)


def _members(block: Moments, coefficients: Array, count: int, cluster: int) -> Moments:
    return block.select(block.cheapest(coefficients) % count == cluster)
