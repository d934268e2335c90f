"""Whether the tracks gather into routes, and into how many."""

from ..core.options import SearchOptions, taken
from ..errors import VfkmError
from ..messages.progress import Progress
from .cluster_count import FEWEST_TO_COMPARE, compare, route_counts
from .decisions import Decisions
from .flows import decide_among_few
from .silhouettes import FAINT, route_silhouettes
from .trials import Trials

_WHY_SO_MANY = "the routes stand apart best in so many"


def decide_on_routes(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """Routes where they stand clearly apart; otherwise flows."""
    try:
        problem = trials.problem(decisions.settings(preset="routes"))
    except VfkmError:  # the preset's grid is too large beside the user's axes, or nothing moves
        return
    if problem.n_tracks < FEWEST_TO_COMPARE:
        return
    found = route_silhouettes(problem, route_counts(problem.n_tracks), trials.seed, progress)
    measure = f"a silhouette of {found.highest:.2f}"
    if found.distinct:
        reason = f"the tracks gather into distinct routes, with {measure}; `location_weight=0` "
        decisions.decide("preset", "routes", reason + "gives flows")
        if decisions.is_open("n_clusters"):
            decisions.decide("n_clusters", found.best, _WHY_SO_MANY)
        return
    note = f"Chose flows: the tracks do not gather into routes, with only {measure}."
    if found.highest >= FAINT:
        note += " `preset='routes'` looks for them anyway."
    decisions.notes.add(note)


def decide_on_route_count(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """The number of routes, where the user asked for routes."""
    settings = decisions.settings()
    problem = trials.problem(settings)
    if problem.n_tracks < FEWEST_TO_COMPARE:
        decide_among_few(trials, problem.n_tracks, decisions, progress)
        return
    found = compare(problem, None, taken(SearchOptions, settings), progress, brief=True)
    decisions.decide("n_clusters", found.verdict().k, _WHY_SO_MANY)
