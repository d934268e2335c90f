"""The places that need a panel of their own, since their routes are too small on the whole map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from .lanes import Arrow
from .scene import Scene
from .sheet import MOST_IN_A_ROW
from .view import View, bulk

# A route under this share of its map's longer side cannot be read there.
LEAST_READABLE = 0.055
# A close-up grows until its smallest route is this share of it; or the second, among several.
LEAST_IN_A_SPOT, LEAST_IN_A_SMALL_SPOT = 0.08, 0.15
# A path this many times as long as a close-up is too coarse to draw there.
LONGEST_IN_A_SPOT = 6
# More panels would each be too small.
MOST_SPOTS = 5
# A place with a smaller share of the tracks on bold routes is not worth a panel.
LEAST_SPOT_SHARE = 0.04
# Where under this share of them can be read on the whole map, that map only locates the others.
LEAST_ON_THE_WHOLE = 0.2
# Flows are in separate places if empty cells part them, on a grid of this many a side.
PLACE_CELLS = 24
# A panel that would show this share of the whole map's side is no close-up.
WIDEST_SPOT = 0.45


@dataclass(frozen=True)
class Spots:
    views: list[View]  # the busiest first
    far_apart: bool  # the whole map shows little else

    @classmethod
    def of(cls, scene: Scene, bold: list[Arrow]) -> Spots:
        whole = scene.view
        routes = "route" in scene.fitted.kinds
        boxes, weight = _routes(bold) if routes and bold else _places(scene)
        weight = weight / weight.sum()
        seen = whole.holds(boxes.mean(axis=1))
        small = (_side(boxes) < LEAST_READABLE * whole.size.max()) | ~seen
        widest = WIDEST_SPOT * whole.size.max()
        groups = _grouped(boxes[small], weight[small], widest, LEAST_IN_A_SPOT)
        if len(groups) >= MOST_IN_A_ROW:
            groups = _grouped(boxes[small], weight[small], widest, LEAST_IN_A_SMALL_SPOT)
        groups = [group for group in groups if group[1] >= LEAST_SPOT_SHARE][:MOST_SPOTS]
        views = [View.around(whole.plane, box).upright() for box, _ in groups]
        return cls(views, far_apart=bool(views) and weight[~small].sum() < LEAST_ON_THE_WHOLE)


def is_readable(arrow: Arrow, view: View) -> bool:
    return bool(np.ptp(arrow.points, axis=0).max() >= LEAST_READABLE * view.size.max())


def suits(arrow: Arrow, view: View) -> bool:
    """Whether it is readable, and not so long that its corners would be cut across the view."""
    side = np.ptp(arrow.points, axis=0).max()
    return is_readable(arrow, view) and bool(side <= LONGEST_IN_A_SPOT * view.size.max())


def _routes(arrows: list[Arrow]) -> tuple[Array, Array]:
    """(n, 2, 2) boxes, and their weights."""
    boxes = [[arrow.points.min(axis=0), arrow.points.max(axis=0)] for arrow in arrows]
    return np.array(boxes), np.array([arrow.share for arrow in arrows])


def _places(scene: Scene) -> tuple[Array, Array]:
    """The same for each patch of ground that has tracks."""
    marks, view = scene.marks.where(scene.view.holds(scene.marks.points)), scene.view
    if not len(marks.node):
        return np.reshape(view.bounds, (1, 2, 2)), np.ones(1)
    cells = tuple(((marks.points - view.bounds[:2]) * PLACE_CELLS // view.size.max()).astype(int).T)
    occupied = np.zeros((PLACE_CELLS + 1,) * 2, dtype=bool)
    occupied[cells] = True
    patch = ndimage.label(occupied, np.ones((3, 3)))[0][cells]
    patches = [marks.where(patch == number) for number in np.unique(patch)]
    boxes = [bulk(own.points, own.weight) for own in patches]
    return np.array(boxes), np.array([own.weight.sum() for own in patches])


def _grouped(boxes: Array, weight: Array, widest: float, least: float) -> list[tuple[Array, float]]:
    """From the busiest on, each takes in the nearest others while all of them stay readable."""
    left, groups = list(np.argsort(-weight, kind="stable")), []
    while left:
        members = [left.pop(0)]
        for other in sorted(left, key=lambda n: _side(_union(boxes[[members[0], n]]))):
            joined = [*members, other]
            side = _side(_union(boxes[joined]))
            if side <= min(widest, _side(boxes[joined]).min() / least):
                members = joined
                left.remove(other)
        groups.append((_union(boxes[members]), float(weight[members].sum())))
    return sorted(groups, key=lambda group: -group[1])


def _union(boxes: Array) -> Array:
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def _side(boxes: Array) -> Array:
    return np.ptp(boxes, axis=-2).max(axis=-1)
