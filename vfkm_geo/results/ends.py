"""The places that a cluster's main path leaves, passes and reaches."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..geo import gazetteer
from ..geo.gazetteer import Places
from ..geo.ground import geocentric, norms
from .paths import TypicalPath, main_paths

# A place may lie this share of a path's size from its end, ...
REACH_SHARE = 0.1
# ... but always this many metres, and never more than that: further out is open sea.
LEAST_REACH, MOST_REACH = 3_000, 200_000


@dataclass(frozen=True)
class Ends:
    """None stands for no place in reach. Both ends of a round trip are one place."""

    origin: str | None = None
    destination: str | None = None
    passed: tuple[str, ...] = ()  # the most telling first


def ends_of(fitted: FittedModel, paths: list[TypicalPath]) -> dict[int, Ends]:
    """By node. Empty for planar tracks, and without the gazetteer."""
    plane = fitted.domain.plane
    if plane.crs is None or not paths or (every := gazetteer.places()) is None:
        return {}
    return {
        node: _ends(every, np.array(plane.to_lonlat(*path.points[:2])))
        for node, path in main_paths(paths).items()
    }


def _ends(every: Places, lonlat: Array) -> Ends:
    size = float(norms(np.ptp(geocentric(*lonlat), axis=1, keepdims=True))[0])
    reach = float(np.clip(REACH_SHARE * size, LEAST_REACH, MOST_REACH))
    found = [
        every.near(lonlat[0, at], lonlat[1, at], reach) for at in (0, -1, lonlat.shape[1] // 2)
    ]
    first, last, middle = (p.name(int(p.population.argmax())) if len(p) else None for p in found)
    return Ends(first, last, (middle,) if middle else ())
