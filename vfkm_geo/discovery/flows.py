"""For flows: whether speed counts, the resolution, and the number of clusters."""

from dataclasses import replace

import numpy as np

from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import Settings
from .cluster_count import compare
from .continuum import decide_on_continuum, merely_slices
from .decisions import Decisions
from .trials import FLOW_TRACKS, TRACKS_A_FLOW, TRIAL_SEED, Trials, search_of

# Speed counts where its fields explain this share of what those of direction alone do. Below it,
# speeds are mostly noise, such as stops in traffic.
SPEED_SHARE = 0.8
RESOLUTIONS = (4, 6, 8, 12)
# A finer grid must explain this much more of the movement, or it only follows the noise.
NEGLIGIBLE_GAIN = 0.02
# The counts tried end between these: even little data may hold three flows, and a map of more
# than eight cannot be read.
FEWEST_FLOWS_TRIED, MOST_FLOWS = 3, 8
# A clear count brings this share of the fall in error. The first cuts of a continuum bring less.
MOST_OF_THE_FALL = 0.75
# Of the movement. Among a handful of tracks, a split gains less than this by luck.
STRIKING_GAIN = 0.4


def decide_on_speed(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """Use speed unless the fields explain direction far better without it."""
    try:
        timed = trials.explained(decisions.settings(use_speed=True), progress)
        untimed = trials.explained(decisions.settings(use_speed=False), progress)
    except VfkmError:  # such as tracks that never move; the fit itself will say so
        return
    reason = (
        f"trial fits explain {timed:.0%} of the velocity, and {untimed:.0%} of the direction alone"
    )
    decisions.decide("use_speed", timed >= SPEED_SHARE * untimed, reason)


def decide_on_resolution(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """The coarsest grid that explains about as much as any."""
    shares = {}
    for resolution in RESOLUTIONS:
        try:
            settings = decisions.settings(resolution=resolution)
            shares[resolution] = trials.explained(settings, progress)
        except VfkmError:  # too large beside the user's other axes
            break
    if shares:
        enough = max(shares.values()) - NEGLIGIBLE_GAIN
        best = next(size for size, share in shares.items() if share >= enough)
        decisions.decide("resolution", best, f"no grid up to {max(shares)} explains notably more")


def decide_on_count(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """A clear number of flows; or else a way to divide their continuum."""
    settings = decisions.settings()
    problem = trials.problem(settings)
    most = int(np.clip(problem.n_tracks // TRACKS_A_FLOW, FEWEST_FLOWS_TRIED, MOST_FLOWS))
    sample = problem.gathered(FLOW_TRACKS, TRIAL_SEED)
    found = compare(sample, range(1, most + 1), search_of(settings), progress.part(0, 0.6))
    count, clear = found.verdict()
    fall = found.error[0] ** 2 - found.error[found.asked] ** 2
    enough = int(found.k[np.argmax(fall >= MOST_OF_THE_FALL * fall.max())])
    if clear and count >= enough and not merely_slices(trials, found, count, settings):
        reason = "tracks held out of the fit speak clearly for it"
    elif count == 1:
        reason = "more would explain next to nothing more"
    else:
        decide_on_continuum(trials, found, decisions, progress.part(0.6, 1))
        return
    if decisions.is_open("n_clusters"):
        decisions.decide("n_clusters", count, reason)


def with_parting(settings: Settings, notes: Notes) -> Settings:
    """The last decision, which is made once the fit has shown that it matters."""
    decisions = Decisions(settings.given, notes)
    if decisions.is_open("contiguous"):
        decisions.decide("contiguous", True, "a cluster would else lie in several regions")
    return replace(settings, given=decisions.options)


def decide_among_few(
    trials: Trials, n_tracks: int, decisions: Decisions, progress: Progress
) -> None:
    """The number of clusters, where the tracks are too few to hold any out."""
    counts = range(1, max(n_tracks // 2, 1) + 1)
    shares = np.array([trials.explained(decisions.settings(), progress, k) for k in counts])
    count = counts[np.argmax(shares >= shares.max() - STRIKING_GAIN)]
    decisions.decide("n_clusters", count, "with so few tracks, only a striking gain counts")
