"""Whether a useful share of the tracks lies on routes, and how many tracks make a route."""

from dataclasses import replace

import numpy as np

from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.corridors import Corridor
from ..routes.screening import WIDE
from ..settings.options import DEFAULT, OPTIONS, Settings
from ..tracks.layer import Layer
from .cluster_count import compare
from .decisions import Decisions
from .flows import NEGLIGIBLE_GAIN
from .route_trials import RouteTrial
from .samples import FOR_A_FIRST_LOOK, FOR_FITTING
from .trials import TRIAL_CLUSTERS, Trials, search_of

# Pairs of like tracks arise by chance, so a route has at least this many.
SMALLEST_ROUTE = 3
# Among n tracks it has √n over this many, since a few alike are then no news, ...
ROOT_TRACKS_A_MEMBER = 40
# ... but never more than this, or a rare route in a large file would be lost.
LARGEST_MINIMUM = 15
# A route stands out if under this share as many tracks run beside it. A band of a flow has more.
MOST_FLANKING = 0.5
# Routes are worth a map if those that stand out hold this share of the tracks, ...
USEFUL_SHARE = 0.05
# ... and this share of those on any route; else they are only the fringe of a flow.
SHARP_AMONG_ROUTES = 1 / 3
# Where this share of a first sample lies in wide bands, more tracks would show the same flows.
PLAINLY_FLOWS = 0.5
# Routes tile a flow where this share of their tracks lie in two corridors, ...
TILED_SHARE = 2 / 3
# ... under this share of them in sharp ones, ...
MOSTLY_SHARP = 3 / 4
# ... and their fields leave over this share of the error that a few flows do.
AS_GOOD = 3 / 4


def decide_on_routes(layer: Layer, n_tracks: int, decisions: Decisions, progress: Progress) -> None:
    """Routes wherever enough tracks follow them; otherwise flows."""
    try:
        settings = decisions.settings(min_cluster_size=SMALLEST_ROUTE, n_clusters="auto")
        trial, reason = _try_routes(layer, settings, progress)
    except VfkmError:  # the routes' grids are too large beside the user's axes, or nothing moves
        return
    if reason or (trial.shares.any() and not decisions.is_open("preset")):
        if decisions.is_open("preset"):
            decisions.decide("preset", "routes", f"{reason}; `location_weight=0` gives flows")
        size = np.sqrt(n_tracks) / ROOT_TRACKS_A_MEMBER
        size = int(np.clip(round(size), SMALLEST_ROUTE, LARGEST_MINIMUM))
        decisions.decide("min_cluster_size", size, "fewer tracks may be alike by chance")
    elif decisions.is_open("preset"):
        why = f"only {_sharp_share(trial):.0%} of the tracks follow sharp routes"
        if _sharp_enough(trial):
            why = "the routes overlap, and a few flows explain their tracks as well"
        note = f"Chose flows: {why}."
        if trial.shares.any():
            note += f" `min_cluster_size={SMALLEST_ROUTE}` looks for routes anyway."
        decisions.notes.add(note)


def with_route_count(settings: Settings, n_routes: int, notes: Notes) -> Settings:
    """The last decision, which is known only once all tracks have been searched."""
    decisions = Decisions(settings.given, notes)
    if not (n_routes and decisions.is_open("n_clusters")):
        return settings
    decisions.decide("n_clusters", n_routes, "so many routes were found")
    return replace(settings, n_clusters=n_routes, given=decisions.options)


def decide_on_route_count(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    """Where the user asked for place to count, and all tracks share one grid."""
    settings = decisions.settings()
    found = compare(trials.problem(settings), None, search_of(settings), progress, brief=True)
    decisions.decide("n_clusters", found.verdict().k, "the tracks stand apart best in so many")


def _try_routes(layer: Layer, settings: Settings, progress: Progress) -> tuple[RouteTrial, str]:
    """The last trial, and why it speaks for routes; or no reason. Rare routes need more tracks."""
    for number, size in enumerate([FOR_A_FIRST_LOOK, FOR_FITTING]):
        trials, part = Trials(layer, settings, size), progress.part(number / 2, (number + 1) / 2)
        trial = RouteTrial.of(trials.tracks, trials.domain, settings, part)
        reason = _sharp_enough(trial) or _better_than_flows(trial, trials)
        if reason and _tile_a_flow(trial, trials):
            return trial, ""
        if reason or trial.shares.sum() > PLAINLY_FLOWS or trials.is_whole:
            break
    return trial, reason


def _sharp_enough(trial: RouteTrial) -> str:
    sharp = _sharp_share(trial)
    if sharp < _enough(trial):
        return ""
    return f"in a trial, {sharp:.0%} of the tracks keep to a narrow way or share both ends"


def _better_than_flows(trial: RouteTrial, trials: Trials) -> str:
    """A flow is what a few smooth fields explain about as well as many."""
    standing_out = trial.shares[trial.flanking < MOST_FLANKING]
    if standing_out.sum() < _enough(trial) or len(standing_out) <= TRIAL_CLUSTERS:
        return ""
    routes, flows = trial.explained_on_routes, _explained_by_flows(trial, trials)
    if routes - flows < NEGLIGIBLE_GAIN:
        return ""
    return (
        f"in a trial, routes explain {routes:.0%} of their tracks' movement, and flows {flows:.0%}"
    )


def _tile_a_flow(trial: RouteTrial, trials: Trials) -> bool:
    """Whether the routes are bands side by side in a plume, some of them narrow by chance."""
    if trial.overlap < TILED_SHARE or _sharp_share(trial) > MOSTLY_SHARP * trial.shares.sum():
        return False
    left = 1 - _explained_by_flows(trial, trials)
    return 1 - trial.explained_on_routes > AS_GOOD * left


def _explained_by_flows(trial: RouteTrial, trials: Trials) -> float:
    """Of the movement of the tracks on routes."""
    as_flows = replace(
        trial.settings,
        location_weight=0.0,
        resolution=OPTIONS["resolution"].read(DEFAULT.resolution),
        smoothness=DEFAULT.smoothness,
    )
    return trials.explained(as_flows, Progress(), among=trial.on_routes)


def _enough(trial: RouteTrial) -> float:
    return max(USEFUL_SHARE, SHARP_AMONG_ROUTES * trial.shares.sum())


def _sharp_share(trial: RouteTrial) -> float:
    sharp = np.array([_is_sharp(corridor) for corridor in trial.corridors], dtype=bool)
    return float(trial.shares[sharp & (trial.flanking < MOST_FLANKING)].sum())


def _is_sharp(corridor: Corridor) -> bool:
    """Narrow, or between two terminals."""
    return corridor.relative_width < WIDE or corridor.terminal_reach is not None
