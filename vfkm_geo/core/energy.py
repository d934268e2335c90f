"""The energy: what a track pays under a field, and the best field for a cluster's sums."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .moments import COUNT, DURATION, SQUARED_PASSING, SQUARED_SPEED
from .solver import LinearSolver, Solver
from .space import Space

# Every cluster is credited with this many mean tracks' worth of time, spread over all vertices.
PSEUDO_TRACKS = 0.5


@dataclass(frozen=True)
class Fields:
    """One field a cluster."""

    values: Array  # (k, V, components)
    surprise: Array  # (k, V): -log of the cluster's share of time at each vertex

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: Array | list[int] | slice) -> Fields:
        return Fields(self.values[chosen], self.surprise[chosen])

    def __add__(self, other: Fields) -> Fields:
        values = np.concatenate([self.values, other.values])
        return Fields(values, np.concatenate([self.surprise, other.surprise]))


@dataclass(frozen=True)
class Tariff:
    """How a track is charged. Prices are in squared speed, per unit of time."""

    space: Space
    directed: bool = True
    timing_price: float = 0.0
    location_price: float = 0.0

    @property
    def senses(self) -> int:
        """The ways in which a track may follow a field: forwards, and perhaps backwards."""
        return 1 if self.directed else 2

    @property
    def component_prices(self) -> Array:
        prices = np.full(self.space.components, self.timing_price)
        prices[: self.space.velocity_size] = 1
        return prices

    def coefficients(self, fields: Fields) -> Array:
        """(columns, senses · k): a row of moments times a column is that track's cost."""
        space, count = self.space, len(fields)
        ends = space.grid.edge_ends
        priced = fields.values * self.component_prices
        edges = np.einsum("kvc,kevc->kev", priced, fields.values[:, ends])
        if self.location_price:
            charge = fields.surprise * (self.location_price / 2)
            edges += charge[:, None] + charge[:, ends]
        edges[:, 1:] *= 2
        result = np.zeros((count, space.columns))
        result[:, : space.edge_columns] = edges.reshape(count, -1)
        result[:, self.b_columns] = -2 * priced.transpose(0, 2, 1).reshape(count, -1)
        result[:, SQUARED_SPEED] = 1
        result[:, SQUARED_PASSING] = self.timing_price
        if not self.directed:
            result = np.concatenate([result, self.reversed(result)])
        return np.ascontiguousarray(result.T)

    @property
    def b_columns(self) -> slice:
        return slice(self.space.edge_columns, SQUARED_PASSING)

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
        grid = self.space.grid
        edges = sums[:, : self.space.edge_columns].reshape(len(sums), -1, grid.size)
        ends = np.arange(len(sums))[:, None, None] * grid.size + grid.edge_ends[1:]
        upper = np.bincount(ends.ravel(), edges[:, 1:].ravel(), len(sums) * grid.size)
        return (edges.sum(axis=1) + upper.reshape(len(sums), -1)).clip(min=0)


def priced_tariff(
    space: Space, total: Array, directed: bool, timing_weight: float, location_weight: float
) -> Tariff:
    """Turn the unitless weights into prices, by the data's mean squared speed."""
    squared_speed = total[SQUARED_SPEED] / total[DURATION] or 1.0
    timing_price = 0.0
    if space.passing:
        b = total[space.edge_columns : SQUARED_PASSING].reshape(space.components, -1)
        mean = b[space.velocity_size :].sum(axis=1) / total[DURATION]
        variance = total[SQUARED_PASSING] / total[DURATION] - mean @ mean
        timing_price = timing_weight * squared_speed / max(variance, 1e-9)
    return Tariff(space, directed, float(timing_price), float(location_weight * squared_speed))


class Energy:
    """The energy of one data set, as a function of its clusters' sums.

    Inside, costs are plain integrals; ``scale`` turns them into the documented energy.
    """

    def __init__(self, tariff: Tariff, total: Array, smoothness: float) -> None:
        self.tariff, self.total, self.smoothness = tariff, total, smoothness
        grid = tariff.space.grid
        self.scale = (1 - smoothness) / total[DURATION]
        self._stiffness = smoothness / grid.size / self.scale
        self._laplacian = grid.laplacian()
        self._solver: Solver | LinearSolver = Solver(grid, self._laplacian, self._stiffness)
        self._pseudo_time = PSEUDO_TRACKS * total[DURATION] / total[COUNT] / grid.size
        self.rounding = 1e-12 * (total[SQUARED_SPEED] + tariff.timing_price * total[DURATION])

    def restricted(self, solver: LinearSolver) -> Energy:
        """The same energy over linear fields alone, which need no smoothing."""
        twin = copy.copy(self)
        twin._solver, twin._stiffness = solver, 0.0
        return twin

    def fit(self, sums: Array) -> Fields:
        """The fields of least energy. An empty cluster's is zero."""
        space = self.tariff.space
        values = np.zeros((len(sums), space.grid.size, space.components))
        for cluster in np.flatnonzero(sums[:, COUNT] > 0):
            b = sums[cluster, self.tariff.b_columns].reshape(space.components, -1).T
            values[cluster] = self._solver.solve(sums[cluster, : space.edge_columns], b)
        surprise = np.zeros(values.shape[:2])
        if self.tariff.location_price:
            times = self.tariff.vertex_times(sums) + self._pseudo_time
            surprise = np.log(times.sum(axis=1, keepdims=True) / times)
        return Fields(values, surprise)

    def overheads(self, fields: Fields) -> Array:
        """What each field costs whoever follows it: roughness, and the pseudo-count's charge."""
        count, size, components = fields.values.shape
        bends = self._laplacian @ fields.values.transpose(1, 0, 2).reshape(size, -1)
        roughness = (bends**2).sum(axis=0).reshape(count, components)
        charge = self.tariff.location_price * self._pseudo_time * fields.surprise.sum(axis=1)
        return self._stiffness * roughness @ self.tariff.component_prices + charge

    def costs(self, fields: Fields, sums: Array, coefficients: Array | None = None) -> Array:
        """Each cluster's whole cost."""
        if coefficients is None:
            coefficients = self.tariff.coefficients(fields)
        paid = np.einsum("kf,fk->k", sums, coefficients[:, : len(sums)])
        return paid.clip(min=0) + self.overheads(fields)
