"""Where no gaps part the flows, no cut is the right one: choose one that survives resampling.

Supple fields can divide a continuum in many ways that are about as good, and a few tracks more or
less pick another. Stiff fields have few such ways, and sort the tracks by their broad course.
"""

import numpy as np

from ..messages.progress import Progress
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
# Among fewer tracks, the few fastest decide the cut, and other ones in each sample.
FEWEST_FOR_SPEED = 400
# Where refits agree at less than this ARI, fewer parts are tried. The bar is low because that
# figure varies much itself, and a higher one would make the choice vary with it.
DISSOLVED = 0.5


def decide_on_continuum(
    trials: Trials, found: Comparison, decisions: Decisions, progress: Progress
) -> None:
    """``found`` compares the numbers of clusters, and speaks clearly for none."""
    if free := decisions.is_free("n_clusters"):
        reason = "no number is clear, and further clusters would explain little"
        decisions.decide("n_clusters", _count(found, trials, decisions), reason)
    if trials.n_tracks < FEWEST_FOR_SPEED and trials.timed and decisions.is_free("use_speed"):
        reason = "no gaps part the flows, and among so few tracks the fastest would decide the cut"
        decisions.decide("use_speed", False, reason)
    if decisions.is_free("resolution", "smoothness"):
        _stiffen(trials, decisions, progress.part(0, 0.3))
    while free and (fewer := decisions.settings().n_clusters - 1) > 1:
        if trials.agreement(decisions.settings(), progress.part(0.3, 1)) >= DISSOLVED:
            break
        decisions.decide("n_clusters", fewer, "more change too much from sample to sample")


def _count(found: Comparison, trials: Trials, decisions: Decisions) -> int:
    gain = -np.diff(found.error**2) / trials.squared_speed(decisions.settings())
    worth_it = found.k[1:][(gain >= FURTHER_GAIN) & found.asked[1:]]
    return int(worth_it.max(initial=min(USUAL_PARTS, found.k[found.asked][-1])))


def _stiffen(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    count = decisions.settings().n_clusters
    supple = trials.explained(decisions.settings(), progress, count)
    stiff = decisions.settings(resolution=STIFF_RESOLUTION, smoothness=STIFF_SMOOTHNESS)
    if trials.explained(stiff, progress, count) >= STIFF_SHARE * supple:
        decisions.decide("resolution", STIFF_RESOLUTION, "it suits stiff fields")
        reason = "no gaps part the flows, and stiff fields divide them alike in every sample"
        decisions.decide("smoothness", STIFF_SMOOTHNESS, reason)
