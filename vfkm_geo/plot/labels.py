"""Place labels beside lines, clear of each other and over as little else as can be."""

import numpy as np

from ..core.arrays import Array
from .lanes import right_normals

# Points between a line's edge and its label; a far label has a long leader.
GAPS = np.array([2.0, 7, 14, 24, 38, 56, 80])
# Shares of the way along a line, short of its head.
PLACES = np.linspace(0.04, 0.9, 30)
BEST_PLACE = 0.55
# In points, so that labels do not touch.
CLEARANCE = 1.5
# In points. Where other lines run this close by, a reader cannot tell which one is meant.
CROWD_REACH = 6
# What each fault of a place costs, in points of gap.
HIDING_COST = 150
CROWDING_COST = 6
LEFT_SIDE_COST = 3
OFF_CENTRE_COST = 10


class Labeller:
    """All lengths are in points, from the lower left corner of a map of ``size``."""

    def __init__(self, size: Array, lines: list[Array], widths: Array, taken: list[Array]) -> None:
        """Lines have a point every point or so. ``taken`` boxes are left, bottom, right, top."""
        self.size, self.taken = size, taken
        ink = np.zeros(np.ceil(size).astype(int) + 1)
        for line, width in zip(lines, widths, strict=True):
            np.add.at(ink, tuple(line.clip(0, size).astype(int).T), width)
        self._sums = np.pad(ink.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def place(self, line: Array, width: float, extent: Array) -> tuple[Array, Array] | None:
        """The point of the line that the label names, and the label's centre; None if no room."""
        place, side, gap = (v.ravel() for v in np.meshgrid(PLACES, [1, -1], GAPS))
        at = (place * (len(line) - 1)).astype(int)
        anchor, normal = line[at], side[:, None] * right_normals(line)[at]
        reach = width / 2 + gap + np.abs(normal) @ extent / 2
        centre = anchor + normal * reach[:, None]
        low, high = centre - extent / 2 - CLEARANCE, centre + extent / 2 + CLEARANCE
        taken = np.reshape(self.taken, (-1, 1, 4))
        clash = ((low < taken[..., 2:]) & (high > taken[..., :2])).all(axis=2).any(axis=0)
        free = np.flatnonzero(~clash & (low > 0).all(axis=1) & (high < self.size).all(axis=1))
        if not len(free):
            return None
        crowd = self._ink(anchor - CROWD_REACH, anchor + CROWD_REACH) / (
            2 * CROWD_REACH * max(width, 1)
        )
        hidden = self._ink(low, high) / extent.prod()
        cost = HIDING_COST * hidden + CROWDING_COST * crowd + gap
        cost += np.where(side < 0, LEFT_SIDE_COST, 0)
        cost += OFF_CENTRE_COST * np.abs(place - BEST_PLACE)
        best = free[np.argmin(cost[free])]
        self.taken.append(np.append(low[best], high[best]))
        return anchor[best], centre[best]

    def _ink(self, low: Array, high: Array) -> Array:
        (left, bottom), (right, top) = (v.clip(0, self.size).astype(int).T for v in (low, high + 1))
        sums = self._sums
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
