"""For flows: whether speed counts, the resolution, and the number of clusters."""

import numpy as np

from ..core.options import SearchOptions, taken
from ..errors import VfkmError
from ..messages.progress import Progress
from .cluster_count import FEWEST_TO_COMPARE, compare
from .decisions import Decisions
from .trials import FLOW_TRACKS, TRACKS_A_FLOW, Trials

# Speed counts where its fields explain this share of what those of direction alone do. Below it,
# speeds are mostly noise, such as stops in traffic.
SPEED_SHARE = 0.8
RESOLUTIONS = (4, 6, 8, 12)
# A finer grid must explain this much more of the movement, or it only follows the noise.
NEGLIGIBLE_GAIN = 0.02
# The counts tried end between these: even little data may hold three flows, and a map of more
# than eight cannot be read.
FEWEST_FLOWS_TRIED, MOST_FLOWS = 3, 8
# Where no count is clear, the least is taken that brings this share of the fall in error.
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
    """A clear number of flows; or else the least that brings most of the gain."""
    settings = decisions.settings()
    problem = trials.problem(settings)
    if problem.n_tracks < FEWEST_TO_COMPARE:
        decide_among_few(trials, problem.n_tracks, decisions, progress)
        return
    most = int(np.clip(problem.n_tracks // TRACKS_A_FLOW, FEWEST_FLOWS_TRIED, MOST_FLOWS))
    sample = problem.gathered(FLOW_TRACKS, trials.seed)
    found = compare(sample, range(1, most + 1), taken(SearchOptions, settings), progress)
    count, clear = found.verdict()
    fall = found.error[0] ** 2 - found.error[found.asked] ** 2
    enough = int(found.k[np.argmax(fall >= MOST_OF_THE_FALL * fall.max())])
    if clear and count >= enough:
        decisions.decide("n_clusters", count, "tracks held out of the fit speak clearly for it")
    else:
        reason = f"no number is clear, and it brings most of the gain that up to {most} do"
        decisions.decide("n_clusters", enough, reason)


def decide_among_few(
    trials: Trials, n_tracks: int, decisions: Decisions, progress: Progress
) -> None:
    """The number of clusters, where the tracks are too few to hold any out."""
    counts = range(1, max(n_tracks // 2, 1) + 1)
    shares = np.array([trials.explained(decisions.settings(), progress, k) for k in counts])
    count = counts[np.argmax(shares >= shares.max() - STRIKING_GAIN)]
    decisions.decide("n_clusters", count, "with so few tracks, only a striking gain counts")
