"""Which clusters a picture has room for, and in which colours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..results.palette import colour, text_colour

# Colours repeat after so many, so a list of more routes could not be matched with its map.
MOST_LISTED_ROUTES = 48


@dataclass(frozen=True)
class Roster:
    counts: Array  # of each cluster's tracks, largest first
    other: int | None  # the last cluster, if it holds the tracks that follow no route

    @classmethod
    def of(cls, fitted: FittedModel) -> Roster:
        other = None if fitted.other is None else int(fitted.cluster[fitted.other])
        return cls(fitted.count[fitted.nodes], other)

    def colour(self, cluster: int) -> str:
        return colour(-1 if cluster == self.other else cluster)

    def text_colour(self, cluster: int) -> str:
        return text_colour(-1 if cluster == self.other else cluster)

    def shown(self, most_routes: int = MOST_LISTED_ROUTES) -> list[int]:
        """The busiest routes, and "other" unless it is empty.

        Without an "other" the number of clusters is the user's own, and all are shown.
        """
        if self.other is None:
            return list(range(len(self.counts)))
        routes = list(range(min(self.other, most_routes)))
        return [*routes, self.other] if self.counts[self.other] else routes

    def left_out(self, shown: list[int]) -> str:
        """Such as '129 more routes, with 612 tracks'; empty if there are none."""
        rest = np.setdiff1d(np.flatnonzero(self.counts), shown)
        if not len(rest):
            return ""
        tracks = counted(self.counts[rest].sum(), "track")
        return f"{counted(len(rest), 'more route')}, with {tracks}"

    def omission(self, shown: list[int]) -> str:
        """The same, as a sentence for a key."""
        rest = self.left_out(shown)
        return f"Not shown: {rest}." if rest else ""


def counted(number: int, noun: str) -> str:
    """Such as '1 track' or '4,000 tracks'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
