"""Send each track to the corridor that it most likely follows, or to none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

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


def follow(outlines: Outlines, corridors: Sequence[Corridor], directed: bool = True) -> Following:
    """Each outline's corridor."""
    return likeliest(outlines, followers_of(outlines, corridors, directed), corridors)


def followers_of(
    outlines: Outlines, corridors: Sequence[Corridor], directed: bool
) -> list[list[Followers]]:
    """Of each corridor: forwards and, for undirected lines, backwards."""
    senses = [outlines] if directed else [outlines, outlines.reversed()]
    return [[corridor.followers(lines) for lines in senses] for corridor in corridors]


def likeliest(
    outlines: Outlines, followers: list[list[Followers]], corridors: Sequence[Corridor]
) -> Following:
    """From each corridor's followers in each sense. A busier route is likelier, all else equal."""
    n_tracks = len(outlines)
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
