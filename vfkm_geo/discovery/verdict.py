"""Whether the tracks show a pattern, how much of it a fit has caught, and what to try."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..messages.notes import Caution
from .company import Company
from .evidence import Evidence, nothing_moves

Pattern = Literal["clear", "weak", "none"]

# Under this many tracks, no pattern can be told from chance.
TOO_FEW_TRACKS = 8
# Under this many, a pattern may be there and still not show.
FEW_FOR_A_PATTERN = 30
# Among n tracks with no pattern, the share that is like its neighbours reaches the first figure
# plus the second over √n. It centres on one in TURNS, or a little more at a study area's edges.
ALIKE_BY_CHANCE, ALIKE_LUCK = 0.11, 1.25
# Wide flows that cross each other pass chance by this much, and a few routes among one-offs do not.
CLEAR_EXCESS = 0.15
# The share on shared ways reaches the first figure, plus so many tracks that meet by luck.
SHARED_BY_CHANCE, LUCKY_TRACKS = 0.06, 3
# Shared ways alone are a clear pattern from this share on. Taxis in a town's streets have less.
CLEARLY_SHARED = 0.7
# A fit that explains less than this, or leaves all but this in "other", has caught little.
LITTLE_CAUGHT = 0.3

_ROUTES = "Routes also arise by chance, as where tracks fan out from a home: check each one."
_DISCOVER = "Try `discover`, which cuts logs into trips and chooses the options from the data."
_NARROW = "One may yet hold in a smaller area (`crop`), or for one kind of track."
_TRIPS = "If the tracks go out and back, `trips=True` cuts them where they turn."


@dataclass(frozen=True)
class Finding:
    """What the tracks show, whatever is fitted to them."""

    pattern: Pattern
    evidence: str
    doubt: str = ""
    mendable: bool = True  # other options could show more
    n_tracks: int = 0  # that were tested


def find_pattern(sample: Evidence, directed: bool) -> Finding:
    if nothing_moves(sample.small, sample.still):
        return Finding(
            "none",
            "Nothing moves: the fixes of each track only scatter round one spot.",
            "Any clusters and arrows show only that scatter.",
            mendable=False,
        )
    company = Company(sample.points[~sample.still], sample.slices[~sample.still], directed)
    tracks, with_twins = "moving tracks" if sample.still.any() else "tracks", len(company)
    count = len(company := company.without_twins())
    if count < TOO_FEW_TRACKS:
        tracks = f"distinct {tracks}" if count < with_twins else tracks
        few = f"One {tracks[:-1]} is" if count == 1 else f"{count} {tracks} are"
        doubt = "The clusters describe these tracks, and may not hold for others."
        return Finding("none", f"{few} too few to show a pattern.", doubt, n_tracks=count)
    pattern, evidence = _weigh(company, tracks)
    doubt = ""
    if pattern == "none":
        doubt = "Any tracks can be sorted into clusters, and these are no better than chance."
        if count < FEW_FOR_A_PATTERN:
            doubt += f" {count} {tracks} may be too few to show a pattern."
    return Finding(pattern, evidence, doubt, n_tracks=count)


def _weigh(company: Company, tracks: str) -> tuple[Pattern, str]:
    """By whole tracks; unless those are plainly alike, by bearings and by shared stretches."""

    def said(opening: str, share: float, doing: str, chance: float) -> str:
        return (
            f"{opening}: {share:.0%} of the {tracks} {doing}; by chance, up to {chance:.0%} would."
        )

    # In whole percent, so that the figures shown are the figures compared.
    count, alike = company.n_judged, round(company.alike, 2)
    chance = round(ALIKE_BY_CHANCE + ALIKE_LUCK / np.sqrt(count), 2)
    if alike <= chance + CLEAR_EXCESS:
        alike = max(alike, round(company.on_common_bearings, 2))
    as_wholes = alike, "go the same way as their neighbours", chance
    if alike > chance + CLEAR_EXCESS:
        return "clear", said("The pattern is clear", *as_wholes)
    shared = round(company.on_shared_ways, 2)
    shared_by_chance = round(SHARED_BY_CHANCE + LUCKY_TRACKS / count, 2)
    by_stretches = shared, "share stretches of their way with others", shared_by_chance
    if shared >= CLEARLY_SHARED:
        return "clear", said("The pattern is clear", *by_stretches)
    if alike > chance or shared > shared_by_chance:
        in_part = shared, "share stretches with others, but few their whole way", shared_by_chance
        stronger = as_wholes if alike - chance > shared - shared_by_chance else in_part
        return "weak", said("The pattern is weak", *stronger)
    return "none", said("There is no pattern overall", *as_wholes)


@dataclass(frozen=True)
class Fit:
    """How much the clusters have caught."""

    explained: float  # of the movement of the tracks in flows or on routes
    n_routes: int | None  # None where routes were not sought
    on_routes: float  # the share of the tracks; all of them, for flows
    discovered: bool  # the options were chosen from the data
    cut_into_trips: bool

    @property
    def sentence(self) -> str:
        if self.n_routes is None:
            return f"The clusters explain {self.explained:.0%} of the movement."
        if not self.n_routes:
            return "No whole route was found."
        routes = f"{self.n_routes:,} routes hold" if self.n_routes > 1 else "One route holds"
        percent = np.clip(round(100 * self.on_routes), 1, 99 if self.on_routes < 1 else 100)
        return f"{routes} {percent}% of the tracks."

    @property
    def is_poor(self) -> bool:
        return self.explained < LITTLE_CAUGHT


@dataclass(frozen=True)
class Verdict:
    finding: Finding
    fit: Fit

    @property
    def pattern(self) -> Pattern:
        return self.finding.pattern

    @property
    def sentence(self) -> str:
        """The word with its evidence; and where there is a pattern, how much the fit caught."""
        if self.pattern == "none":
            return self.finding.evidence
        return f"{self.finding.evidence} {self.fit.sentence}"

    @property
    def doubt(self) -> str:
        """Why not to believe the clusters; empty if there is no reason."""
        if self.pattern == "none":
            return _ROUTES if self.fit.n_routes and self._was_tested else self.finding.doubt
        if self.fit.n_routes and self.fit.is_poor:
            return f"The routes' fields explain only {self.fit.explained:.0%} of their movement."
        left_out = self.pattern == "clear" and self.fit.on_routes < LITTLE_CAUGHT
        return "This fit catches little of the pattern." if self.fit.is_poor or left_out else ""

    def notes(self, cautioned: bool) -> list[str]:
        """The sentence, and what to try if the answer is poor or has drawn other cautions."""
        caution = f"{self.doubt} {self._remedy(cautioned)}".strip()
        return [self.sentence, Caution(caution)] if caution else [self.sentence]

    @property
    def _was_tested(self) -> bool:
        return self.finding.n_tracks >= TOO_FEW_TRACKS

    def _remedy(self, cautioned: bool) -> str:
        fit = self.fit
        if not self.finding.mendable or fit.n_routes == 0:  # the search has said what to try
            return ""
        if fit.n_routes and fit.is_poor and not fit.cut_into_trips and self.pattern != "none":
            return _TRIPS
        if fit.discovered:
            narrow = self.pattern == "none" and self.finding.n_tracks >= FEW_FOR_A_PATTERN
            return _NARROW if narrow else ""
        if fit.cut_into_trips and not self._was_tested:  # discover could do no more
            return ""
        return _DISCOVER if self.doubt or cautioned else ""
