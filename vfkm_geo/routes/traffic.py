"""Where the tracks of all clusters pass, and which way. It judges those that follow no route."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.raster import Raster
from .outlines import POINTS, Outlines, headings

# Along the longer side. With more, an outline's points would skip some bins.
TRAFFIC_BINS = 32
# Tracks go the same way if they head into one of so many sectors, or into two neighbours.
SECTORS = 8


class Company(NamedTuple):
    """The first is the mean along each track of 1 / (1 + the other tracks there)."""

    lonely: Array
    contrary: Array  # what is added to that by counting only those that go the same way
    returning: Array  # the share of the track in bins that it passes both ways


def traffic_shape(grid: Grid) -> tuple[int, int]:
    """A row a bin, and a column a sector; then one for all headings."""
    return _raster(grid).size, SECTORS + 1


def count_traffic(outlines: Outlines, grid: Grid, directed: bool) -> Array:
    """How many of a shard's tracks pass each bin, in each heading and in all."""
    shape, (row, bins, sector) = traffic_shape(grid), _passes(outlines, grid)
    visits, visit = np.unique(row * shape[0] + bins, return_inverse=True)
    heading = np.zeros((len(visits), SECTORS + 1), dtype=bool)
    for sense in (0,) if directed else (0, SECTORS // 2):
        for neighbour in -1, 0, 1:
            heading[visit, (sector + sense + neighbour) % SECTORS] = True
    heading[:, SECTORS] = True
    return np.column_stack(
        [np.bincount(visits[own] % shape[0], None, shape[0]) for own in heading.T]
    )


def company_of(outlines: Outlines, grid: Grid, traffic: Array, counted: bool) -> Company:
    """``counted`` says that the tracks are themselves in the ``traffic``. Off the grid is none."""
    row, bins, sector = _passes(outlines, grid)

    def alone(tracks: Array) -> Array:
        others = (tracks - counted).clip(min=0)
        return 1 - np.bincount(row, others / (1 + others), len(outlines)) / POINTS

    lonely = alone(traffic[bins, SECTORS])
    visit = (row * len(traffic) + bins) * SECTORS
    back = np.isin(visit + (sector + SECTORS // 2) % SECTORS, visit + sector)
    returning = np.bincount(row, back, len(outlines)) / POINTS
    return Company(lonely, alone(traffic[bins, sector]) - lonely, returning)


def _raster(grid: Grid) -> Raster:
    return Raster(Grid(grid.axes[:2]), TRAFFIC_BINS)


def _passes(outlines: Outlines, grid: Grid) -> tuple[Array, Array, Array]:
    """The row, the bin and the sector of each point that is on the grid."""
    raster, points = _raster(grid), outlines.points.ravel()
    cells = Grid(raster.axes).to_cells(np.array([points.real, points.imag]))
    on_grid = np.flatnonzero(raster.beyond(cells) < 1)
    turns = np.angle(headings(outlines.points).ravel()[on_grid]) / (2 * np.pi)
    sector = np.rint(turns * SECTORS).astype(int) % SECTORS
    return on_grid // POINTS, raster.bin_at(cells[:, on_grid]), sector
