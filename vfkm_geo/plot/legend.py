"""The overview's list of clusters: beside a tall map, and below a wide one. Lengths are points."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.arrays import Array
from ..results.palette import colour, text_colour
from .figures import GREY, INK, text_width
from .scene import Scene

TEXT, SMALL = 7.5, 6.5
ROW, LEAST_ROW, KEY_ROW, GUTTER = 12.5, 10.5, 9, 14
KEY, DOUBT = {"color": GREY, "weight": "normal"}, {"color": "#a33c00", "weight": "bold"}
MOST_NAMED = 98  # clusters, which fill two columns
PADDING = 0.24  # of a badge, in units of its text's size


def badge(cluster: int, size: float) -> dict[str, Any]:
    """The style of a text on the cluster's colour."""
    box = {"boxstyle": f"round,pad={PADDING}", "fc": colour(cluster), "ec": "white", "lw": 0.5}
    text = {"size": size, "weight": "bold", "color": text_colour(cluster), "zorder": 5}
    return {**text, "ha": "center", "va": "center", "bbox": box}


def badge_size(text: str, size: float) -> Array:
    return np.array([text_width(text, size, "bold"), size]) + 2 * PADDING * size


class Legend:
    """``beside`` and ``below`` are the room that it needs round a map of ``size``."""

    def __init__(self, scene: Scene, unseen: set[int], doubt: str, key: str, size: Array) -> None:
        fitted, self._size = scene.fitted, size
        counts, self._rows = fitted.count[fitted.nodes], []
        for cluster, (node, name) in enumerate(zip(fitted.nodes, scene.names, strict=True)):
            words = [name, scene.speed_of(node)] if len(counts) <= MOST_NAMED else []
            words += ["off the map"] if cluster in unseen else []
            words = words if counts[cluster] else ["empty"]
            self._rows.append(
                (scene.percent(counts[cluster] / counts.sum()), " · ".join(filter(None, words)))
            )
        self._badge = badge_size(str(len(counts) - 1), SMALL)[0]
        self._share = self._badge + 4 + max(text_width(share, TEXT) for share, _ in self._rows)
        self._column = self._share + 6 + max(text_width(w, TEXT) for _, w in self._rows) + GUTTER
        self._aside = size[0] < 1.3 * size[1] and (len(counts) > 12 or self._column > size[0])
        if self._aside:
            columns = math.ceil(len(counts) / (size[1] // LEAST_ROW))
        else:
            columns = max(1, int((size[0] + GUTTER) // self._column))
        self._length = math.ceil(len(counts) / columns)
        self._row = min(ROW, size[1] / self._length) if self._aside else ROW
        self.beside = columns * self._column * self._aside
        self._key = [
            (line, style)
            for text, style in ((doubt, DOUBT), (key, KEY))
            for line in _wrapped(text, size[0] + self.beside, style["weight"])
        ]
        self.below = len(self._key) * KEY_ROW + (self._length * ROW + 4) * (not self._aside)

    def draw(self, figure: Figure, corner: Array, gap: float) -> None:
        """``corner`` is the map's lower left, and ``gap`` the room under it for its own labels."""

        def write(x: float, y: float, text: str, **style: Any) -> None:
            style = {"size": TEXT, "color": INK, "va": "center", **style}
            figure.text(x / 72, y / 72, text, transform=figure.dpi_scale_trans, **style)

        left, top = corner + (self._size + [GUTTER, 0] if self._aside else [0, -gap])
        for cluster, (share, words) in enumerate(self._rows):
            column, row = divmod(cluster, self._length)
            x, y = left + column * self._column, top - (row + 0.5) * self._row
            write(x + self._badge / 2, y, str(cluster), **badge(cluster, SMALL))
            write(x + self._share, y - 2.2, share, ha="right", va="baseline")
            write(x + self._share + 6, y - 2.2, words, va="baseline")
        for row, (line, style) in enumerate(reversed(self._key)):
            y = corner[1] - gap - self.below + row * KEY_ROW
            write(corner[0], y, line, size=SMALL, va="baseline", **style)


def _wrapped(text: str, width: float, weight: str) -> list[str]:
    if not text:
        return []
    return textwrap.wrap(text, int(0.93 * len(text) * width / text_width(text, SMALL, weight)))
