"""Which k a comparison speaks for, and how clearly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.search.cross_validation import Validation

# A clear answer: the step to k gains this many times what any later step does, ...
CLEAR_ELBOW = 2.5
# ... at least this share of the error, and the folds find the same clusters.
CLEAR_GAIN = 0.03
CLEAR_STABILITY = 0.8
# A later elbow wins only if it gains this share of what an earlier one does: else it is a detail.
MINOR_ELBOW = 0.25
# If the last step still removes this share of the error, the range ended too soon.
STILL_FALLING = 0.1


class Recommendation(NamedTuple):
    k: int
    clear: bool  # whether the data speaks clearly for it


@dataclass(frozen=True)
class Comparison(Validation):
    """One entry per k tried, in rising order."""

    k: Array
    asked: Array  # false for the neighbours of the range, which are tried only to judge its ends

    @property
    def gain(self) -> Array:
        """The share of the squared error that the step to each k removes, per cluster added."""
        squared = self.error**2 + 1e-6 * self.error[0] ** 2 + np.finfo(float).tiny
        return np.append(np.nan, (1 - squared[1:] / squared[:-1]) / np.diff(self.k))

    @property
    def elbow(self) -> Array:
        """Each gain over the largest later one. The last k has none, and counts as no elbow."""
        gain = np.nan_to_num(self.gain)
        later = np.append(np.maximum.accumulate(gain[::-1])[::-1][1:], np.inf)
        return gain / np.maximum(later, CLEAR_GAIN / CLEAR_ELBOW) * self.asked

    def verdict(self) -> Recommendation:
        """The recommended k, and whether the data speaks clearly for it."""
        elbow, gain = self.elbow, np.nan_to_num(self.gain)
        clear = np.flatnonzero((elbow >= CLEAR_ELBOW) & (self.stability >= CLEAR_STABILITY))
        if len(clear):
            major = clear[gain[clear] >= MINOR_ELBOW * gain[clear].max()]
            return Recommendation(int(self.k[major[-1]]), clear=True)
        if gain.max() < CLEAR_GAIN:
            return Recommendation(int(self.k[self.asked][0]), clear=False)
        if self.still_falling:
            return Recommendation(int(self.k[self.asked][-1]), clear=False)
        merit = np.where(self.asked, elbow * (0.5 + self.stability), -np.inf)
        return Recommendation(int(self.k[merit.argmax()]), clear=False)

    @property
    def still_falling(self) -> bool:
        return bool(self.gain[-1] > STILL_FALLING)

    def advice(self) -> str:
        count, clear = self.verdict()
        tried = f"k from {self.k[self.asked][0]} to {self.k[self.asked][-1]}"
        if clear:
            return f"Of {tried}, the data speaks clearly for {count} clusters."
        step = "Compare its neighbours on the map."
        if self.still_falling:
            step = "The error is still falling fast, so choose k again over a wider range."
        return (
            f"The data has no clear number of clusters ({tried} was tried): {count} is only a "
            f"fair place to start. {step}"
        )


@dataclass(frozen=True)
class RouteComparison(Comparison):
    """Finer routes always fit better, so error cannot choose among them. The silhouette does."""

    silhouette: Array
    distinct: bool

    def verdict(self) -> Recommendation:
        return Recommendation(int(self.k[self.silhouette.argmax()]), clear=self.distinct)

    def advice(self) -> str:
        count, clear = self.verdict()
        tried = f"k from {self.k[0]} to {self.k[-1]}"
        measure = f"a silhouette of {self.silhouette.max():.2f}"
        if clear:
            routes = f"{count} routes" if count > 1 else "one route"
            return f"Of {tried}, the data speaks clearly for {routes}, with {measure}."
        return (
            f"The data has no clear number of routes ({tried} was tried): {count}, with {measure}, "
            "is only a fair place to start. If the tracks follow no shared ways, they are flows: "
            "drop `preset` and `location_weight`."
        )
