"""A few towns on a map, to give bearings. Lengths are points."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..core.arrays import Array
from ..geo import gazetteer
from ..geo.ground import geocentric, norms
from .figures import literal, text_width
from .ground import size_in_points
from .view import View

SIZE = 6
INK = "#4a4f55"
# About one town is named on a square of this side, and no two are nearer than the second.
ROOM_A_TOWN, LEAST_APART = 125, 45
# A town this near the end of a bold path counts as so many times its size.
END_REACH, END_FACTOR = 9, 30
# Only so many of the largest in reach are projected; the rest would never be chosen.
MOST_TRIED = 3000
# Metres round a close-up, within which a town is sought for its heading.
NAMING_MARGINS = (0, 5000, 20_000, 80_000)
# From a town's dot to its name, and from that to the frame.
GAP, FRAME_GAP = 3, 5
_SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]])


def places_in(view: View) -> tuple[gazetteer.Places, Array] | None:
    """The larger towns in view, and their (n, 2) places in the plane."""
    if view.plane.crs is None or (every := gazetteer.places()) is None:
        return None
    lattice = geocentric(*view.to_lonlat(*(values.ravel() for values in view.lattice(9))))
    middle = lattice[:, lattice.shape[1] // 2]
    if not np.isfinite(middle).all():
        return None
    near = every.near(middle, np.nanmax(norms(lattice - middle[:, None])))
    near = near[np.argsort(-near.population, kind="stable")[:MOST_TRIED]]
    points = view.project(near.lon, near.lat)
    if turn := view.plane.circumference:
        points[:, 0] = view.west + (points[:, 0] - view.west) % turn
    seen = np.flatnonzero(view.holds(points))
    return near[seen], points[seen]


def name_of(view: View) -> str:
    """That of the largest town in view, or else near it; empty if there is none."""
    for margin in NAMING_MARGINS:
        wider = View(view.plane, *np.add(view.bounds, margin * np.array([-1, -1, 1, 1])))
        if (found := places_in(wider)) and len(found[0]):
            return ("Near " if margin else "") + literal(found[0].place(0).name)
    return ""


def draw_places(axes: Axes, view: View, ends: Array, ink: Array, taken: list[Array]) -> None:
    """Clear of the ``taken`` boxes, which they join, and over few of the ``ink`` points."""
    if not (found := places_in(view)):
        return
    size, towns = size_in_points(axes), found[0]
    spots = (found[1] - view.bounds[:2]) * size / view.size
    at_an_end = (np.abs(spots[:, None] - ends) < END_REACH).all(axis=2).any(axis=1)
    ranked = replace(towns, population=towns.population * np.where(at_an_end, END_FACTOR, 1))
    most = max(round(size.prod() / ROOM_A_TOWN**2), 2)
    for number in gazetteer.landmarks(ranked, spots[:, 0], spots[:, 1], LEAST_APART, most):
        name, spot = literal(towns.place(number).name), spots[number]
        half = np.array([text_width(name, SIZE), SIZE]) / 2
        centres = spot + _SIDES * (half + GAP)
        boxes = np.hstack([centres - half, centres + half])
        others = np.reshape(taken, (-1, 1, 4))
        clash = ((boxes[:, :2] < others[..., 2:]) & (boxes[:, 2:] > others[..., :2])).all(axis=2)
        free = (
            ~clash.any(axis=0)
            & (boxes[:, :2] > FRAME_GAP).all(axis=1)
            & (boxes[:, 2:] < size - FRAME_GAP).all(axis=1)
        )
        if not free.any():
            continue
        hidden = (np.abs(ink[:, None] - centres) < half + 1).all(axis=2).sum(axis=0)
        best = np.flatnonzero(free)[hidden[free].argmin()]
        taken.append(boxes[best])
        look: dict[str, Any] = {
            "transform": axes.transAxes,
            "color": INK,
            "zorder": 4.2,
            "gid": "place",
        }
        axes.plot(*spot / size, "o", markersize=2.6, mec="white", mew=0.5, **look)
        halo = [withStroke(linewidth=1.8, foreground="white", alpha=0.85)]
        x, y = centres[best] / size
        text = axes.text(x, y, name, size=SIZE, path_effects=halo, **look)
        text.set(ha="center", va="center")
