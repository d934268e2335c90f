"""The energy: a track's loss under a field, and the best field for a cluster's sums."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .basis import Basis
from .moments import COUNT, DURATION, SQUARED_PASSING, SQUARED_SPEED
from .solver import LinearSolver, Solver

# Every cluster is credited with this many mean tracks' worth of time, spread over all vertices.
PSEUDO_TRACKS = 0.5
# Differences below this share of a total are rounding errors.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Fields:
    """One field a cluster."""

    values: Array  # (k, V, components)
    neg_log_density: Array  # (k, V): -log of the cluster's share of time at each vertex

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: Array | list[int] | slice) -> Fields:
        return Fields(self.values[chosen], self.neg_log_density[chosen])

    def __add__(self, other: Fields) -> Fields:
        values = np.concatenate([self.values, other.values])
        return Fields(values, np.concatenate([self.neg_log_density, other.neg_log_density]))


@dataclass(frozen=True)
class Loss:
    """A track's cost under a field. The factors are in squared speed, per unit of time."""

    basis: Basis
    directed: bool = True
    timing_factor: float = 0.0
    location_factor: float = 0.0

    @property
    def senses(self) -> int:
        """The ways in which a track may follow a field: forwards, and perhaps backwards."""
        return 1 if self.directed else 2

    @property
    def velocity_only(self) -> Loss:
        return Loss(self.basis, self.directed)

    @cached_property
    def component_factors(self) -> Array:
        factors = np.full(self.basis.components, self.timing_factor)
        factors[: self.basis.velocity_size] = 1
        return factors

    def coefficients(self, fields: Fields) -> Array:
        """(columns, senses · k): a row of moments times a column is that track's cost."""
        basis, count = self.basis, len(fields)
        ends = basis.grid.edge_ends
        weighted = fields.values * self.component_factors
        edges = np.zeros((count, *ends.shape))
        for own, values in zip(np.moveaxis(weighted, 2, 0), fields.values.T, strict=True):
            edges += own[:, None] * np.ascontiguousarray(values.T).take(ends, axis=1)
        if self.location_factor:
            penalty = fields.neg_log_density * (self.location_factor / 2)
            edges += penalty[:, None] + penalty[:, ends]
        edges[:, 1:] *= 2
        result = np.zeros((count, basis.columns))
        result[:, : basis.edge_columns] = edges.reshape(count, -1)
        result[:, self.b_columns] = -2 * weighted.transpose(0, 2, 1).reshape(count, -1)
        result[:, SQUARED_SPEED] = 1
        result[:, SQUARED_PASSING] = self.timing_factor
        if not self.directed:
            result = np.concatenate([result, self.reversed(result)])
        return np.ascontiguousarray(result.T)

    @cached_property
    def b_columns(self) -> slice:
        return slice(self.basis.edge_columns, SQUARED_PASSING)

    def reversed(self, rows: Array) -> Array:
        """The moments of the same tracks travelled backwards."""
        rows = rows.copy()
        rows[:, self.b_columns] *= -1
        return rows

    def fold(self, sums: Array) -> Array:
        """Sums by cluster, from sums by cluster and sense."""
        if self.directed:
            return sums
        forwards, backwards = np.split(sums, 2)
        return forwards + self.reversed(backwards)

    def vertex_times(self, sums: Array) -> Array:
        """(k, V): the time near each vertex, which is the row sums of M."""
        return (sums[:, : self.basis.edge_columns] @ self.basis.grid.lumping).clip(min=0)


def scaled_loss(
    basis: Basis, total: Array, directed: bool, timing_weight: float, location_weight: float
) -> Loss:
    """Turn the unitless weights into factors, by the data's mean squared speed."""
    squared_speed = total[SQUARED_SPEED] / total[DURATION] or 1.0
    timing_factor = 0.0
    if basis.passing:
        b = total[basis.edge_columns : SQUARED_PASSING].reshape(basis.components, -1)
        mean = b[basis.velocity_size :].sum(axis=1) / total[DURATION]
        variance = total[SQUARED_PASSING] / total[DURATION] - mean @ mean
        timing_factor = timing_weight * squared_speed / max(variance, 1e-9)
    return Loss(basis, directed, float(timing_factor), float(location_weight * squared_speed))


class Energy:
    """The energy of one data set, as a function of its clusters' sums.

    Inside, costs are plain integrals; ``scale`` turns them into the documented energy. With
    ``own_grids``, each field is smoothed as if its cluster were all the data, so that a rare
    route's is as sharp as a busy one's.
    """

    def __init__(
        self, loss: Loss, total: Array, smoothness: float, own_grids: bool = False
    ) -> None:
        self._own_grids = own_grids
        self.loss, self.total, self.smoothness = loss, total, smoothness
        grid = loss.basis.grid
        self.scale = (1 - smoothness) / total[DURATION]
        self.stiffness = smoothness / grid.size / self.scale
        self._laplacian = grid.laplacian()
        self.solver: Solver | LinearSolver = Solver(grid, self._laplacian, self.stiffness)
        self._pseudo_time = PSEUDO_TRACKS * total[DURATION] / total[COUNT] / grid.size
        self.rounding = ROUNDING * (total[SQUARED_SPEED] + loss.timing_factor * total[DURATION])

    def restricted(self, solver: LinearSolver) -> Energy:
        """The same energy over linear fields alone, which need no smoothing."""
        twin = copy.copy(self)
        twin.solver, twin.stiffness = solver, 0.0
        return twin

    def fit(self, sums: Array) -> Fields:
        """The fields of least energy. An empty cluster's is zero."""
        basis = self.loss.basis
        if self._own_grids:
            sums = sums * (
                self.total[DURATION] / sums[:, [DURATION]].clip(min=self.total[DURATION] * ROUNDING)
            )
        values = np.zeros((len(sums), basis.grid.size, basis.components))
        for cluster in np.flatnonzero(sums[:, COUNT] > 0):
            b = sums[cluster, self.loss.b_columns].reshape(basis.components, -1).T
            values[cluster] = self.solver.solve(sums[cluster, : basis.edge_columns], b)
        neg_log_density = np.zeros(values.shape[:2])
        if self.loss.location_factor:
            times = self.loss.vertex_times(sums) + self._pseudo_time
            neg_log_density = np.log(times.sum(axis=1, keepdims=True) / times)
        return Fields(values, neg_log_density)

    def penalties(self, fields: Fields) -> Array:
        """What each field costs whoever follows it: roughness, and the pseudo-count's own loss."""
        count, size, components = fields.values.shape
        bends = self._laplacian @ fields.values.transpose(1, 0, 2).reshape(size, -1)
        roughness = (bends**2).sum(axis=0).reshape(count, components)
        penalty = self.loss.location_factor * self._pseudo_time * fields.neg_log_density.sum(axis=1)
        return self.stiffness * roughness @ self.loss.component_factors + penalty

    def costs(self, fields: Fields, sums: Array, coefficients: Array | None = None) -> Array:
        """Each cluster's whole cost."""
        if coefficients is None:
            coefficients = self.loss.coefficients(fields)
        losses = np.einsum("kf,fk->k", sums, coefficients[:, : len(sums)])
        return losses.clip(min=0) + self.penalties(fields)
