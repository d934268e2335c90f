"""Towns that give bearings at every zoom: large ones everywhere, and small ones near the tracks."""

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Array
from ..geo import gazetteer
from ..geo.ground import geocentric, norms
from ..plot.view import View

# More would add to the page's size, and seldom be seen.
MOST_TOWNS = 4000
# The map is cut into squares, at first so many across and then twice as many each time.
SQUARES_ACROSS = [2**power for power in range(4, 17)]
# A square's largest town is kept if a track passes within so many squares of it.
NEAR = 8
# Points across the map, by which its size on the globe is found.
LATTICE = 9


def towns_in(reach: View, tracks: Array) -> list[tuple[str, int, Array]]:
    """Names, populations and places in the plane. ``tracks`` are (n, 2) points along them."""
    if reach.plane.crs is None or (every := gazetteer.places()) is None:
        return []
    with np.errstate(invalid="ignore"):
        lattice = geocentric(*reach.to_lonlat(*(v.ravel() for v in reach.lattice(LATTICE))))
    middle = lattice[:, lattice.shape[1] // 2]
    if not np.isfinite(middle).all():
        return []
    near = every.near(middle, np.nanmax(norms(lattice - middle[:, None])))
    points = reach.project(near.lon, near.lat)
    if turn := reach.plane.circumference:
        points[:, 0] = reach.west + (points[:, 0] - reach.west) % turn
    seen = np.flatnonzero(reach.holds(points))
    seen = seen[np.argsort(-near.population[seen], kind="stable")]
    towns, passed = (
        (places - reach.bounds[:2]) / reach.size.max() for places in (points[seen], tracks)
    )
    apart = KDTree(passed).query(towns, eps=1)[0]
    chosen = np.zeros(len(seen), dtype=bool)
    for across in SQUARES_ACROSS:
        largest = np.sort(np.unique(_square(towns, across), return_index=True)[1])
        wanted = apart[largest] < NEAR / across
        chosen[largest[wanted & ~chosen[largest]][: MOST_TOWNS - chosen.sum()]] = True
        if chosen.sum() == min(MOST_TOWNS, len(seen)):
            break
    return [(near.place(n).name, int(near.population[n]), points[n]) for n in seen[chosen]]


def _square(points: Array, across: int) -> Array:
    column, row = (points * across).astype(np.int64).T
    return row * (across + 1) + column
