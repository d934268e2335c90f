"""Escape local minima: merge two clusters that one field serves, and split one that needs two."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..options import Settings
from ..progress import Progress
from .arrays import Array
from .descent import Solution, descend
from .energy import Fields
from .merging import unions
from .moments import COUNT, Moments
from .problem import Problem
from .seeding import seed

SPLIT_ROUNDS = 8
CHEAPEST_MERGES = 6


@dataclass(frozen=True)
class _Offer:
    """Fields to stand in for some clusters, and the cost that this adds."""

    clusters: tuple[int, ...]
    fields: Fields
    rise: float


def merge_and_split(
    problem: Problem,
    best: Solution,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> Solution:
    """Try the most promising moves until ``settings.merge_split`` in a row have failed."""
    if not settings.merge_split or len(best.fields) < 3:
        return best
    offers = _Offers(problem, rng, progress)
    for _ in range(settings.max_iter):
        for fields in offers.moves(best, settings.merge_split):
            found = descend(problem, fields, settings.max_iter, progress)
            if found.energy < best.energy - problem.energy.rounding * problem.energy.scale:
                best = replace(found, history=[*best.history, found.energy])
                break
        else:
            break
    return best


class _Offers:
    """Works out merges and splits, and remembers those of clusters that a move left alone."""

    def __init__(self, problem: Problem, rng: np.random.Generator, progress: Progress) -> None:
        self.problem, self.rng, self.progress = problem, rng, progress
        self.known: dict[tuple[str, ...], _Offer | None] = {}

    def moves(self, solution: Solution, most: int) -> list[Fields]:
        """Starting fields for each move, the most promising first."""
        count = len(solution.fields)
        costs = self.problem.energy.costs(solution.fields, solution.sums)
        names = [f"{size} {cost:.9g}" for size, cost in zip(solution.counts, costs, strict=True)]
        before, self.known = self.known, {}
        merges, splits = list[_Offer](), list[_Offer]()
        for group in [*combinations(range(count), 1), *combinations(range(count), 2)]:
            name = tuple(sorted(names[cluster] for cluster in group))
            make = self._split if len(group) == 1 else self._merge
            self.known[name] = offer = before[name] if name in before else make(solution, group)
            if offer:
                rise = offer.rise - costs[list(group)].sum()
                (splits if len(group) == 1 else merges).append(_Offer(group, offer.fields, rise))
        merges = sorted(merges, key=lambda offer: offer.rise)[:CHEAPEST_MERGES]
        pairs = [(m, s) for m in merges for s in splits if s.clusters[0] not in m.clusters]
        pairs.sort(key=lambda pair: pair[0].rise + pair[1].rise)
        return [
            solution.fields[np.delete(np.arange(count), m.clusters + s.clusters)]
            + m.fields
            + s.fields
            for m, s in pairs[:most]
        ]

    def _merge(self, solution: Solution, pair: tuple[int, ...]) -> _Offer:
        sums, (cost,) = unions(
            self.problem.energy, solution.sums[pair[0]], solution.sums[[pair[1]]]
        )
        return _Offer(pair, self.problem.energy.fit(sums), cost)

    def _split(self, solution: Solution, alone: tuple[int, ...]) -> _Offer | None:
        if solution.sums[alone[0], COUNT] < 2:
            return None
        energy, blocks = self.problem.energy, self.problem.blocks
        coefficients = energy.tariff.coefficients(solution.fields)
        members = blocks.map(_members, coefficients, len(solution.fields), alone[0])
        part = Problem(members, energy)
        starts = (seed(part, 2, self.rng, False, self.progress) for _ in range(2))
        halves = [descend(part, fields, SPLIT_ROUNDS, self.progress) for fields in starts]
        found = min(halves, key=lambda solution: solution.energy)
        return _Offer(alone, found.fields, found.energy / energy.scale)


def _members(block: Moments, coefficients: Array, count: int, cluster: int) -> Moments:
    return block.select(block.cheapest(coefficients) % count == cluster)
