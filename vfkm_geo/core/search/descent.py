"""The loop: fit the fields, assign the tracks, until nothing moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...messages.progress import Progress
from ..arrays import Array
from ..energy import Fields
from ..moments import COUNT, Moments
from ..problem import Problem
from ..shards import Shards
from .seeding import reseed

# Fields drift the same way for many rounds, so tracks are assigned to where they are heading.
MOMENTUM = 0.8
# Where more than one track in so many has moved, adding all up afresh is the faster.
MANY_MOVED = 3


@dataclass(frozen=True)
class Assignment:
    """One shard's tracks, each in one group: a cluster, or a cluster followed backwards."""

    group: Array
    sums: Array
    moved: int


@dataclass(frozen=True)
class Solution:
    """Fields, and the sums of the tracks that fit each best."""

    fields: Fields
    sums: Array
    history: list[float]  # the energy after each round
    converged: bool

    @property
    def energy(self) -> float:
        return self.history[-1]

    @property
    def counts(self) -> Array:
        return self.sums[:, COUNT].round().astype(np.int64)

    def largest_first(self) -> Solution:
        order = np.argsort(-self.counts, kind="stable")
        return Solution(self.fields[order], self.sums[order], self.history, self.converged)


def assign(block: Moments, before: Assignment | None, coefficients: Array) -> Assignment:
    """Send each track to its cheapest field, and update the sums."""
    n_groups = coefficients.shape[1]
    group = block.cheapest(coefficients)
    if before is None:
        return Assignment(group, block.sums(group, n_groups), len(block))
    moved = np.flatnonzero(group != before.group)
    if not len(moved):
        return Assignment(group, before.sums, 0)
    if len(moved) > len(block) // MANY_MOVED:
        return Assignment(group, block.sums(group, n_groups), len(moved))
    sums = before.sums + block.transfers(moved, before.group, group, n_groups)
    sums[sums[:, COUNT] == 0] = 0  # clear the rounding that the leavers left behind
    return Assignment(group, sums, len(moved))


def descend(problem: Problem, fields: Fields, max_iter: int, progress: Progress) -> Solution:
    """Descend from ``fields``. A round that would not lower the energy is not taken."""
    energy = problem.energy
    state, sums, _ = _assign_all(problem, None, fields)
    history: list[float] = []
    previous = None
    fields = energy.fit(sums)
    cost = energy.costs(fields, sums).sum()
    while True:
        progress(len(history) / (len(history) + 15))
        if not sums[:, COUNT].all():
            fields, previous = reseed(problem, fields, sums), None
        last = len(history) + 1 == max_iter
        ahead = fields if previous is None or last else _extrapolated(previous, fields)
        next_state, next_sums, moved = _assign_all(problem, state, ahead)
        if moved and not last:
            next_fields = energy.fit(next_sums)
            next_cost = energy.costs(next_fields, next_sums).sum()
            if next_cost < cost - energy.rounding:
                previous = fields if sums[:, COUNT].all() else None
                state, sums, fields, cost = next_state, next_sums, next_fields, next_cost
                history.append(float(cost * energy.scale))
                continue
        if ahead is fields:
            history.append(float(energy.costs(fields, next_sums).sum() * energy.scale))
            return Solution(fields, next_sums, history, converged=not (moved and last))
        previous = None


def _assign_all(
    problem: Problem, state: Shards[Assignment] | None, fields: Fields
) -> tuple[Shards[Assignment], Array, int]:
    loss = problem.energy.loss
    state = problem.moments.map(assign, state, loss.coefficients(fields))
    sums, moved = zip(*state.pluck("sums", "moved"), strict=True)
    return state, loss.fold(sum(sums[1:], sums[0])), sum(moved)


def _extrapolated(previous: Fields, fields: Fields) -> Fields:
    return Fields(
        fields.values + MOMENTUM * (fields.values - previous.values), fields.neg_log_density
    )
