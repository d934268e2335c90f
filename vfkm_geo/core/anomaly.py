"""How unusual a track is beside those that its cluster was fitted to, from 0 to 1.

Two measures, of movement and of place, are each standardised within the cluster. Their combination
is then ranked among that of the fitted tracks, each measured as if it had been left out of the fit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, owners
from .raster import Footprints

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


@dataclass(frozen=True)
class Calibration:
    speed: float  # the data's root mean square
    centre: Array  # (nodes, 2)
    spread: Array  # (nodes, 2)
    scores: Array  # rising
    levels: Array  # the share of ordinary tracks below each score

    @classmethod
    def of(cls, error: Array, rarity: Array, node: Array, count: int, speed: float) -> Calibration:
        measures = _measures(error, rarity, speed)
        usual = np.median(measures, axis=0)
        centre = _shrunk_medians(measures, node, count, usual)
        gaps = DEVIATIONS_A_MAD * np.abs(measures - centre[node])
        spread = _shrunk_medians(gaps, node, count, np.median(gaps, axis=0))
        spread = spread.clip(min=LEAST_DEVIATION)
        scores = np.sort(_combined((measures - centre[node]) / spread[node]))
        # The ranks are densest at the top, where the odd tracks are.
        from_top = np.geomspace(1, len(scores), MOST_LEVELS).round()
        ranks = np.unique(len(scores) - from_top).astype(int)
        scores, first = np.unique(scores[ranks], return_index=True)
        levels = (ranks[first] + 1) / (len(node) + 1)
        return cls(speed=speed, centre=centre, spread=spread, scores=scores, levels=levels)

    def anomaly(self, error: Array, rarity: Array, node: Array, other: int | None) -> Array:
        """Tracks of the node ``other`` follow no route, and rank above those that were fitted."""
        standard = (_measures(error, rarity, self.speed) - self.centre[node]) / self.spread[node]
        score = np.where(node == other, self.scores[-1] + 1 + rarity, _combined(standard))
        beyond = np.exp(-(score - self.scores[-1]).clip(min=0))
        return 1 - (1 - np.interp(score, self.scores, self.levels)) * beyond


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


def _measures(error: Array, rarity: Array, speed: float) -> Array:
    movement = np.log(error / speed + NEGLIGIBLE_ERROR)
    place = np.log(rarity + NEGLIGIBLE_RARITY)
    return np.column_stack([movement, place])


def _combined(standard: Array) -> Array:
    """A soft maximum: to be odd in either way is to be odd."""
    with np.errstate(invalid="ignore"):
        return np.logaddexp(*standard.T)


def _shrunk_medians(values: Array, node: Array, count: int, usual: Array) -> Array:
    medians = np.tile(usual, (count, 1))
    for number in np.unique(node):
        own = values[node == number]
        medians[number] += (np.median(own, axis=0) - usual) * len(own) / (len(own) + PRIOR_TRACKS)
    return medians
