"""A regular grid of d axes, cut into Kuhn simplices."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
from scipy import sparse

from .arrays import Array

# In widths of a blur. Knots nearer together would add cost and no detail.
KNOT_SPACING = 1.3
# In widths of a blur. Its tails are cut off here, to keep the matrix sparse.
BLUR_REACH = 2.5


@dataclass(frozen=True)
class Axis:
    """``size`` vertices from ``low`` to ``high``. On a periodic axis, high is low again."""

    low: float
    high: float
    size: int
    periodic: bool = False

    @property
    def cells(self) -> int:
        return self.size if self.periodic else self.size - 1

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def step(self) -> float:
        return self.span / self.cells

    def within(self, index: Array, count: int) -> Array:
        """Indices brought into ``range(count)``: round a periodic axis, or else to its ends."""
        return index % count if self.periodic else index.clip(0, count - 1)


@dataclass(frozen=True)
class Grid:
    """The axes are x, y and any others. Vertices are numbered with x varying fastest.

    An edge is named by its lower vertex and a bit mask of the axes along which it rises, so a
    grid has ``2 ** d`` edges a vertex; mask 0 is the vertex itself.
    """

    axes: tuple[Axis, ...]

    @property
    def ndim(self) -> int:
        return len(self.axes)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of a per-vertex array, such as (ny, nx)."""
        return tuple(axis.size for axis in reversed(self.axes))

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.ndim), 2))

    @cached_property
    def edge_ends(self) -> Array:
        """(2 ** d, V): the upper vertex of each edge. Edges off the grid end at its border."""
        ends = np.arange(self.size).reshape(1, *self.shape)
        for number, axis in enumerate(self.axes):
            shifted = ends.take(axis.within(np.arange(1, axis.size + 1), axis.size), -1 - number)
            ends = np.concatenate([ends, shifted])
        return ends.reshape(-1, self.size)

    @cached_property
    def lumping(self) -> sparse.csr_array:
        """(edges, V): it takes M, held by edge, to its row sums."""
        edges = np.arange(self.edge_ends.size)
        rows = np.append(edges, edges[self.size :])
        ends = np.append(edges % self.size, self.edge_ends[1:])
        return sparse.csr_array((np.ones(len(rows)), (rows, ends)), (len(edges), self.size))

    @cached_property
    def corner_masks(self) -> Array:
        """(simplex codes, d + 1): the edge mask from a cell's first vertex to each corner."""
        codes = np.arange(2 ** len(self.pairs))
        wins = np.zeros((len(codes), self.ndim), dtype=np.int64)
        for bit, (first, second) in enumerate(self.pairs):
            second_larger = (codes >> bit) & 1
            wins[:, first] += 1 - second_larger
            wins[:, second] += second_larger
        rises = 1 << np.argsort(-wins, axis=1, kind="stable")
        return np.pad(np.cumsum(rises, axis=1), ((0, 0), (1, 0)))

    def locate(self, points: Array) -> tuple[Array, Array, Array]:
        """For (d, n) points in cell units: first vertex of the cell, simplex code, fractions."""
        corner = np.floor(points)
        vertex, stride = np.zeros(points.shape[1]), 1
        for axis, index in zip(self.axes, corner, strict=True):
            if axis.periodic:
                vertex += (index - np.floor(index / axis.size) * axis.size) * stride
            else:
                vertex += index.clip(0, axis.cells - 1, out=index) * stride
            stride *= axis.size
        fraction = points - corner
        code = np.zeros(points.shape[1], dtype=np.uint8)
        for bit, (first, second) in enumerate(self.pairs):
            code += (fraction[second] > fraction[first]).view(np.uint8) * np.uint8(1 << bit)
        return vertex.astype(np.int64), code, fraction

    def vertices(self) -> Array:
        """(d, V) points."""
        indices = np.indices(self.shape).reshape(self.ndim, -1)[::-1]
        return np.array([a.low + i * a.step for a, i in zip(self.axes, indices, strict=True)])

    def to_cells(self, points: Array) -> Array:
        low, step = np.array([(axis.low, axis.step) for axis in self.axes]).T
        return (points - low[:, None]) / step[:, None]

    def interpolate(self, fields: Array, which: Array, points: Array) -> Array:
        """Values (n, C) of ``fields[which]``, shaped (k, V, C), at (d, n) points."""
        vertex, code, fraction = self.locate(self.to_cells(points))
        weights = barycentric(fraction.clip(0, 1))
        corners = self.edge_ends[self.corner_masks[code].T, vertex]
        flat = fields.reshape(-1, fields.shape[-1])
        return np.einsum("jn,jnc->nc", weights, flat.take(which * self.size + corners, axis=0))

    def blurring(self, cells: float) -> sparse.csr_array:
        """(V, knots): it spreads values at the vertices by a Gaussian in the plane."""
        x, y = (_blurring(axis, cells) for axis in self.axes[:2])
        slices = sparse.identity(math.prod(self.shape[:-2]))
        return sparse.csr_array(sparse.kron(slices, sparse.kron(y, x)))

    def laplacian(self) -> sparse.csr_array:
        """The cotangent Laplacian with natural boundaries, as a Kronecker sum of 1-D stencils.

        Height and time have no length that compares with x and y, so one step along them
        counts as one mean horizontal step.
        """
        aspect = self.axes[1].step / self.axes[0].step
        weights = [aspect, 1 / aspect, *(1.0 for _ in self.axes[2:])]
        stencils = [_stencil(axis) for axis in self.axes]
        masses = [sparse.diags(stencil.diagonal() / 2) for stencil in stencils]
        total = sparse.csr_array((self.size, self.size))
        for number, weight in enumerate(weights):
            factors = [*masses[:number], stencils[number], *masses[number + 1 :]]
            total = total + weight * reduce(sparse.kron, reversed(factors))
        return sparse.csr_array(total)


def barycentric(fraction: Array) -> Array:
    """(d + 1, n) weights of a simplex's corners: the gaps between the sorted fractions."""
    falling = list(fraction)
    for first, second in combinations(range(len(falling)), 2):
        pair = falling[first], falling[second]
        falling[first], falling[second] = np.maximum(*pair), np.minimum(*pair)
    weights = np.empty((len(falling) + 1, fraction.shape[1]))
    for corner, (upper, lower) in enumerate(zip([1.0, *falling], [*falling, 0.0], strict=True)):
        np.subtract(upper, lower, out=weights[corner])
    return weights


def _stencil(axis: Axis) -> sparse.csr_array:
    identity = np.eye(axis.size)
    difference = (np.roll(identity, 1, axis=1) - identity)[: axis.cells]
    return sparse.csr_array(difference.T @ difference)


def _blurring(axis: Axis, blur: float) -> sparse.csr_array:
    """(vertices, knots): a Gaussian's weights, onto knots about as far apart as it is wide."""
    if not blur:
        return sparse.csr_array(sparse.identity(axis.size))
    count = int(axis.size / max(1, KNOT_SPACING * blur)) + 1
    knots = np.linspace(0, axis.cells, count, endpoint=not axis.periodic)
    gaps = np.abs(np.arange(axis.size)[:, None] - knots)
    gaps = np.minimum(gaps, axis.size - gaps) if axis.periodic else gaps
    weights = np.exp(-0.5 * (gaps / blur) ** 2) * (gaps <= max(BLUR_REACH * blur, 1))
    return sparse.csr_array(weights / weights.sum(axis=1, keepdims=True))
