"""A grid for each route: one unit square, which each route's frame moves and scales onto it.

So all fields share one basis, and moments, fits and footprints need know nothing of routes.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, owners
from ..core.basis import Basis
from ..core.grid import Grid
from ..core.tracks import GroundTracks
from .corridors import Corridor
from .outlines import whole_turns


@dataclass(frozen=True)
class Frames:
    """Squares in the working plane. Flows have the frame that changes nothing."""

    corner: Array  # the lower left
    side: Array

    def __len__(self) -> int:
        return len(self.side)

    def __getitem__(self, chosen: Array) -> Frames:
        return Frames(self.corner[chosen], self.side[chosen])

    @classmethod
    def unchanging(cls, count: int) -> Frames:
        return cls(np.zeros(count, dtype=complex), np.ones(count))

    @classmethod
    def around(cls, corridors: list[Corridor], grid: Grid) -> Frames:
        """One round each corridor, and a last round the whole ``grid``."""
        x, y = grid.axes[:2]
        boxes = [*map(_box, corridors), (complex(x.low, y.low), complex(x.high, y.high))]
        low, high = np.array(boxes).T
        side = np.maximum((high - low).real, (high - low).imag)
        return cls((low + high - side * (1 + 1j)) / 2, side)

    def to_plane(self, frame: Array | int, points: Array) -> Array:
        """(d, n) points of the grid, each in its frame. Height and time stay as they are."""
        place = self.corner[frame] + self.side[frame] * (points[0] + 1j * points[1])
        return np.vstack([place.real, place.imag, points[2:]])

    def to_grid(self, frame: Array | int, points: Array, turn: float) -> Array:
        """The reverse. In a plane that wraps after ``turn``, the frame's side of it is taken."""
        place, side = points[0] + 1j * points[1] - self.corner[frame], self.side[frame]
        place -= whole_turns(place.real - side / 2, turn)
        return np.vstack([place.real / side, place.imag / side, points[2:]])

    def holding(self, tracks: GroundTracks, frame: Array, turn: float) -> GroundTracks:
        """Each track on the grid of its frame; one whose frame is -1 is nowhere."""
        own = frame[owners(tracks.offsets)]
        coords = self.to_grid(own, tracks.coords.T, turn).T
        coords[own < 0] = np.nan
        moved = copy.copy(tracks)
        moved.coords = coords
        if turn:  # a step across the far side of the world would else cross the whole grid
            torn = np.abs(np.diff(coords[:, 0], append=np.nan)) * self.side[own] > turn / 2
            moved.step_length = np.where(torn, np.nan, tracks.step_length)
        return moved


def unit_basis(basis: Basis) -> Basis:
    """The same basis, with its x and y running from 0 to 1."""
    plane = (replace(axis, low=0.0, high=1.0, periodic=False) for axis in basis.grid.axes[:2])
    return replace(basis, grid=Grid((*plane, *basis.grid.axes[2:])))


def _box(corridor: Corridor) -> tuple[complex, complex]:
    """It holds the corridor and its terminals, so that every follower has a part inside."""
    points = np.append(corridor.centre.points, corridor.ends.place)
    margin = corridor.reach.max()
    if corridor.terminal_reach is not None:
        margin = max(margin, corridor.terminal_reach.max())
    low = complex(points.real.min() - margin, points.imag.min() - margin)
    return low, complex(points.real.max() + margin, points.imag.max() + margin)
