"""The places that a cluster's way leaves, passes and reaches."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..geo import gazetteer
from ..geo.gazetteer import Places
from ..geo.ground import norms
from .courses import LOOP_MOST_GAP
from .ways import POINTS, gaps

# A place counts for half when its edge lies this share of the way's size from an end, up to so
# many metres; or this share of its own radius, which is only a guess.
HALVING_SHARE, MOST_HALVING, RADIUS_DOUBT = 0.02, 60_000, 0.15
# Further off it fades by this power, so that no capital takes a nearby town's station.
FADING = 2
# Places wider than the way count the less, the larger they are: a river ferry links two quarters.
TOO_LARGE = 0.75
# A place counts this much less at its edge than at its centre.
OUTSKIRTS = 0.5
# An end that lies in one town is not named after another that is more halvings off than this.
TOWN_REACH = 3
# Beyond this share, or these bounds, it is out of reach: the end is in open sea or country.
REACH_SHARE, LEAST_REACH, MOST_REACH = 0.25, 5_000, 250_000
# In metres: the radius of the largest city, whose centre may lie so much further off.
MOST_RADIUS = 65_000
# Only so many of the likeliest places have their records read.
MOST_CANDIDATES = 12
# A place across a border counts for this much, so that San Diego's airport is not Tijuana's.
ABROAD = 0.05
# A city that holds both ends stands only for one within this share of the way's size of its
# centre, and then counts for this much, so that a borough comes first.
CENTRE_SHARE, SHARED = 0.2, 0.5
# A short way far from any place is said to be near the one that suits a way of so many metres.
DISTRICT = 100_000
# To a way this many times a city's radius, the counties round it are one: so is its airport's.
LONG = 10
# Places on the way are sought at these points: its middle three fifths.
ON_THE_WAY = slice(POINTS // 5, -POINTS // 5 + 2, POINTS // 10)
# A way goes via a place only if its namesakes keep this many times as far from it.
VIA_MARGIN = 2


@dataclass(frozen=True)
class Ends:
    """None stands for no place in reach. Both ends of a round trip are one place."""

    origin: str | None = None
    destination: str | None = None
    nearest: tuple[str | None, str | None] = (None, None)  # to each end, however small
    way: Array = field(default_factory=lambda: np.empty((3, 0)))
    # Called only where the ends alone give no name, or no name of its own, since it is slow.
    look_along: Callable[[], tuple[str | None, dict[str, Array]]] = lambda: (None, {})

    @cached_property
    def _along(self) -> tuple[str | None, dict[str, Array]]:
        return self.look_along()

    @property
    def around(self) -> str | None:
        """The chief place on the way, which may hold the ends too."""
        return self._along[0]

    @property
    def passed(self) -> dict[str, Array]:
        """The geocentric places on the way, the most telling first."""
        return self._along[1]


@dataclass(frozen=True)
class _Spot:
    """A point of a way, and the places round it."""

    point: Array
    places: Places
    nearest: str | None
    regions: tuple[str, ...]  # those of the nearest place, which are taken for its own


@dataclass(frozen=True)
class _Choice:
    name: str
    point: Array
    score: float
    regions: tuple[str, ...]


def ends_of(fitted: FittedModel, ways: Mapping[int, Array]) -> dict[int, Ends]:
    """By node, for those with a place in reach: none if planar, or without the gazetteer."""
    if fitted.domain.plane.crs is None or not ways or (every := gazetteer.places()) is None:
        return {}
    ends = {node: _ends(every, way, fitted.loss.directed) for node, way in ways.items()}
    return {node: end for node, end in ends.items() if end.origin or end.destination or end.around}


def via(own: Ends, namesakes: list[Ends]) -> str | None:
    """A place that one way passes and the others do not."""
    others, step = np.hstack([end.way for end in namesakes]), norms(np.diff(own.way)).max()
    for name, point in own.passed.items():
        near, far = (gaps(point[:, None], way).min(initial=np.inf) for way in (own.way, others))
        if far > VIA_MARGIN * max(near, step):
            return name
    return None


def _ends(every: Places, way: Array, directed: bool) -> Ends:
    away = norms(way - way[:, :1])
    size = float(away.max())
    round_trip = away[-1] < LOOP_MOST_GAP * size
    start, end = way[:, 0], way[:, away.argmax() if round_trip else -1]
    first, last = _spot(every, start, size, end), _spot(every, end, size, start)
    ends = [(_best(a, size, [b]), a.nearest) for a, b in ((first, last), (last, first))]
    if round_trip:
        ends[1] = ends[0]
    elif (a := ends[0][0]) and (b := ends[1][0]) and a.name == b.name:
        ends = [(_qualified(a, b), first.nearest), (_qualified(b, a), last.nearest)]
    named = [(choice.name if choice else None, nearest) for choice, nearest in ends]
    if not directed:
        named.sort(key=lambda end: (end[0] is None, end[0]))
    names, nearest = zip(*named, strict=True)
    look_along = partial(_places_along, every, way, size, (first, last), round_trip, names)
    return Ends(names[0], names[1], nearest, way, look_along)


def _places_along(
    every: Places,
    way: Array,
    size: float,
    ends: tuple[_Spot, _Spot],
    round_trip: bool,
    named: tuple[str | None, ...],
) -> tuple[str | None, dict[str, Array]]:
    between = [_spot(every, point, size) for point in way.T[ON_THE_WAY]]
    around = _ranked([_best(spot, size, []) for spot in between])
    if not around and size < DISTRICT:
        around = _ranked([_best(_spot(every, way[:, POINTS // 2], DISTRICT), DISTRICT, [])])
    passed = _ranked([_best(spot, size, list(ends)) for spot in between])
    if round_trip and (turn := _best(ends[1], size, [ends[0]])):
        passed = {turn.name: turn.point} | passed
    return next(iter(around), None), {name: at for name, at in passed.items() if name not in named}


def _qualified(own: _Choice, twin: _Choice) -> _Choice | None:
    """Such as 'Portland, Maine'. None if the two lie in the same county."""
    region = next((r for r in own.regions if r not in twin.regions), None)
    return replace(own, name=f"{own.name}, {region}") if region else None


def _reach(size: float) -> float:
    return min(max(REACH_SHARE * size, LEAST_REACH), MOST_REACH)


def _halving(places: Places, size: float) -> Array:
    return np.maximum(min(HALVING_SHARE * size, MOST_HALVING), RADIUS_DOUBT * places.radius)


def _spot(every: Places, point: Array, size: float, far_end: Array | None = None) -> _Spot:
    found = every.near(point, _reach(size) + MOST_RADIUS)
    found = found[np.flatnonzero(found.distances(point) - found.radius <= _reach(size))]
    if not len(found):
        return _Spot(point, found, None, ())
    distance = found.distances(point)
    # Across a narrow river, the nearest place to one pier may be the other's.
    across = False if far_end is None else found.distances(far_end) < distance
    nearest = found.place(number := int(np.argmin(distance + across * MOST_REACH)))
    there = (distance - found.radius < _halving(found, size))[number]
    likely = np.argsort(-_scores(found, point, distance - found.radius, size), kind="stable")
    found = found[likely[:MOST_CANDIDATES]]
    return _Spot(point, found, nearest.name if there else None, nearest.regions)


def _scores(places: Places, point: Array, gap: Array, size: float) -> Array:
    """How well each suits a point of a way, when its edge is ``gap`` away."""
    radius = places.radius
    weight = places.population / (1 + (radius / size) ** 4) ** TOO_LARGE
    weight *= 1 - OUTSKIRTS * np.minimum(places.distances(point) / radius, 1)
    return weight / (1 + (gap.clip(min=0) / _halving(places, size)) ** FADING)


def _ranked(choices: list[_Choice | None]) -> dict[str, Array]:
    ordered = sorted(filter(None, choices), key=lambda choice: -choice.score)
    return {choice.name: choice.point for choice in ordered}


def _best(spot: _Spot, size: float, rivals: list[_Spot]) -> _Choice | None:
    """The place that suits a spot best, of those that tell it from the ``rivals``."""
    found = spot.places
    places = [found.place(number) for number in range(len(found))]

    def gap(to: _Spot) -> Array:
        # A city does not spread past its own county or state, whose bound is often a river.
        inside = np.array([to.regions[: len(p.regions)] == p.regions for p in places], dtype=bool)
        return found.distances(to.point) - found.radius * (inside | (size > LONG * found.radius))

    own = gap(spot)
    reach = TOWN_REACH * _halving(found, size) if (own < 0).any() else _reach(size)
    score = _scores(found, spot.point, own, size) * (own <= reach)
    score *= [1 if place.regions[0] == spot.regions[0] else ABROAD for place in places]
    central = found.distances(spot.point) < CENTRE_SHARE * size
    for other in map(gap, rivals):
        score *= np.where(other < 0, SHARED * central, 1) * (own < other)
    if not score.any():
        return None
    best = int(score.argmax())
    return _Choice(places[best].name, found.points[:, best], score[best], places[best].regions)
