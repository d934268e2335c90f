"""Which way each cluster goes, in the words of the compass."""

from collections import Counter
from collections.abc import Mapping
from itertools import groupby

import numpy as np
import shapely

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from .paths import TypicalPath, main_paths

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
# A bend counts where it takes the path this share of its size off the straight line.
BEND = 0.15
# Multiples of that to try in turn, so that a winding path still gets a short name.
BEND_FACTORS = (1, 2, 10)
# A name of more legs is too long to take in.
MOST_LEGS = 3
# Namesakes are called slow and fast only where their speeds differ by more than this factor.
DISTINCT_SPEEDS = 1.3
# Within this share of the paths' extent from their middle, a path lies on no side.
MIDDLE_REACH = 0.15
# A loop's ends lie within this share of its size of each other, unlike those of a horseshoe.
LOOP_MOST_GAP = 0.3
# It goes this many times round its middle, unlike a figure of eight.
LOOP_LEAST_TURNS = 0.8
# It encloses this share of the square of its size, unlike a way there and back.
LOOP_LEAST_AREA = 0.15
# In bins. A bearing is taken over so short a step that the projection does not bend it.
BEARING_STEP = 1e-4


def courses_of(fitted: FittedModel, paths: list[TypicalPath]) -> dict[int, str]:
    """By node, in the order of the clusters: such as 'west, then north-east'."""
    courses = {node: _course(fitted, path.points[:2]) for node, path in main_paths(paths).items()}
    return {node: _name_of(fitted, node, courses) for node in fitted.nodes.tolist()}


def told_apart(
    fitted: FittedModel, paths: list[TypicalPath], given: Mapping[int, str]
) -> dict[int, str]:
    """Names by node, of which those that are alike add their speed or their side."""
    main = {node: path.points[:2] for node, path in main_paths(paths).items()}
    names = {node: name for node, name in given.items() if node in main}
    speeds = fitted.speed if fitted.field_unit else np.ones(len(fitted.speed))
    for group in namesakes(names):
        slow, fast = min(group, key=speeds.__getitem__), max(group, key=speeds.__getitem__)
        if speeds[fast] > DISTINCT_SPEEDS * speeds[slow]:
            names[slow], names[fast] = f"{names[slow]} (slow)", f"{names[fast]} (fast)"
    for group in namesakes(names):
        every = np.hstack(list(main.values()))
        middles = np.array([main[node].mean(axis=1) for node in group]).T
        offsets = middles - every.mean(axis=1, keepdims=True)
        central = np.hypot(*offsets) < MIDDLE_REACH * np.ptp(every, axis=1).max()
        sides = np.where(central, "middle", _compass(fitted, middles, offsets))
        places = [f", in the {side}" for side in sides]
        if len(set(places)) == 1:
            offsets = middles - middles.mean(axis=1, keepdims=True)
            places = [f" (further {side})" for side in _compass(fitted, middles, offsets, step=2)]
        if len(set(places)) > 1:
            names.update({n: names[n] + place for n, place in zip(group, places, strict=True)})
    return {**given, **names}


def _name_of(fitted: FittedModel, node: int, names: dict[int, str]) -> str:
    if fitted.in_other[node]:
        return "other"
    if not fitted.count[node]:
        return "empty"
    if node in names:
        return names[node]
    return "no clear course" if fitted.speed[node] > 0 else "stationary"


def namesakes(names: dict[int, str]) -> list[list[int]]:
    shared = [name for name, count in Counter(names.values()).items() if count > 1]
    return [[node for node in names if names[node] == name] for name in shared]


def _course(fitted: FittedModel, points: Array) -> str:
    size, line = np.hypot(*np.ptp(points, axis=1)), shapely.linestrings(points.T)
    around = (points - points.mean(axis=1, keepdims=True)).T @ [1, 1j]
    turns = np.angle(around[1:] * around[:-1].conj()).sum() / (2 * np.pi)
    area = np.sum((around[:-1].conj() * around[1:]).imag) / 2
    closed = abs(around[-1] - around[0]) < LOOP_MOST_GAP * size
    if closed and abs(turns) > LOOP_LEAST_TURNS and abs(area) > LOOP_LEAST_AREA * size**2:
        if not fitted.loss.directed:
            return "loop"
        return "anticlockwise loop" if turns > 0 else "clockwise loop"
    for factor in BEND_FACTORS:
        corners = shapely.get_coordinates(shapely.simplify(line, factor * BEND * size)).T
        if corners.shape[1] <= MOST_LEGS + 1:
            break
    legs = _compass(fitted, (corners[:, 1:] + corners[:, :-1]) / 2, np.diff(corners))
    if not fitted.loss.directed:
        legs = [_both_ways(leg) for leg in legs]
    return ", then ".join(leg for leg, _ in groupby(legs))


def _both_ways(point: str) -> str:
    """'north to south' for either of the two."""
    half = len(COMPASS) // 2
    first = COMPASS.index(point) % half
    return f"{COMPASS[first]} to {COMPASS[first + half]}"


def _compass(fitted: FittedModel, points: Array, vectors: Array, step: int = 1) -> list[str]:
    """A ``step`` of 2 keeps to the four main points."""
    nudge = fitted.domain.raster.spacing * BEARING_STEP
    bearings = np.nan_to_num(fitted.domain.plane.bearings(points, vectors, nudge))
    sectors = np.rint(bearings / (360 / len(COMPASS)) / step)
    return [COMPASS[int(sector) * step % len(COMPASS)] for sector in sectors]
