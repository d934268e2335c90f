"""The text under a figure: remarks on how far to trust it, then its key. Lengths are points."""

import textwrap

from matplotlib.figure import Figure

from .figures import GREY, text_width

WARNING = "#a33c00"
# In sizes of the text.
LINE_SPACING = 1.4
# Lines fill this share of the width, since letters are drawn wider on coarse pixels.
FILL = 0.94


class Key:
    """Any number of ``remarks``, wrapped to ``width``; ``height`` is the room that all needs."""

    def __init__(self, remarks: list[str], key: str, width: float, size: float) -> None:
        self._size = size
        self._lines = [
            (line, colour, weight)
            for text, colour, weight in (
                (" ".join(remarks), WARNING, "bold"),
                (key, GREY, "normal"),
            )
            for line in _wrapped(text, FILL * width, size, weight)
        ]
        self.height = len(self._lines) * LINE_SPACING * size

    def draw(self, figure: Figure, left: float, bottom: float) -> None:
        for row, (line, colour, weight) in enumerate(self._lines, start=1):
            y = bottom + self.height - row * LINE_SPACING * self._size
            style = {"size": self._size, "color": colour, "weight": weight, "va": "baseline"}
            figure.text(left / 72, y / 72, line, style, transform=figure.dpi_scale_trans)


def _wrapped(text: str, width: float, size: float, weight: str) -> list[str]:
    if not text:
        return []
    letters = int(len(text) * width / text_width(text, size, weight))
    while True:  # some lines have wider letters than the mean
        lines = textwrap.wrap(text, max(letters, 1))
        if letters <= 1 or all(text_width(line, size, weight) <= width for line in lines):
            return lines
        letters -= 1 + letters // 30
