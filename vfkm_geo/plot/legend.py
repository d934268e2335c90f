"""The overview's list of clusters: beside a tall map, and below a wide one. Lengths are points."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..core.arrays import Array
from ..results.palette import MUTED, text_colour
from .figures import INK, literal, text_width
from .key import Key
from .lanes import THIN
from .listing import MOST_NAME_LETTERS, Listing, Row
from .scene import Scene

TEXT_SIZE = 7.5
SMALL_SIZE = 6.5
ROW = 12.5
# Rows closer than this would touch, so a further column is begun.
LEAST_ROW = 10.5
GUTTER = 14
# Beside a map this many times as wide as high, the list would make the figure too wide.
WIDE_MAP = 1.3
# So it would beside any maps wider than this.
WIDEST_BESIDE = 500
# Below a tall map, a longer list would make the figure too tall.
MOST_ROWS_BELOW = 8
BADGE_GAP = 1
LINE_SPACING = 1.1  # in sizes of the text
PADDING = 0.24  # of a badge, in units of its text's size


def badge(colour: str, size: float) -> dict[str, Any]:
    """The style of a text on this colour."""
    box = {"boxstyle": f"round,pad={PADDING}", "fc": colour, "ec": "white", "lw": 0.5}
    text = {"size": size, "weight": "bold", "color": text_colour(colour), "zorder": 5}
    return {**text, "ha": "center", "va": "center", "linespacing": 1, "bbox": box}


def badge_size(text: str, size: float) -> Array:
    """The width and the height of a badge with this text."""
    lines = text.split("\n")
    width = max(text_width(line, size, "bold") for line in lines)
    return np.array([width, size * (1 + LINE_SPACING * (len(lines) - 1))]) + 2 * PADDING * size


class Legend:
    """``beside`` and ``below`` are the room that it needs round a map of ``size``."""

    def __init__(
        self, scene: Scene, listing: Listing, unseen: set[int], key: str, size: Array
    ) -> None:
        self._size, self._roster, self._rows = size, scene.roster, listing.top + listing.rest
        count, total = len(self._rows), scene.roster.counts.sum()
        self._shares = [scene.percent(row.count / total) for row in self._rows]
        self._words = [_words(row, unseen) for row in self._rows]
        self._badge = badge_size(str(max(scene.fitted.clusters)), SMALL_SIZE)[0] + BADGE_GAP
        self._badges = self._badge * max(len(row.clusters) for row in self._rows)
        self._share = self._badges + 3 + max(text_width(share, TEXT_SIZE) for share in self._shares)
        widest_words = max(text_width(words, TEXT_SIZE) for words in self._words)
        self._column = self._share + 6 + widest_words + GUTTER
        fits_below = count <= MOST_ROWS_BELOW and self._column <= size[0]
        self._aside = size[0] < min(WIDE_MAP * size[1], WIDEST_BESIDE) and not fits_below
        if self._aside:
            columns = math.ceil(count / (size[1] // LEAST_ROW))
        else:
            columns = max(1, int((size[0] + GUTTER) // self._column))
        self._length = math.ceil(count / columns)
        self._row = min(ROW, size[1] / self._length) if self._aside else ROW
        self.beside = columns * self._column if self._aside else 0
        self._key = Key(_remarks(scene, listing), key, size[0] + self.beside, SMALL_SIZE)
        self.below = self._key.height
        if not self._aside:
            self.below += self._length * ROW + 4

    def draw(self, figure: Figure, corner: Array, gap: float) -> None:
        """``corner`` is the map's lower left, and ``gap`` the room under it for its own labels."""

        def write(x: float, y: float, text: str, **style: Any) -> None:
            style = {"size": TEXT_SIZE, "color": INK, "va": "center", **style}
            figure.text(x / 72, y / 72, text, transform=figure.dpi_scale_trans, **style)

        left, top = corner + (self._size + [GUTTER, 0] if self._aside else [0, -gap])
        for number, row in enumerate(self._rows):
            column, line = divmod(number, self._length)
            x, y = left + column * self._column, top - (line + 0.5) * self._row
            for place, cluster in enumerate(row.clusters):
                style = badge(self._roster.colour(cluster), SMALL_SIZE)
                write(x + (place + 0.5) * self._badge, y, str(cluster), **style)
            if not row.clusters:
                ends = np.array([[x + 1, x + self._badges - 2], [y, y]]) / 72
                figure.add_artist(
                    Line2D(*ends, color=MUTED, lw=THIN, transform=figure.dpi_scale_trans)
                )
            write(x + self._share, y - 2.2, self._shares[number], ha="right", va="baseline")
            write(x + self._share + 6, y - 2.2, self._words[number], va="baseline")
        self._key.draw(figure, corner[0], corner[1] - gap - self.below)


def _remarks(scene: Scene, listing: Listing) -> list[str]:
    """Not those that are only about clusters which the map does not name."""
    about = [getattr(remark, "values", {}).get("clusters") for remark in scene.remarks]
    pairs = zip(scene.remarks, about, strict=True)
    return [remark for remark, clusters in pairs if not clusters or clusters & listing.bold.keys()]


def _words(row: Row, unseen: set[int]) -> str:
    if not row.count:
        return "empty"
    off = "off the map" if row.clusters and set(row.clusters) <= unseen else ""
    return " · ".join(filter(None, [literal(row.name, MOST_NAME_LETTERS), row.remark, off]))
