"""What the labels on bold paths say."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..core.arrays import Array
from ..results.names import BOTH_WAYS, ONE_WAY
from .figures import literal
from .ground import size_in_points
from .labels import Labeller
from .legend import badge, badge_size
from .listing import MOST_NAME_LETTERS, Row
from .strokes import Stroke
from .traffic import Traffic

# With more labels than this, each gives only its cluster's number.
FEW_PATHS = 14
# Names are written on the map if they cover at most this share of it.
MOST_COVERED = 0.07
# A longer name takes two lines.
LETTERS_A_LINE = 24
# Points. On a map this large, a few flows have larger labels.
LARGE_MAP = 300


def draw_labels(
    axes: Axes, traffic: Traffic, strokes: list[Stroke], elsewhere: set[int], taken: list[Array]
) -> None:
    size = size_in_points(axes)
    lines = [np.vstack(stroke.pieces) for stroke in strokes]
    labeller = Labeller(size, lines, np.array([stroke.width for stroke in strokes]), taken)
    own = [stroke for stroke in strokes if stroke.arrow.cluster not in elsewhere]
    labelled, texts = _labels(traffic, own, size)
    large = "route" not in traffic.scene.fitted.kinds and size.max() >= LARGE_MAP
    points = 7.5 if large and len(texts) <= FEW_PATHS else 6
    for stroke, text in zip(labelled, texts, strict=True):
        longest = max(stroke.pieces, key=len)
        if found := labeller.place(longest, stroke.width, badge_size(text, points)):
            leader = (np.array(found) / size).T
            axes.plot(*leader, color=stroke.colour, lw=0.7, transform=axes.transAxes, zorder=4.5)
            x, y = leader[:, 1]
            axes.text(x, y, text, transform=axes.transAxes, **badge(stroke.colour, points))


def _labels(traffic: Traffic, strokes: list[Stroke], size: Array) -> tuple[list[Stroke], list[str]]:
    """A route and its reverse share one, with their name if there is room. Flows give shares."""
    scene, strokes = traffic.scene, sorted(strokes, key=lambda stroke: not stroke.arrow.main)
    if "route" not in scene.fitted.kinds:
        return _flow_labels(traffic, strokes)
    first: dict[Row, Stroke] = {}
    for stroke in strokes:
        first.setdefault(traffic.listing.bold[stroke.arrow.cluster], stroke)
    names = [_wrapped(literal(row.name, MOST_NAME_LETTERS)) for row in first]
    covered = sum(badge_size(name, 6).prod() for name in names) / size.prod()
    if covered <= MOST_COVERED:
        return list(first.values()), names
    return list(first.values()), [row.numbers for row in first]


def _flow_labels(traffic: Traffic, strokes: list[Stroke]) -> tuple[list[Stroke], list[str]]:
    """In a group, only a whole cluster's share is known, and not how it divides among its paths."""
    shares = [stroke.arrow.share for stroke in strokes]
    if traffic.of_a_group:
        strokes = [stroke for stroke in strokes if stroke.arrow.main]
        shares = [
            sum(a.share for a in traffic.arrows if a.cluster == s.arrow.cluster) for s in strokes
        ]
    if len(strokes) > FEW_PATHS:
        return strokes, [str(stroke.arrow.cluster) for stroke in strokes]
    pairs = zip(strokes, map(traffic.scene.percent, shares), strict=True)
    return strokes, [f"{stroke.arrow.cluster} · {share}" for stroke, share in pairs]


def _wrapped(name: str) -> str:
    """Broken at the space nearest its middle, if it is long."""
    spaces = [place for place, letter in enumerate(name) if letter == " "]
    if len(name) <= LETTERS_A_LINE or not spaces:
        return name
    after_arrow = [place for place in spaces if name[place - 1] in (ONE_WAY, BOTH_WAYS)]
    cut = min(
        spaces, key=lambda n: abs(n - len(name) / 2) - LETTERS_A_LINE / 4 * (n in after_arrow)
    )
    return f"{name[:cut]}\n{name[cut + 1 :]}"
