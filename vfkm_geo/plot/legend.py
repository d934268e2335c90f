"""The overview's list of clusters: beside a tall map, and below a wide one. Lengths are points."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..core.arrays import Array
from ..results.tables import shown_speed
from .figures import INK, text_width
from .key import Key
from .roster import Roster
from .scene import Scene

TEXT_SIZE = 7.5
SMALL_SIZE = 6.5
ROW = 12.5
# Rows closer than this would touch, so a further column is begun.
LEAST_ROW = 10.5
GUTTER = 14
# So many clusters fill two columns. With more, their names would dwarf the map.
MOST_NAMED_CLUSTERS = 98
# Beside a map this many times as wide as high, the list would make the figure too wide.
WIDE_MAP = 1.3
# Below a tall map, a longer list would make the figure too tall.
MOST_ROWS_BELOW = 12
PADDING = 0.24  # of a badge, in units of its text's size


class _Entry(NamedTuple):
    cluster: int
    share: str
    words: str


def badge(roster: Roster, cluster: int, size: float) -> dict[str, Any]:
    """The style of a text on the cluster's colour."""
    box = {
        "boxstyle": f"round,pad={PADDING}",
        "fc": roster.colour(cluster),
        "ec": "white",
        "lw": 0.5,
    }
    text = {"size": size, "weight": "bold", "color": roster.text_colour(cluster), "zorder": 5}
    return {**text, "ha": "center", "va": "center", "bbox": box}


def badge_size(text: str, size: float) -> Array:
    """The width and the height of a badge with this text."""
    return np.array([text_width(text, size, "bold"), size]) + 2 * PADDING * size


class Legend:
    """``beside`` and ``below`` are the room that it needs round a map of ``size``."""

    def __init__(self, scene: Scene, unseen: set[int], key: str, size: Array) -> None:
        self._size, self._roster, listed = size, scene.roster, scene.roster.shown()
        count = len(listed)
        named = count <= MOST_NAMED_CLUSTERS
        self._rows = [_entry(scene, cluster, named, cluster in unseen) for cluster in listed]
        self._badge = badge_size(str(max(listed)), SMALL_SIZE)[0]
        self._share = self._badge + 4 + max(text_width(row.share, TEXT_SIZE) for row in self._rows)
        widest_words = max(text_width(row.words, TEXT_SIZE) for row in self._rows)
        self._column = self._share + 6 + widest_words + GUTTER
        fits_below = count <= MOST_ROWS_BELOW and self._column <= size[0]
        self._aside = size[0] < WIDE_MAP * size[1] and not fits_below
        if self._aside:
            columns = math.ceil(count / (size[1] // LEAST_ROW))
        else:
            columns = max(1, int((size[0] + GUTTER) // self._column))
        self._length = math.ceil(count / columns)
        self._row = min(ROW, size[1] / self._length) if self._aside else ROW
        self.beside = columns * self._column if self._aside else 0
        self._key = Key(scene.remarks, key, size[0] + self.beside, SMALL_SIZE)
        self.below = self._key.height
        if not self._aside:
            self.below += self._length * ROW + 4

    def draw(self, figure: Figure, corner: Array, gap: float) -> None:
        """``corner`` is the map's lower left, and ``gap`` the room under it for its own labels."""

        def write(x: float, y: float, text: str, **style: Any) -> None:
            style = {"size": TEXT_SIZE, "color": INK, "va": "center", **style}
            figure.text(x / 72, y / 72, text, transform=figure.dpi_scale_trans, **style)

        left, top = corner + (self._size + [GUTTER, 0] if self._aside else [0, -gap])
        for number, (cluster, share, words) in enumerate(self._rows):
            column, row = divmod(number, self._length)
            x, y = left + column * self._column, top - (row + 0.5) * self._row
            write(x + self._badge / 2, y, str(cluster), **badge(self._roster, cluster, SMALL_SIZE))
            write(x + self._share, y - 2.2, share, ha="right", va="baseline")
            write(x + self._share + 6, y - 2.2, words, va="baseline")
        self._key.draw(figure, corner[0], corner[1] - gap - self.below)


def _entry(scene: Scene, cluster: int, named: bool, unseen: bool) -> _Entry:
    fitted, counts = scene.fitted, scene.roster.counts
    share = scene.percent(counts[cluster] / counts.sum())
    if not counts[cluster]:
        return _Entry(cluster, share, "empty")
    words = []
    if cluster == scene.roster.other:
        words.append(f"{scene.names[cluster]}: {scene.roster.other_caption}")
    elif named:
        words += [scene.names[cluster], shown_speed(fitted, fitted.lead(cluster))]
    if unseen:
        words.append("off the map")
    return _Entry(cluster, share, " · ".join(filter(None, words)))
