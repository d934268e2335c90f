"""Where the overview's maps go. Lengths are points, from the upper left corner of them all."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .view import View

# The longest sides of a map that stands alone, which fit a printed page.
MAP_WIDTH, MAP_HEIGHT = 486, 520
# Between maps: room for the labels of their frames, and for a heading.
GAP = np.array([44, 34])
# Between maps that share those labels.
CLOSE_GAP = np.array([7, 17])
# A close-up beside the whole map is at most this large, so that the whole still leads.
LARGEST_CLOSE_UP = 235
MOST_IN_A_ROW = 3
LOCATOR_HEIGHT = 95
# A locator shows this many times the ground of the tracks, so that its land can be recognised.
LOCATOR_ROOM = 1.25
# Many small maps may take this much more room than one.
GRID_ROOM = 1.35


@dataclass(frozen=True)
class Frame:
    view: View
    corner: Array  # the upper left
    size: Array

    @classmethod
    def filled_by(cls, view: View, corner: Array, size: Array) -> Frame:
        """With the view widened or heightened to the frame's shape."""
        half = size / 2 * (view.size / size).max()
        return cls(View(view.plane, *(view.centre - half), *(view.centre + half)), corner, size)


def extent(frames: list[Frame]) -> Array:
    """The width and the height of them all."""
    return np.max([frame.corner + frame.size for frame in frames], axis=0)


def with_close_ups(whole: View, spots: list[View]) -> list[Frame]:
    """The whole map first; then any close-ups, below a wide map and beside a tall one."""
    size = whole.size * (np.array([MAP_WIDTH, MAP_HEIGHT]) / whole.size).min()
    first = Frame(whole, np.zeros(2), size)
    if not spots:
        return [first]
    along = int(size[1] > size[0])  # the axis on which they line up
    corner = (size + GAP) * ([1, 0] if along else [0, 1])
    return [first, *_rows(spots, corner, size[along], along, LARGEST_CLOSE_UP)]


def with_locator(whole: View, spots: list[View]) -> list[Frame]:
    """A small map of the whole, and then the places that lie far apart."""
    half = LOCATOR_ROOM * whole.size / 2
    whole = View(whole.plane, *(whole.centre - half), *(whole.centre + half)).on_the_globe()
    if len(spots) >= MOST_IN_A_ROW:  # it is then as large as they are
        return _rows([whole, *spots], np.zeros(2), GRID_ROOM * MAP_WIDTH, 0, MAP_WIDTH)
    size = whole.size * (np.array([MAP_WIDTH, LOCATOR_HEIGHT]) / whole.size).min()
    width = MAP_WIDTH * (GRID_ROOM if len(spots) > 1 else 1)
    corner = np.array([0, size[1] + GAP[1] / 2])
    return [Frame(whole, np.zeros(2), size), *_rows(spots, corner, width, 0, MAP_WIDTH)]


def in_a_grid(views: list[View], groups: int) -> list[Frame]:
    """For each group in turn, a frame for each view."""
    shape = views[0].size / views[0].size.max() if len(views) == 1 else np.ones(2)
    room = GRID_ROOM * np.array([MAP_WIDTH, MAP_HEIGHT])
    count = groups * len(views)

    def size_in(columns: int) -> Array:
        cells = np.array([columns, math.ceil(count / columns)])
        return shape * ((room - (cells - 1) * CLOSE_GAP) / cells / shape).min()

    def merit(columns: int) -> float:
        """Large maps, and few empty places."""
        return float(size_in(columns)[0] * count / (columns * math.ceil(count / columns)))

    columns = max(range(len(views), count + 1, len(views)), key=merit)
    size = np.minimum(size_in(columns), MAP_WIDTH * shape)
    return [
        Frame.filled_by(views[n % len(views)], divmod(n, columns)[::-1] * (size + CLOSE_GAP), size)
        for n in range(count)
    ]


def _rows(views: list[View], corner: Array, length: float, along: int, most: float) -> list[Frame]:
    """Rows of nearly square frames that each fill ``length``; or columns, if ``along`` is 1."""
    rows = np.array_split(np.arange(len(views)), math.ceil(len(views) / MOST_IN_A_ROW))
    gap, frames = GAP[along], []
    depth = min((length + gap) / len(rows[0]) - gap, most)
    for number, row in enumerate(rows):
        side = (length + gap) / len(row) - gap
        for place, view in enumerate(row):
            offset = np.array([place * (side + gap), number * (depth + GAP[1 - along])])
            turned = slice(None, None, -1 if along else 1)
            size = np.array([side, depth])[turned]
            frames.append(Frame.filled_by(views[view], corner + offset[turned], size))
    return frames
