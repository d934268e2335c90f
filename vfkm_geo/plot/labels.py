"""Place labels beside lines, clear of each other and over as little else as can be."""

import numpy as np

from ..core.arrays import Array
from .lanes import right_normals

# Points between a line's edge and its label; a far label has a long leader.
GAPS = np.array([2.0, 7, 14, 24, 38, 56, 80])
PLACES = np.linspace(0.04, 0.9, 30)
CLEARANCE = 1.5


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
        taken = np.array(self.taken)[:, None]
        clash = ((low < taken[..., 2:]) & (high > taken[..., :2])).all(axis=2).any(axis=0)
        free = np.flatnonzero(~clash & (low > 0).all(axis=1) & (high < self.size).all(axis=1))
        if not len(free):
            return None
        # Where other lines run close by, a reader cannot tell which one is meant.
        crowd = self._ink(anchor - 6, anchor + 6) / (12 * width)
        hidden = self._ink(low, high) / extent.prod()
        cost = 150 * hidden + 6 * crowd + gap + 3 * (side < 0) + 10 * np.abs(place - 0.55)
        best = free[np.argmin(cost[free])]
        self.taken.append(np.append(low[best], high[best]))
        return anchor[best], centre[best]

    def _ink(self, low: Array, high: Array) -> Array:
        (left, bottom), (right, top) = (v.clip(0, self.size).astype(int).T for v in (low, high + 1))
        sums = self._sums
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
