"""Which clusters a picture has room for, and in which colours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..fitting.fitted import FittedModel
from ..results.palette import NO_CLUSTER, colour_of, text_colour

# Colours repeat after so many, so a list of more routes could not be matched with its map.
MOST_LISTED_ROUTES = 48


@dataclass(frozen=True)
class Roster:
    counts: Array  # of the tracks, by cluster number; 0 where an edit left one unused
    patterns: list[int]  # the routes or flows; of routes, the busiest first
    other: int | None  # the cluster of the tracks that follow no route, or were dropped
    colours: dict[int, str]
    has_routes: bool  # whose number is not the user's own, and may be in the hundreds

    @classmethod
    def of(cls, fitted: FittedModel) -> Roster:
        counts = np.bincount(fitted.cluster[fitted.nodes], fitted.count[fitted.nodes]).astype(int)
        patterns = [number for number in fitted.clusters if number != fitted.other_cluster]
        if fitted.network:
            patterns.sort(key=lambda number: -counts[number])
        colours = {number: colour_of(fitted, number) for number in fitted.clusters}
        return cls(counts, patterns, fitted.other_cluster, colours, fitted.network is not None)

    def colour(self, cluster: int) -> str:
        return self.colours.get(cluster, NO_CLUSTER)

    def text_colour(self, cluster: int) -> str:
        return text_colour(self.colour(cluster))

    def shown(self, most_routes: int = MOST_LISTED_ROUTES) -> list[int]:
        """All flows or the busiest routes, and "other" unless it is empty."""
        shown = self.patterns[:most_routes] if self.has_routes else self.patterns
        return [*shown, self.other] if self.other is not None and self.counts[self.other] else shown

    @property
    def other_caption(self) -> str:
        """Such as '462 tracks on no route'."""
        tracks = counted(int(self.counts[self.other or 0]), "track")
        return f"{tracks} on no route" if self.has_routes else f"{tracks} in no flow"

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
