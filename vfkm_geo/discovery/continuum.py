"""Where no gaps part the flows, no cut is the right one: choose one that survives resampling.

Supple fields can divide a continuum in many ways that are about as good, and a few tracks more or
less pick another. Stiff fields have few such ways, and sort the tracks by their broad course.
"""

import numpy as np

from ..core.arrays import Array
from ..messages.progress import Progress
from ..settings.options import Settings
from .certainty import in_a_continuum
from .comparison import Comparison
from .decisions import Decisions
from .trials import Trials

# A fine grid with stiff fields, since a coarse one's clusters depend on where its vertices fall.
STIFF_RESOLUTION, STIFF_SMOOTHNESS = 8, 0.5
# Stiff fields must explain this share of what supple ones do, or the flow has real eddies.
STIFF_SHARE = 0.75
# Two parts say little of a continuum, and of four or more some always trade tracks.
USUAL_PARTS = 3
# A further part must explain this much more of the movement. One of a continuum adds half that.
FURTHER_GAIN = 0.04
# Clusters merely slice a continuum where over this share of them have no gap round them.
MOST_OF_THEM = 0.5
# Where refits agree at less than this ARI, fewer parts are tried. The bar is low because that
# figure varies much itself, and a higher one would make the choice vary with it.
DISSOLVED = 0.5


def decide_on_continuum(
    trials: Trials, found: Comparison, decisions: Decisions, progress: Progress
) -> None:
    """``found`` compares the numbers of clusters, and speaks clearly for none."""
    if free := decisions.is_free("n_clusters"):
        reason = "no number is clear, and further clusters would explain little"
        decisions.decide("n_clusters", _count(found, trials, decisions.settings()), reason)
    if trials.timed and decisions.is_free("use_speed"):
        reason = "no gaps part the flows, and speed would only cut them into fast and slow"
        decisions.decide("use_speed", False, reason)
    if decisions.is_free("resolution", "smoothness"):
        _stiffen(trials, decisions, progress.part(0, 0.3))
    while free and (fewer := decisions.settings().n_clusters - 1) > 1:
        if trials.agreement(decisions.settings(), progress.part(0.3, 1)) >= DISSOLVED:
            break
        decisions.decide("n_clusters", fewer, "more change too much from sample to sample")


def merely_slices(trials: Trials, found: Comparison, count: int, settings: Settings) -> bool:
    """Whether a count that seems clear explains little more, and its clusters have no gaps.

    Where next to no error is left, each further slice of a continuum removes a large share of it.
    """
    if count == 1 or _gains(found, trials, settings)[count - 2] >= FURTHER_GAIN / 2:
        return False
    return bool(in_a_continuum(trials.scores(settings, count), count).mean() > MOST_OF_THEM)


def _gains(found: Comparison, trials: Trials, settings: Settings) -> Array:
    """The share of the movement that each cluster after the first explains."""
    return -np.diff(found.error**2) / trials.squared_speed(settings)


def _count(found: Comparison, trials: Trials, settings: Settings) -> int:
    worth_it = found.k[1:][(_gains(found, trials, settings) >= FURTHER_GAIN) & found.asked[1:]]
    return int(worth_it.max(initial=min(USUAL_PARTS, found.k[found.asked][-1])))


def _stiffen(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    count = decisions.settings().n_clusters
    supple = trials.explained(decisions.settings(), progress, count)
    stiff = decisions.settings(resolution=STIFF_RESOLUTION, smoothness=STIFF_SMOOTHNESS)
    if trials.explained(stiff, progress, count) >= STIFF_SHARE * supple:
        decisions.decide("resolution", STIFF_RESOLUTION, "it suits stiff fields")
        reason = "no gaps part the flows, and stiff fields divide them alike in every sample"
        decisions.decide("smoothness", STIFF_SMOOTHNESS, reason)
