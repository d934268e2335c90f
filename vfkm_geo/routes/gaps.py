"""Whether a real gap parts two candidates: to the side, at a fork, or at their ends."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .candidates import Candidate
from .centre_lines import Placing
from .corridors import TESTED_POINTS, Corridor
from .outlines import POINTS, Outlines, headings

# Separations are in the two corridors' own spreads. The halves of one band lie about this far
# apart, so less is no gap unless their many tracks show one.
CLOSE = 2.5
# More than this is always a gap. In between, it is one unless tracks fill the space.
DISTANT = 5.0
# Except that two ways between the same two places are one route up to this, ...
SAME_ENDS_DISTANT = 10.0
# ... where their ends are closer than this share of how far the ways part.
SAME_ENDS = 0.25
# A route with this many times the tracks takes in a way between its own terminals: among very
# many tracks, even the corner-cutters form a group.
FRINGE = 10
# A corridor this many times as wide as another is not the same one, though it holds it.
UNLIKE_WIDTHS = 2.5
# The separation is taken near its worst, so that a late fork counts and one odd station does not.
WORST_STATIONS = 0.95
# One of the two must run beside the other for this share of its length.
LEAST_OVERLAP = 0.25
# Ends this many spreads apart are those of different services. Halves of one scatter give 3.5.
END_GAP = 4.0
# But among the parts of a route's trips, so many may end within this share of their size by luck.
HANDFUL, LOOSE_END = 5, 0.1
# Fragments of one route lead or lag at both ends, and there it takes this many.
STAGGERED_END_GAP = 12.0
# They are staggered if the smaller lead is at least this share of the larger.
STAGGERED = 0.5
# The space between two corridors is filled if it is this share as dense as they are, ...
FILLED = 0.5
# ... and empty if it falls short of them by this many standard errors.
EMPTY_ERRORS = 2.0
# Fewer tracks a side than this could not show that; the second only bounds the time.
FEWEST_FOR_A_DIP, MOST_FOR_A_DIP = 15, 1000
# Density is smoothed by this share of the way from one centre line to the other.
DIP_SMOOTHING = 0.15
# A track with under this share of the usual weight runs only where the lines coincide.
TELLING_SHARE = 0.2
_BETWEEN = np.linspace(0.3, 0.7, 5)
# Lines that head over 120° apart are not beside each other.
OPPOSED = 3.0


@dataclass(frozen=True)
class _View:
    """One corridor as it lies beside another."""

    separation: float
    overlap: float
    lead: Array  # how much further along its start and its end are


def seem_close(corridor: Corridor, others: list[Corridor], turn: float) -> Array:
    """Which of the ``others`` are worth a full test, judged all at once and from one side."""
    beside = [_moved_beside(other, corridor, turn) for other in others]
    separations, _ = _separations(beside, corridor)
    same_ends = [
        _is_fringe(corridor, other) or (s < SAME_ENDS_DISTANT and _share_both_ends(corridor, other))
        for s, other in zip(separations, beside, strict=True)
    ]
    return (separations < DISTANT) | same_ends


def separation_of(first: Candidate, second: Candidate, outlines: Outlines) -> float:
    """How far apart two candidates are; infinite if a gap parts them."""
    one, other = first.corridor, _moved_beside(second.corridor, first.corridor, outlines.turn)
    if _is_fringe(one, other):
        return SAME_ENDS_DISTANT
    views = _view(one, other), _view(other, one)
    separation = max(view.separation for view in views)
    if max(view.overlap for view in views) < LEAST_OVERLAP or _ends_differ(one, other, views):
        return np.inf
    if separation < SAME_ENDS_DISTANT and _share_both_ends(one, other):
        return separation
    narrow, wide = sorted(corridor.width.mean() for corridor in (one, other))
    if separation >= DISTANT or wide > UNLIKE_WIDTHS * narrow:
        return np.inf
    if separation < CLOSE and min(one.count, other.count) < FEWEST_FOR_A_DIP:
        return separation
    rows = first.rows[:MOST_FOR_A_DIP], second.rows[:MOST_FOR_A_DIP]
    between, within = _densities(one, other, outlines.beside(one.centre.middle, np.append(*rows)))
    empty = within - between > EMPTY_ERRORS * np.sqrt(within + between)
    unfilled = separation >= CLOSE and between <= FILLED * within
    return np.inf if empty or unfilled else separation


def _moved_beside(corridor: Corridor, other: Corridor, turn: float) -> Corridor:
    turns = round((corridor.centre.middle - other.centre.middle).real / turn) if turn else 0
    return corridor.moved(-turn * turns) if turns else corridor


def _separations(corridors: list[Corridor], other: Corridor) -> tuple[Array, Placing]:
    """How far each lies from ``other`` where it is abreast of it, and its stations' places."""
    points = np.array([corridor.centre.points for corridor in corridors])
    width = np.array([corridor.width for corridor in corridors])
    heading_spread = np.array([corridor.heading_spread for corridor in corridors])
    placing = other.centre.place(points, headings(points))
    aside = placing.offset**2 / _pooled(width, other.width[placing.station])
    turning = placing.turning / _pooled(heading_spread, other.heading_spread[placing.station])
    gaps = np.where(placing.beyond | (placing.turning > OPPOSED), np.inf, aside + turning)
    worst = WORST_STATIONS * (POINTS - 1 - placing.beyond.sum(axis=1)).clip(min=0)
    return np.sqrt(np.sort(gaps)[np.arange(len(gaps)), worst.astype(int)]), placing


def _view(one: Corridor, other: Corridor) -> _View:
    (separation,), placing = _separations([one], other)
    stations = np.arange(POINTS) * one.centre.spacing
    lead = np.interp(one.ends.along, stations, placing.along[0]) - other.ends.along
    return _View(separation, overlap=1 - placing.beyond.mean(), lead=lead)


def _ends_differ(one: Corridor, other: Corridor, views: tuple[_View, _View]) -> bool:
    if _are_parts(one, other) or _are_parts(other, one):
        return False
    lead = views[0].lead
    staggered = lead.prod() > 0 and np.abs(lead).min() > STAGGERED * np.abs(lead).max()
    apart = np.maximum(*(np.abs(view.lead) for view in views))
    if staggered:
        gap = STAGGERED_END_GAP * np.sqrt(_pooled(one.ends.spread, other.ends.spread))
    else:
        # A geometric mean, so that a terminal is not lost in the other's scattered parts of trips.
        # But the one that ends first may itself be such parts.
        inner = np.where(lead * [1, -1] > 0, one.ends.spread, other.ends.spread)
        gap = END_GAP * np.sqrt(np.maximum(one.ends.spread * other.ends.spread, inner**2 / 2))
    return bool((apart > gap).any())


def _are_parts(few: Corridor, busy: Corridor) -> bool:
    """Whether a handful of tracks have so loose an end that they are no service of their own."""
    handful = few.count <= HANDFUL and 2 * few.count < busy.count
    return handful and bool(few.ends.spread.max() > LOOSE_END * few.size)


def _is_fringe(one: Corridor, other: Corridor) -> bool:
    rare, busy = (one, other) if one.count < other.count else (other, one)
    if busy.count < FRINGE * rare.count or busy.terminal_reach is None:
        return False
    return bool((np.abs(rare.ends.place - busy.ends.place) < busy.terminal_reach).all())


def _share_both_ends(one: Corridor, other: Corridor) -> bool:
    parting = np.abs(one.centre.points[:, None] - other.centre.points).min(axis=1).max()
    return bool(np.abs(one.ends.place - other.ends.place).max() < SAME_ENDS * parting)


def _densities(one: Corridor, other: Corridor, points: Array) -> tuple[float, float]:
    """The tracks at the emptiest place between the centre lines, and on the emptier of the two."""
    points, heading = points[:, TESTED_POINTS], headings(points, TESTED_POINTS)
    across = _way_across(one.centre.place(points, heading), other.centre.place(points, heading))
    places = np.array([0, 1, *_BETWEEN])[:, None]
    density = np.exp(-0.5 * ((across - places) / DIP_SMOOTHING) ** 2).sum(axis=1)
    return density[2:].min(), density[:2].min()


def _way_across(first: Placing, second: Placing) -> Array:
    """Each track's place from 0 on one line to 1 on the other, mostly by where these part most."""
    parting = np.where(first.beyond | second.beyond, 0, first.aside - second.aside)
    weight = (parting**2).sum(axis=1)
    telling = weight > TELLING_SHARE * np.median(weight)
    return (first.aside * parting).sum(axis=1)[telling] / weight[telling]


def _pooled(first: Array, second: Array) -> Array:
    return (first**2 + second**2) / 2
