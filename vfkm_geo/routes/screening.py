"""Keep the candidates that chance cannot account for, and keep passing one-offs out of them.

Chance is the same tracks, each turned at random about its own centre.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from ..core.arrays import Array
from .candidates import Candidate
from .corridors import Corridor
from .outlines import Outlines

# A route has at least this many times the followers that it has by chance.
LEAST_EXCESS = 3
# The odds against so many must be at least these, as candidates are picked for being dense.
FALSE_ROUTE_ODDS = 500
# Among more one-offs than this, the odds rise with their square: so do the ways to pick a group.
MANY_ONE_OFFS = 300
# This many tracks define a corridor, and so are no evidence for it.
DEFINING_TRACKS = 2
# Few turned tracks follow any corridor, so those that cost this much more are counted too, ...
NEAR_MISS = 2.0
# ... of which there are about this many times as many.
NEAR_MISS_FACTOR = 5
# A corridor is wide from this share of its size on. Any crowd holds some such bands.
WIDE = 0.03
# Where no turned track follows a wide corridor, this many are assumed; far fewer for a rail.
UNSEEN_FOLLOWERS = 0.02
# Followers are admitted as long as at most one in this many would be a passing one-off.
PURITY = 4
# No route has this many times its tracks passing within reach by chance. In a crowd that is not
# the same every way, some wide band always beats chance, and is still no route.
CROWD = 4
# That is judged on so many turned tracks, of which so many must pass, as most candidates fail it.
FEW_TURNED, FEWEST_FOR_A_CROWD = 2000, 6


class TurnedCopies:
    """Of the outlines that are searched: the tracks that chance would give."""

    def __init__(self, outlines: Outlines, copies: int) -> None:
        self.copies, self.n_tracks = copies, len(outlines)
        rng = np.random.default_rng(0)
        self.turned = Outlines.joined([outlines.turned(rng) for _ in range(copies)])
        self.few = self.turned[:FEW_TURNED]


def screened(
    candidates: list[Candidate], outlines: Outlines, chance: TurnedCopies, free: Array
) -> list[Candidate]:
    """Those that beat chance, each with its cost limit. ``free`` marks tracks in no group."""
    tested = (c if c.followers else _tested(c, outlines, chance, free) for c in candidates)
    return [candidate for candidate in tested if candidate]


def _tested(
    candidate: Candidate, outlines: Outlines, chance: TurnedCopies, free: Array
) -> Candidate | None:
    corridor = candidate.corridor
    own_costs = np.sort(corridor.followers(outlines[candidate.rows]).costs)
    if len(own_costs) < min(len(candidate.rows), DEFINING_TRACKS + 1):
        return None
    # Its better half is tried too, as the fringe of a wide route proves little.
    core = own_costs[min(max(DEFINING_TRACKS, len(own_costs) // 2), len(own_costs) - 1)]
    if _lost_in_a_crowd(corridor, len(own_costs), chance):
        return None
    rows, costs = followers = corridor.followers(outlines)
    turned, turned_costs = corridor.followers(chance.turned)
    turned %= len(outlines)
    if corridor.relative_width < WIDE:  # its own tracks turn about its centre, so some fall back in
        strangers = ~np.isin(turned, candidate.rows)
        turned, turned_costs = turned[strangers], turned_costs[strangers]
    odds = FALSE_ROUTE_ODDS * max(1, np.count_nonzero(free) / MANY_ONE_OFFS) ** 2
    if not any(
        _beats_chance(corridor, costs, turned_costs, limit, chance.copies, odds)
        for limit in (core, own_costs[-1])
    ):
        return None
    passing = turned_costs[free[turned]]
    limit = _cost_limit(
        costs[free[rows] | np.isin(rows, candidate.rows)], passing, chance.copies, core
    )
    return Candidate(replace(corridor, cost_limit=limit), candidate.rows, followers)


def _lost_in_a_crowd(corridor: Corridor, count: int, chance: TurnedCopies) -> bool:
    """Whether so many tracks pass within its reach by chance that its own are a mere few."""
    passing = len(corridor.followers(chance.few).rows)
    in_all = passing * chance.n_tracks / len(chance.few)
    return passing >= FEWEST_FOR_A_CROWD and in_all > CROWD * count


def _beats_chance(
    corridor: Corridor, costs: Array, turned_costs: Array, limit: float, copies: int, odds: float
) -> bool:
    """Whether more tracks cost up to ``limit`` than a Poisson count of turned ones would."""
    count = np.count_nonzero(costs <= limit)
    hits, near_misses = (np.count_nonzero(turned_costs <= limit + n) for n in (0, NEAR_MISS))
    unseen = UNSEEN_FOLLOWERS * min(1, corridor.relative_width / WIDE) ** 3
    expected = (hits + near_misses / NEAR_MISS_FACTOR + unseen) / 2 / copies
    probability = gammainc(max(count - DEFINING_TRACKS, 1), expected)
    return bool(count >= LEAST_EXCESS * expected and probability * odds < 1)


def _cost_limit(costs: Array, passing: Array, copies: int, least: float) -> float:
    """Where more followers would mostly be passers-by; infinite if that is nowhere."""
    costs = np.sort(costs)
    # One turned track alone may be a part of a trip that was turned back into its own route.
    passers = (np.searchsorted(np.sort(passing), costs) - 1).clip(min=0) / copies
    gain = np.arange(len(costs)) - PURITY * passers
    best = np.where(costs >= least, gain, -np.inf).argmax()
    if best == len(costs) - 1:
        return np.inf
    # Between two costs, so that rounding moves no track across it.
    return float(costs[best] + costs[best + 1]) / 2
