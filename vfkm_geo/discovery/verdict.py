"""Whether to believe an answer, and what to try if not."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..messages.notes import Caution
from .chance import Chance

Pattern = Literal["clear", "weak", "none"]

# Under this many tracks, no fit can be told from chance.
TOO_FEW_TRACKS = 8
# Under this many, a pattern may be there and still not show.
FEW_FOR_A_PATTERN = 30
# A pattern must explain this share of what chance leaves. Any tracks that spread out from a
# region gain a little, since turning hides the spreading.
LEAST_GAIN = 0.18
# Or chance's clusters must cover this many times the ground: many fields sort any tracks by
# heading, so routes win by keeping to their roads.
LEAST_GROUND_FACTOR = 1.3
# Both rise by this over the root of the number of tracks, which is how far luck goes.
LUCK = 0.8
# The ground is mentioned only from this factor on, below which it would read "1.0 times".
NOTABLE_GROUND_FACTOR = 1.05
# An answer that explains less than this is poor, even if it beats chance.
LITTLE_EXPLAINED = 0.3
# Routes must hold this many times the tracks that the routes of chance do.
LEAST_ROUTE_EXCESS = 2

_DISCOVER = "Try `discover`, which cuts logs into trips and chooses the options from the data."
_NARROW = "One may yet hold in a smaller area (`crop`), or for one kind of track."


@dataclass(frozen=True)
class Verdict:
    explained: float
    chance: Chance
    n_tracks: int
    discovered: bool  # the options were chosen from the data
    cut_into_trips: bool

    @property
    def beats_chance(self) -> bool:
        luck, chance = LUCK / np.sqrt(self.n_tracks), self.chance
        gains = self.explained - chance.explained > (LEAST_GAIN + luck) * (1 - chance.explained)
        keeps_to_roads = chance.spread > LEAST_GROUND_FACTOR + luck
        explains_more = self.explained > max(chance.explained, LEAST_GAIN)
        return bool(gains or (keeps_to_roads and explains_more))

    @property
    def pattern(self) -> Pattern:
        return "none" if self.doubt else "clear"

    @property
    def sentence(self) -> str:
        """The evidence."""
        ground = ""
        if self.chance.spread > NOTABLE_GROUND_FACTOR:
            ground = f" and cover {self.chance.spread:.1f} times the ground"
        return (
            f"The clusters explain {self.explained:.0%} of the movement; by chance, with the "
            f"tracks turned at random, as many would explain {self.chance.explained:.0%}{ground}."
        )

    @property
    def doubt(self) -> str:
        """Why not to believe the answer; empty if there is no reason."""
        if self.n_tracks < TOO_FEW_TRACKS:
            tracks = f"{self.n_tracks} tracks are" if self.n_tracks > 1 else "One track is"
            return f"{tracks} too few to show a pattern: the fit cannot be told from chance."
        if self.beats_chance:
            return ""
        doubt = "The clusters are little or no better than chance: they show no clear pattern."
        if self.n_tracks < FEW_FOR_A_PATTERN:
            doubt += f" {self.n_tracks} tracks may be too few to show one."
        return doubt

    def notes(self, cautioned: bool) -> list[str]:
        """The sentence, and what to try if the answer is poor or has drawn other cautions."""
        caution = f"{self.doubt} {self._remedy(cautioned)}".strip()
        return [self.sentence, Caution(caution)] if caution else [self.sentence]

    def _remedy(self, cautioned: bool) -> str:
        if self.discovered:
            return _NARROW if self.doubt and self.n_tracks >= FEW_FOR_A_PATTERN else ""
        if self.cut_into_trips and self.n_tracks < TOO_FEW_TRACKS:  # discover could do no more
            return ""
        return _DISCOVER if self.doubt or cautioned or self.explained < LITTLE_EXPLAINED else ""


@dataclass(frozen=True)
class RouteVerdict(Verdict):
    """Many fields explain any tracks, so routes are judged by how many tracks follow them."""

    n_routes: int
    on_routes: float  # the share of the tracks

    @property
    def beats_chance(self) -> bool:
        return self.on_routes > LEAST_ROUTE_EXCESS * self.chance.on_routes

    @property
    def sentence(self) -> str:
        if not self.n_routes:
            return "No track follows a route."
        routes = f"{self.n_routes:,} routes" if self.n_routes > 1 else "one route"
        percent = min(round(100 * self.on_routes), 99 if self.on_routes < 1 else 100)
        return (
            f"{percent}% of the tracks follow {routes}; by chance, with the tracks "
            f"turned at random, {self.chance.on_routes:.0%} would."
        )

    def _remedy(self, cautioned: bool) -> str:
        if not self.n_routes:  # the search has said what to try
            return ""
        # Tracks that follow no route lower what is explained, and that is no fault.
        return super()._remedy(cautioned) if self.doubt or cautioned else ""
