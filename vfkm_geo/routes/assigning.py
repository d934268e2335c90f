"""Send each track to the corridor that it most likely follows, or to none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from .corridors import Corridor, Followers
from .outlines import Outlines


@dataclass(frozen=True)
class Following:
    """For each outline."""

    corridor: Array  # -1 for none
    cost: Array  # infinite for none
    next_cost: Array  # in the next best corridor
    backwards: Array  # whether an undirected line follows it against the order of its vertices

    @property
    def margin(self) -> Array:
        """1 where no other corridor is possible, and 0 where one is as likely."""
        with np.errstate(invalid="ignore"):
            return -np.expm1(self.cost - self.next_cost)

    def renumbered(self, order: Array) -> Following:
        """For the same corridors, listed in that ``order``."""
        return replace(self, corridor=np.append(np.argsort(order), -1)[self.corridor])


def follow(outlines: Outlines, corridors: Sequence[Corridor], directed: bool = True) -> Following:
    """An undirected line may follow a corridor either way."""
    senses = [outlines] if directed else [outlines, outlines.reversed()]
    followers = ([corridor.followers(lines) for lines in senses] for corridor in corridors)
    return likeliest(corridors, followers, len(outlines))


def likeliest(
    corridors: Sequence[Corridor], followers: Iterable[list[Followers]], n_tracks: int
) -> Following:
    """From each corridor's followers in each sense. A busier route is likelier, all else equal."""
    best = np.full(n_tracks, -1)
    least, second = np.full((2, n_tracks), np.inf)
    backwards = np.zeros(n_tracks, dtype=bool)
    for number, (corridor, senses) in enumerate(zip(corridors, followers, strict=True)):
        for sense, (rows, costs) in enumerate(senses):
            admitted = costs <= corridor.cost_limit
            rows, costs = rows[admitted], costs[admitted] - np.log(corridor.count)
            rival = best[rows] != number
            second[rows[rival]] = np.minimum(second[rows], np.maximum(least[rows], costs))[rival]
            wins = costs < least[rows]
            best[rows[wins]], least[rows[wins]], backwards[rows[wins]] = number, costs[wins], sense
    return Following(best, least, second, backwards)
