"""The energy with M lumped into its row sums, in which no field needs a solve.

With P a cluster's time near each vertex and B its sum of b, the best field is B / (P + a), and the
cost is -Σ‖B‖² / (P + a) plus the location term. Blurring P and B stands in for the smoothness.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..energy import PSEUDO_TRACKS, Energy
from ..moments import COUNT, DURATION, SQUARED_SPEED, Moments

# The a above, as a share of the time that one track spends near a vertex that it passes.
LUMPED_RIDGE = 0.1
# A group is tried for a merge with only this many of the likest, or all pairs would cost a cube.
NEIGHBOURS = 6
# Tracks are assigned afresh whenever merging has left this share of the groups.
REASSIGN_AT = 0.8
# Of assigning afresh. Later rounds move hardly a track.
ROUNDS = 2


@dataclass(frozen=True)
class Grouping:
    label: Array  # from 0, with none unused
    sense: Array  # -1 for a track that follows its group backwards

    @property
    def count(self) -> int:
        return int(self.label.max()) + 1

    @classmethod
    def of(cls, label: Array, sense: Array) -> Grouping:
        return cls(np.unique(label, return_inverse=True)[1], sense)

    def members(self, signed: bool = False) -> sparse.csc_array:
        """(groups, tracks): multiplying by it adds up each group's rows."""
        size = len(self.label)
        values = (self.sense if signed else np.ones(size)).astype(np.float32)
        return sparse.csc_array((values, self.label, np.arange(size + 1)), (self.count, size))


@dataclass(frozen=True)
class Lumped:
    """Tracks as dense rows over the vertices that any of them passes. Speeds are of order 1."""

    times: Array  # (n, U)
    flows: Array  # (n, components · U): b
    directed: bool
    location_weight: float
    vertices: int  # of the blurred grid, whether tracks pass them or not

    @classmethod
    def of(cls, block: Moments, energy: Energy, blur: float) -> Lumped:
        """``blur`` is the standard deviation in the plane, in cells."""
        loss, total = energy.loss, energy.total
        grid, squared_speed = loss.basis.grid, total[SQUARED_SPEED] / total[DURATION] or 1.0
        spread = grid.blurring(blur)
        rows = block.rows * (total[COUNT] / total[DURATION])
        times = rows[:, : loss.basis.edge_columns] @ grid.lumping @ spread
        used = np.unique(times.indices)
        factors = sparse.diags(np.sqrt(loss.component_factors / squared_speed))
        flows = rows[:, loss.b_columns] @ sparse.csr_array(sparse.kron(factors, spread[:, used]))
        dense = (part.astype(np.float32).toarray() for part in (times[:, used], flows))
        weight = float(loss.location_factor / squared_speed)
        return cls(next(dense).clip(min=0), next(dense), loss.directed, weight, spread.shape[1])

    def __getitem__(self, chosen: Array) -> Lumped:
        return replace(self, times=self.times[chosen], flows=self.flows[chosen])

    def cosines(self) -> tuple[Array, Array]:
        """(n, n): the cosines of the embedding (√p, b / √p); and where to reverse one track."""
        return self._cosines(self.times, self.flows)

    def reassigned(self, groups: Grouping) -> Grouping:
        for _ in range(ROUNDS):
            times, flows = self._sums(groups)
            fields = self._over(flows, times + self.ridge)
            padded = times + PSEUDO_TRACKS / self.vertices
            whole = times.sum(axis=1, keepdims=True) + PSEUDO_TRACKS
            at_vertex = self._squared(fields) + self.location_weight * np.log(whole / padded)
            agreement = self.flows @ fields.T
            costs = self.times @ at_vertex.T - 2 * (agreement if self.directed else abs(agreement))
            label = costs.argmin(axis=1)
            # A group that would empty keeps its tracks, so that no k is skipped.
            while not (filled := np.bincount(label, minlength=groups.count) > 0).all():
                label = np.where(filled[groups.label], label, groups.label)
            backwards = (agreement[np.arange(len(label)), label] < 0) & (not self.directed)
            if np.array_equal(label, groups.label):
                break
            groups = Grouping(label, np.where(backwards, -1, 1))
        return groups

    def merges(self, groups: Grouping, fewest: int) -> Iterator[Grouping]:
        """Ever fewer groups, by the merges that cost least, with tracks moving in between."""
        assigned_at = np.inf
        while True:
            if groups.count <= REASSIGN_AT * assigned_at:
                groups, assigned_at = self.reassigned(groups), groups.count
            yield groups
            if groups.count <= fewest:
                return
            most = min((groups.count - fewest + 1) // 2, int((1 - REASSIGN_AT) * groups.count) + 1)
            *earlier, groups = self._merged(groups, most)
            yield from earlier

    @cached_property
    def ridge(self) -> float:
        return LUMPED_RIDGE * float((self.times**2).sum() / self.times.sum())

    def _merged(self, groups: Grouping, most: int) -> Iterator[Grouping]:
        """After each of the ``most`` cheapest merges that involves no group of an earlier one."""
        times, flows = self._sums(groups)
        cosines, backwards = self._cosines(times, flows)
        np.fill_diagonal(cosines, -np.inf)
        near = np.argsort(-cosines, axis=1)[:, : min(NEIGHBOURS, groups.count - 1)]
        pairs = np.sort([np.indices(near.shape)[0].ravel(), near.ravel()], axis=0)
        first, second = np.divmod(np.unique(pairs[0] * groups.count + pairs[1]), groups.count)
        sign = np.where(backwards[first, second], -1, 1).astype(np.float32)
        alone = self._costs(times, flows)
        joined = self._costs(
            times[first] + times[second], flows[first] + sign[:, None] * flows[second]
        )
        label, sense, taken = groups.label, groups.sense, set[int]()
        for pair in np.argsort(joined - alone[first] - alone[second], kind="stable")[:most]:
            if taken.isdisjoint(both := (first[pair], second[pair])):
                taken.update(both)
                sense = np.where(label == both[1], sense * sign[pair], sense)
                label = np.where(label == both[1], both[0], label)
                yield Grouping.of(label, sense)

    def _sums(self, groups: Grouping) -> tuple[Array, Array]:
        return groups.members() @ self.times, groups.members(signed=True) @ self.flows

    def _costs(self, times: Array, flows: Array) -> Array:
        """Less a constant for each track and each group."""
        padded, whole = times + PSEUDO_TRACKS / self.vertices, times.sum(axis=1) + PSEUDO_TRACKS
        location = whole * np.log(whole) - np.einsum("ku,ku->k", padded, np.log(padded))
        return self.location_weight * location - (self._squared(flows) / (times + self.ridge)).sum(
            axis=1
        )

    def _cosines(self, times: Array, flows: Array) -> tuple[Array, Array]:
        root = np.sqrt(times)
        flow = self._over(flows, root + 1e-6)
        length = np.sqrt(times.sum(axis=1) + np.einsum("nu,nu->n", flow, flow))[:, None]
        root, flow = root / length, flow / length
        agreement = flow @ flow.T
        backwards = (agreement < 0) & (not self.directed)
        return root @ root.T + (agreement if self.directed else abs(agreement)), backwards

    def _over(self, flows: Array, divisor: Array) -> Array:
        return (flows.reshape(len(flows), -1, divisor.shape[1]) / divisor[:, None]).reshape(
            flows.shape
        )

    def _squared(self, flows: Array) -> Array:
        by_component = flows.reshape(len(flows), -1, self.times.shape[1])
        return np.einsum("kcu,kcu->ku", by_component, by_component)
