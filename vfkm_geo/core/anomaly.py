"""How unusual a track is beside those that its cluster was fitted to, from 0 to 1.

Four measures, of movement, place, excursion and pace, are each standardised. Their combination is
then ranked among that of the fitted tracks, each measured as if it had been left out of the fit.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from .arrays import Array, owners
from .raster import Footprints, Raster
from .scoring import DIRECTION, NO_CAUSE, PLACE, SPEED

# A cluster's own figures count as much as those of all clusters once it has this many tracks.
PRIOR_TRACKS = 50
# Tracks that went elsewhere are added to each cluster: these to one of the usual size, and more
# to a smaller, so that no place is usual in a cluster that a track has nearly to itself.
ABSENT_TRACKS = 8
# The tracks credited to a bin that none passed, so that its rarity is finite.
UNSEEN = 0.1
# Errors below this share of the data's speed are all alike.
NEGLIGIBLE_ERROR = 0.02
# Rarities below this are all alike, so that the logarithm does not spread the commonest tracks.
NEGLIGIBLE_RARITY = 0.5
# In a cluster of near copies, the slightest difference must not count as odd.
LEAST_DEVIATION = 0.1
# The ranks that a model stores, so that its size does not grow with the data.
MOST_LEVELS = 200
# Of a normal distribution: its standard deviation over its median absolute deviation.
DEVIATIONS_A_MAD = 1.48
# A place is usual if this share of a cluster's tracks pass it, so that two strays excuse no third.
USUAL_SHARE = 0.01
# Excursions count in units of this quantile of them, since most tracks make none.
EXCURSION_QUANTILE = 0.9
# In bins. A smaller unit would make a track odd for touching the next bin.
LEAST_EXCURSION_UNIT = 1.0
# The standard score of an excursion of one unit.
EXCURSION_SCORE = 1.3
# Paces and excursions have long tails, so they count by their logarithms, as errors do. With this
# slope and median, the 99th percentile of a normal pace scores as that of the other measures does.
TAIL_SLOPE, MEDIAN_DEVIATION = 3, 0.67
# A measure with a long tail would take all the top ranks, so it is shrunk until this quantile is
# that of a normal distribution.
TAIL_QUANTILE, NORMAL_TAIL = 0.975, 1.96
# A track in "other" that is alone for less of its way keeps with the traffic, so no cause is known,
LEAST_LONELINESS = 0.1
# unless this share of it doubles back.
LEAST_RETURNING = 0.5
# What each measure says. Odd movement may be of speed instead.
CAUSES = np.array([DIRECTION, PLACE, PLACE, SPEED])


@dataclass(frozen=True)
class Oddness:
    """What is measured of each track."""

    node: Array
    error: Array
    by_speed: Array  # whether the error is more of speed than of direction
    rarity: Array
    excursion: Array  # the most bins that it gets from where its cluster's tracks usually go
    pace: Array  # the log of its speed, over its field's where that has one; NaN with no times
    intruding: Array  # whether it keeps to another flow's ground, so that its place is not odd
    company: Array  # (tracks, 3): as routes/traffic.py measures it; no columns for flows

    def __getitem__(self, chosen: Array) -> Oddness:
        return Oddness(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: list[Oddness]) -> Oddness:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True)
class Unrouted:
    """Ranks the tracks that follow no route. They take the top of the scale, as far as they go.

    So where they are rare, each is odd; and where they are common, only the loneliest are.
    """

    traffic: Array
    scores: Array  # rising
    levels: Array

    @classmethod
    def of(cls, traffic: Array, others: Oddness, share: float, n_routed: int) -> Unrouted:
        """``share`` is that of all tracks which are in "other"."""
        # The added score stands for the next track, which may be the first to follow no route.
        scores, levels = _ranks(np.append(0, others.company[:, :2].sum(axis=1)))
        top = share + (1 - share) / (n_routed + 1)
        return cls(traffic, scores, 1 - top * (1 - levels))

    def rate(self, oddness: Oddness) -> tuple[Array, Array]:
        lonely, contrary, returning = oddness.company.T
        score = lonely + contrary
        cause = np.where(returning >= LEAST_RETURNING, DIRECTION, NO_CAUSE)
        cause[score >= LEAST_LONELINESS] = DIRECTION
        cause[(score >= LEAST_LONELINESS) & (lonely >= contrary)] = PLACE
        return _level(score, self.scores, self.levels), cause


@dataclass(frozen=True)
class Calibration:
    """Models of earlier releases lack the last four, and rate tracks without them."""

    speed: float  # the data's root mean square
    centre: Array  # (nodes, 2)
    spread: Array  # (nodes, 2)
    scores: Array  # rising
    levels: Array  # the share of ordinary tracks below each score
    excursion: float | None = None  # its unit
    pace: Array | None = None  # (nodes, 2): its centre and spread, where the tracks had times
    unrouted: Unrouted | None = None
    tails: Array | None = None  # what each standard score is divided by

    @classmethod
    def of(cls, own: Oddness, count: int, speed: float, unrouted: Unrouted | None) -> Calibration:
        """From fitted tracks, none of them in "other"."""
        measures = _measures(own, speed)
        centre = _shrunk_medians(measures, own.node, count)
        unranked = cls(
            speed=speed,
            centre=centre,
            spread=_spreads(measures - centre[own.node], own.node, count),
            scores=np.empty(0),
            levels=np.empty(0),
            excursion=max(np.quantile(own.excursion, EXCURSION_QUANTILE), LEAST_EXCURSION_UNIT),
            pace=_usual_paces(own[np.isfinite(own.pace)], count),
            unrouted=unrouted,
        )
        standard = unranked._standard(own)
        tails = np.quantile(standard.clip(min=NORMAL_TAIL), TAIL_QUANTILE, axis=0) / NORMAL_TAIL
        scores, levels = _ranks(_combined(standard / tails))
        return replace(unranked, scores=scores, levels=levels, tails=tails)

    def rate(self, oddness: Oddness, other: int | None) -> tuple[Array, Array]:
        """Each track's anomaly, and the way in which it is oddest."""
        standard, astray = self._standard(oddness), oddness.node == other
        score = np.where(astray, self.scores[-1] + 1 + oddness.rarity, _combined(standard))
        anomaly, cause = _level(score, self.scores, self.levels), CAUSES[standard.argmax(axis=1)]
        cause[(cause == PLACE) & oddness.intruding] = DIRECTION
        cause[(cause == DIRECTION) & oddness.by_speed] = SPEED
        cause[astray] = NO_CAUSE
        if self.unrouted:
            anomaly[astray], cause[astray] = self.unrouted.rate(oddness[astray])
        return anomaly, cause.astype(np.int8)

    def _standard(self, oddness: Oddness) -> Array:
        """(tracks, 4) standard scores; minus infinity for a measure that is lacking."""
        node, standard = oddness.node, np.full((len(oddness.node), len(CAUSES)), -np.inf)
        standard[:, :2] = (_measures(oddness, self.speed) - self.centre[node]) / self.spread[node]
        if self.excursion:
            units = oddness.excursion / self.excursion
            standard[:, 2] = EXCURSION_SCORE + TAIL_SLOPE * np.log((1 + units) / 2)
        if self.pace is not None:
            centre, spread = self.pace[node].T
            deviation = np.abs(oddness.pace - centre) / spread
            pace = TAIL_SLOPE * np.log((1 + deviation) / (1 + MEDIAN_DEVIATION))
            standard[:, 3] = np.where(np.isnan(pace), -np.inf, pace)
        return standard if self.tails is None else standard / self.tails


def distances_from_usual(raster: Raster, visitors: Array, count: Array, fitted: bool) -> Array:
    """(nodes, bins of a slice): how many bins lie between each and one that is usual for the node.

    ``fitted`` says that the tracks to be measured are themselves among the ``visitors``.
    """
    passing = visitors.reshape(len(count), -1, *raster.shape[-2:]).sum(axis=1)
    needed = np.ceil(USUAL_SHARE * count) + fitted
    unusual = passing < np.minimum(needed, passing.max(axis=(1, 2)))[:, None, None]
    width, laps = unusual.shape[2], 3 if raster.axes[0].periodic else 1
    middle = slice(laps // 2 * width, (laps // 2 + 1) * width)
    distances = [ndimage.distance_transform_edt(np.tile(own, laps))[:, middle] for own in unusual]
    return np.reshape(distances, (len(count), -1))


def rarity(
    footprints: Footprints, node: Array, visitors: Array, count: Array, fitted: bool
) -> Array:
    """The mean along each track of -log of the share of its cluster's tracks that pass there.

    ``fitted`` says that the tracks are themselves among those counted. No place off the grid is
    known, so there a new track is as rare as can be.
    """
    times = footprints.times
    track = owners(times.indptr)
    others = (visitors[node[track], times.indices] - fitted).clip(min=0)
    seen = np.bincount(track, times.data * np.log1p(others / UNSEEN), len(node))
    duration = footprints.inside if fitted else footprints.whole
    absent = ABSENT_TRACKS * (count**2).sum() / count.sum() / count.clip(min=1)
    company = (count + absent - fitted)[node] / UNSEEN
    return np.log(company) - seen / np.where(duration > 0, duration, np.nan)


def _measures(oddness: Oddness, speed: float) -> Array:
    movement = np.log(oddness.error / speed + NEGLIGIBLE_ERROR)
    place = np.log(oddness.rarity + NEGLIGIBLE_RARITY)
    return np.column_stack([movement, place])


def _usual_paces(timed: Oddness, count: int) -> Array | None:
    if not len(timed.node):
        return None
    # A tug's route says nothing of a ferry's, so the centres are not blended.
    centre = _shrunk_medians(timed.pace[:, None], timed.node, count, prior=0)
    return np.hstack(
        [centre, _spreads(timed.pace[:, None] - centre[timed.node], timed.node, count)]
    )


def _combined(standard: Array) -> Array:
    """A soft maximum: to be odd in any way is to be odd."""
    with np.errstate(invalid="ignore"):
        return np.logaddexp.reduce(standard, axis=1)


def _ranks(scores: Array) -> tuple[Array, Array]:
    """Some of the scores, rising, and the share of tracks below each."""
    # They are densest at the top, where the odd tracks are.
    from_top = np.geomspace(1, len(scores), MOST_LEVELS).round()
    ranks = np.unique(len(scores) - from_top).astype(int)
    kept, first = np.unique(np.sort(scores)[ranks], return_index=True)
    return kept, (ranks[first] + 1) / (len(scores) + 1)


def _level(score: Array, scores: Array, levels: Array) -> Array:
    beyond = np.exp(-(score - scores[-1]).clip(min=0))
    return 1 - (1 - np.interp(score, scores, levels)) * beyond


def _spreads(deviations: Array, node: Array, count: int) -> Array:
    gaps = DEVIATIONS_A_MAD * np.abs(deviations)
    return _shrunk_medians(gaps, node, count).clip(min=LEAST_DEVIATION)


def _shrunk_medians(values: Array, node: Array, count: int, prior: int = PRIOR_TRACKS) -> Array:
    usual = np.median(values, axis=0)
    medians = np.tile(usual, (count, 1))
    for number in np.unique(node):
        own = values[node == number]
        medians[number] += (np.median(own, axis=0) - usual) * len(own) / (len(own) + prior)
    return medians
