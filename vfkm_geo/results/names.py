"""A few words for each cluster, from its main path."""

from collections import Counter
from itertools import groupby

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.paths import TypicalPath
from ..fitting.fitted import FittedModel

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
# A bend counts where it takes the path this share of its size off the straight line.
BEND = 0.15
MOST_LEGS = 3
DISTINCT_SPEEDS = 1.3


def cluster_names(fitted: FittedModel, paths: list[TypicalPath]) -> list[str]:
    """Such as 'west, then north-east'. Those that would be alike add their speed or place."""
    main = {path.node: path.points[:2] for path in reversed(paths)}
    names = {node: _course(fitted, points) for node, points in main.items()}
    speeds = fitted.speed if fitted.speed_unit else np.ones(len(fitted.speed))
    for group in _namesakes(names):
        slow, fast = min(group, key=speeds.__getitem__), max(group, key=speeds.__getitem__)
        if speeds[fast] > DISTINCT_SPEEDS * speeds[slow]:
            names[slow], names[fast] = f"{names[slow]} (slow)", f"{names[fast]} (fast)"
    for group in _namesakes(names):
        every = np.hstack(list(main.values()))
        middles = np.array([main[node].mean(axis=1) for node in group]).T
        offsets = middles - every.mean(axis=1, keepdims=True)
        central = np.hypot(*offsets) < BEND * np.ptp(every, axis=1).max()
        sides = np.where(central, "middle", _compass(fitted, middles, offsets))
        places = [f", in the {side}" for side in sides]
        if len(set(places)) == 1:
            offsets = middles - middles.mean(axis=1, keepdims=True)
            places = [f" (further {side})" for side in _compass(fitted, middles, offsets, 2)]
        if len(set(places)) > 1:
            names.update({n: names[n] + place for n, place in zip(group, places, strict=True)})
    absent = [
        "no clear course" if fitted.speed[node] > 0 else "stationary" for node in fitted.nodes
    ]
    return [
        names.get(node, word) if fitted.count[node] else "empty"
        for node, word in zip(fitted.nodes, absent, strict=True)
    ]


def _namesakes(names: dict[int, str]) -> list[list[int]]:
    shared = [name for name, count in Counter(names.values()).items() if count > 1]
    return [[node for node in names if names[node] == name] for name in shared]


def _course(fitted: FittedModel, points: Array) -> str:
    size, line = np.hypot(*np.ptp(points, axis=1)), shapely.linestrings(points.T)
    around = (points - points.mean(axis=1, keepdims=True)).T @ [1, 1j]
    turns = np.angle(around[1:] * around[:-1].conj()).sum() / (2 * np.pi)
    area = np.sum((around[:-1].conj() * around[1:]).imag) / 2
    if abs(around[-1] - around[0]) < 0.3 * size and abs(turns) > 0.8 and abs(area) > 0.15 * size**2:
        sense = ("clockwise ", "anticlockwise ")[bool(turns > 0)]
        return f"{sense * fitted.loss.directed}loop"
    for bend in BEND, 2 * BEND, 10 * BEND:
        corners = shapely.get_coordinates(shapely.simplify(line, bend * size)).T
        if corners.shape[1] <= MOST_LEGS + 1:
            break
    legs = _compass(fitted, (corners[:, 1:] + corners[:, :-1]) / 2, np.diff(corners))
    if not fitted.loss.directed:
        legs = [f"{COMPASS[(n := COMPASS.index(leg) % 4)]} to {COMPASS[n + 4]}" for leg in legs]
    return ", then ".join(leg for leg, _ in groupby(legs))


def _compass(fitted: FittedModel, points: Array, vectors: Array, step: int = 1) -> list[str]:
    """A ``step`` of 2 keeps to the four main points."""
    bearings = fitted.domain.plane.bearings(points, vectors, fitted.domain.raster.spacing * 1e-4)
    return [COMPASS[int(n) * step % 8] for n in np.rint(np.nan_to_num(bearings) / 45 / step)]
