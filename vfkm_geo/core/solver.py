"""Solve one cluster's normal equations as a banded system."""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbsv

from ..errors import VfkmError
from .arrays import Array
from .grid import Grid

# Keeps the system definite where a cluster's data is lost in the rounding of the smoothness term.
BANDED_RIDGE = 1e-14
# Keeps a linear field solvable where the tracks do not span the grid, as when all lie on a line.
LINEAR_RIDGE = 1e-9


def bandwidth(sizes: list[int], periodic: list[bool]) -> int:
    """An upper bound on the band's width under ``_vertex_order``."""
    reach = [min(4 if wraps else 2, size - 1) for size, wraps in zip(sizes, periodic, strict=True)]
    order = _axis_order(sizes, periodic)
    strides = np.cumprod([1, *(float(sizes[axis]) for axis in order)])
    return int((reach[order[-1]] + 1) * strides[-2])


class Solver:
    """Solves ``(M + stiffness · LᵀL) X = b`` for all components at once."""

    def __init__(self, grid: Grid, laplacian: sparse.csr_array, stiffness: float) -> None:
        self._order = _vertex_order(grid)
        self._rank = rank = np.argsort(self._order)
        penalty = sparse.coo_array(laplacian.T @ laplacian)
        row, column = rank[penalty.row], rank[penalty.col]
        lower = row >= column
        edges = np.broadcast_to(rank, grid.edge_ends.shape).ravel(), rank[grid.edge_ends].ravel()
        self._width = 1 + max((row - column).max(), np.abs(edges[0] - edges[1]).max())
        self._places = np.concatenate([self._place(*edges), self._place(row, column)[lower]])
        self._penalty = stiffness * penalty.data[lower]

    def solve(self, edge_sums: Array, b: Array) -> Array:
        """The field (V, C), from M by grid edge and b as (V, C)."""
        values = np.concatenate([edge_sums, self._penalty])
        band = np.bincount(self._places, values, len(b) * self._width).reshape(len(b), -1).T
        band[0] *= 1 + BANDED_RIDGE
        _, field, failed = dpbsv(band, b[self._order], lower=1, overwrite_ab=1, overwrite_b=1)
        if failed:
            raise VfkmError(
                "A cluster's field cannot be fitted: the tracks' speeds or durations differ by "
                "too many orders of magnitude. Raise `smoothness`, or set `max_speed`."
            )
        return field[self._rank]

    def _place(self, first: Array, second: Array) -> Array:
        return np.minimum(first, second) * self._width + np.abs(first - second)


class LinearSolver:
    """The least-squares field among those that are linear along each axis, or one wave round it."""

    def __init__(self, grid: Grid) -> None:
        basis = [np.ones(grid.size)]
        for axis, index in zip(grid.axes, np.indices(grid.shape)[::-1], strict=True):
            turn = index.ravel() / axis.cells
            wave = [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
            basis += wave if axis.periodic else [2 * turn - 1]
        self.basis = np.column_stack(basis)
        self._ends = self.basis[grid.edge_ends]
        self._ends[0] /= 2

    def solve(self, edge_sums: Array, b: Array) -> Array:
        half = self.basis.T @ np.einsum("ev,evq->vq", edge_sums.reshape(-1, len(b)), self._ends)
        gram = half + half.T + LINEAR_RIDGE * abs(half[0, 0]) * np.eye(len(half))
        return self.basis @ np.linalg.solve(gram, self.basis.T @ b)


def _axis_order(sizes: list[int], periodic: list[bool]) -> list[int]:
    """Fastest first. The slowest axis drops out of the bandwidth, so it is the longest."""
    return sorted(range(len(sizes)), key=lambda axis: sizes[axis] / (1 + periodic[axis]))


def _vertex_order(grid: Grid) -> Array:
    numbers = np.arange(grid.size).reshape(grid.shape).T
    for number, axis in enumerate(grid.axes):
        if axis.periodic:  # 0, n - 1, 1, n - 2, ... keeps the two ends of the ring close
            steps = np.arange(axis.size)
            ring = np.where(steps % 2, axis.size - 1 - steps // 2, steps // 2)
            numbers = numbers.take(ring, axis=number)
    order = _axis_order([a.size for a in grid.axes], [a.periodic for a in grid.axes])
    return numbers.transpose(order[::-1]).ravel()
