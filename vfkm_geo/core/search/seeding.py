"""Choose fields to start from, and fields for clusters that have emptied."""

import math
from dataclasses import dataclass

import numpy as np

from ...messages.progress import Progress
from ..arrays import Array
from ..energy import Fields
from ..moments import COUNT, DURATION, Moments
from ..problem import Problem

# The worst track alone may be an outlier that no other would join, so several are tried.
RESEED_CANDIDATES = 8


@dataclass(frozen=True)
class _Trial:
    """A shard's costs under the fields so far plus, in turn, each candidate."""

    costs: Array  # (candidates, rows)
    totals: Array


def seed(
    problem: Problem, count: int, rng: np.random.Generator, farthest: bool, progress: Progress
) -> Fields:
    """``count`` fields, each fitted to one track that those before it serve badly.

    Greedy k-means++ draws a few tracks in proportion to their cost and keeps the most useful.
    Farthest-first, as in the paper, takes the costliest.
    """
    moments, energy = problem.moments, problem.energy
    chosen: list[Fields] = []
    trial, kept = None, 0
    while len(chosen) < count:
        progress(0)
        salt = None if farthest and chosen else int(rng.integers(2**63))
        draws = 2 + int(math.log(count)) if chosen and not farthest else 1
        found = moments.collect(_drawn_by_cost, trial, kept, salt, draws)
        rows, keys = (np.concatenate(parts) for parts in zip(*found, strict=True))
        candidates = energy.fit(rows[_largest(keys, draws)])
        if count > 1:
            coefficients = energy.loss.coefficients(candidates)
            trial = moments.map(_try, trial, kept, coefficients, len(candidates))
            kept = int(np.sum(trial.pluck("totals"), axis=0).argmin())
        chosen.append(candidates[[kept]])
    return sum(chosen[1:], chosen[0])


def reseed(problem: Problem, fields: Fields, sums: Array) -> Fields:
    """Give empty clusters to badly fitted tracks, wherever that lowers the energy."""
    empty = np.flatnonzero(sums[:, COUNT] == 0)
    energy = problem.energy
    wanted = max(RESEED_CANDIDATES, len(empty))
    found = problem.moments.collect(_misfits, energy.loss.coefficients(fields), wanted)
    rows, costs = (np.concatenate(parts) for parts in zip(*found, strict=True))
    shortlist = _worst(costs, rows[:, DURATION], wanted)
    rows, costs = rows[shortlist], costs[shortlist]
    own = energy.fit(rows)
    gains = costs + energy.penalties(fields[empty[:1]]) - energy.costs(own, rows)
    best = _largest(gains, len(empty))
    best = best[gains[best] > energy.rounding]
    order = np.arange(len(fields))
    order[empty[: len(best)]] = len(fields) + best
    return (fields + own)[order]


def _drawn_by_cost(
    block: Moments, trial: _Trial | None, kept: int, salt: int | None, count: int
) -> tuple[Array, Array]:
    """The rows with the largest keys. Cost over an exponential variate draws them by cost."""
    keys = np.ones(len(block)) if trial is None else trial.costs[kept] + 1e-300
    if salt is not None:
        keys = keys / -np.log(block.uniform(salt))
    winners = _largest(keys, count)
    return block.dense(winners), keys[winners]


def _try(
    block: Moments, trial: _Trial | None, kept: int, coefficients: Array, count: int
) -> _Trial:
    by_sense = np.array([block.costs(column) for column in coefficients.T])
    costs = by_sense.reshape(len(by_sense) // count, count, len(block)).min(axis=0)
    costs = costs.clip(0, None if trial is None else trial.costs[kept], out=costs)
    return _Trial(costs, costs.sum(axis=1))


def _misfits(block: Moments, coefficients: Array, count: int) -> tuple[Array, Array]:
    costs = block.costs(coefficients).min(axis=1)
    chosen = _worst(costs, block.durations, count)
    return block.dense(chosen), costs[chosen]


def _worst(costs: Array, durations: Array, count: int) -> Array:
    """The costliest rows, in all and per unit of time."""
    return np.union1d(_largest(costs, count), _largest(costs / durations, count))


def _largest(keys: Array, count: int) -> Array:
    """The places of the largest keys, largest first."""
    places = np.arange(len(keys))
    if len(keys) > count:
        places = np.flatnonzero(keys >= np.partition(keys, -count)[-count])
    return places[np.argsort(-keys[places], kind="stable")[:count]]
