"""Choose how to cluster, by trial fits of a sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.held_out import held_out_errors
from ..core.layout import lay_out
from ..core.moments import compute_moments
from ..core.options import EnergyOptions, GridOptions, SearchOptions, taken
from ..core.problem import Problem
from ..core.scoring import score
from ..core.search.hierarchy import FAINT
from ..core.search.route_count import Silhouettes, route_silhouettes
from ..core.search.selection import FOLDS, ROUTE_COUNTS, compare
from ..core.search.starts import best_solution
from ..errors import VfkmError
from ..gridding.gridded import check_sizes
from ..gridding.projecting import Source, project_tracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.decisions import Decisions
from ..settings.options import Settings
from ..tracks.layer import Layer

SAMPLE_TRACKS, SAMPLE_FIXES, FEWEST_SAMPLED = 2400, 200_000, 200
FLOW_TRACKS = 1000
TRIAL_CLUSTERS, TRACKS_A_CLUSTER, MOST_FLOWS = 4, 8, 8
# Speed counts where its fields explain this share of what those of direction alone do.
SPEED_SHARE = 0.8
RESOLUTIONS, NEGLIGIBLE = (4, 6, 8, 12), 0.02
# Of the fall in error that more clusters can bring.
MOST_OF_THE_FALL = 0.75
# Of the movement. Among a handful of tracks, a split gains less than this by luck.
STRIKING = 0.4


def decide_on_clustering(
    layer: Layer, extent: Any, decisions: Decisions, progress: Progress
) -> None:
    """Flows or routes, whether speed counts, the resolution and the number of clusters."""
    if not isinstance(decisions.settings().init, str):
        _follow_start(decisions)
        return
    trials = _Trials(layer, replace(decisions.settings(), extent=extent))
    found = None
    if decisions.is_open("preset", "location_weight"):
        found = _decide_on_routes(trials, decisions, progress.part(0, 0.4))
    if decisions.settings().location_weight:
        if found and decisions.is_open("n_clusters"):
            decisions.decide("n_clusters", found.best, "the routes stand apart best in so many")
    else:
        if trials.timed and decisions.is_open("use_speed"):
            _decide_on_speed(trials, decisions, progress.part(0.4, 0.5))
        if decisions.is_open("resolution"):
            _decide_on_resolution(trials, decisions, progress.part(0.5, 0.65))
    if decisions.is_open("n_clusters"):
        _decide_on_count(trials, decisions, progress.part(0.65, 1))


def _follow_start(decisions: Decisions) -> None:
    """Labels or fields to start from fit no sample, but they settle some options themselves."""
    decisions.notes.add("`init` gives the start, so flows or routes, and speed, were not tried.")
    try:
        start = np.asarray(decisions.settings().init, dtype=float)
    except (TypeError, ValueError):  # the fit will say what is wrong with it
        return
    if start.ndim >= 4 and decisions.is_open("resolution"):
        decisions.decide("resolution", start.shape[-2:-4:-1], "`init` has it")
    if start.ndim and start.size and decisions.is_open("n_clusters"):
        count = len(start) if start.ndim > 1 else int(np.nan_to_num(start).max()) + 1
        decisions.decide("n_clusters", count, "`init` has so many")


class _Trials:
    """Quick fits of a sample of whole tracks, which is cleaned and projected once."""

    def __init__(self, layer: Layer, settings: Settings) -> None:
        fixes = layer.fixes
        size = np.clip(
            SAMPLE_FIXES * fixes.n_tracks // max(len(fixes), 1), FEWEST_SAMPLED, SAMPLE_TRACKS
        )
        source = Source.of(replace(layer, fixes=fixes.sample(size)))
        self.tracks, domain = project_tracks(source, settings, Notes(), None)
        x, y = domain.basis.grid.axes[:2]
        self.timed, self.seed = source.timed, settings.random_state
        self.place = (x.low, y.low, x.high, y.high), domain.plane.circumference

    def problem(self, settings: Settings) -> Problem:
        check_sizes(settings)
        basis = lay_out(self.tracks, taken(GridOptions, settings), self.timed, *self.place)
        return Problem.of(
            self.tracks.map(compute_moments, basis), basis, taken(EnergyOptions, settings)
        )

    def explained(self, settings: Settings, progress: Progress, count: int = 0) -> float:
        problem = self.problem(settings).gathered(FLOW_TRACKS, self.seed)
        count = count or max(1, min(TRIAL_CLUSTERS, problem.n_tracks // TRACKS_A_CLUSTER))
        search = replace(taken(SearchOptions, settings), init="k-means++", n_init=2, max_iter=10)
        fields = best_solution(problem, count, search, progress).fields
        scores = problem.moments.map(score, problem.energy.loss, fields)
        _, errors, movement = held_out_errors(problem.moments, scores, problem.energy, fields)
        return float(1 - errors.sum() / movement.sum()) if movement.any() else 0.0


def _decide_on_routes(
    trials: _Trials, decisions: Decisions, progress: Progress
) -> Silhouettes | None:
    try:
        problem = trials.problem(decisions.settings(preset="routes"))
    except VfkmError:  # the preset's grid is too large beside the user's axes, or nothing moves
        return None
    if problem.n_tracks < 2 * FOLDS:
        return None
    counts = [count for count in ROUTE_COUNTS if count <= problem.n_tracks // 3]
    found = route_silhouettes(problem, counts, trials.seed, progress)
    measure = f"a silhouette of {found.highest:.2f}"
    if found.distinct:
        reason = f"the tracks gather into distinct routes, with {measure}; `location_weight=0` "
        decisions.decide("preset", "routes", reason + "gives flows")
        return found
    anyway = " `preset='routes'` looks for them anyway." * (found.highest >= FAINT)
    decisions.notes.add(
        f"Chose flows: the tracks do not gather into routes, with only {measure}.{anyway}"
    )
    return None


def _decide_on_speed(trials: _Trials, decisions: Decisions, progress: Progress) -> None:
    try:
        timed, untimed = (
            trials.explained(decisions.settings(use_speed=s), progress) for s in (True, False)
        )
    except VfkmError:  # such as tracks that never move; the fit itself will say so
        return
    reason = (
        f"trial fits explain {timed:.0%} of the velocity, and {untimed:.0%} of the direction alone"
    )
    decisions.decide("use_speed", timed >= SPEED_SHARE * untimed, reason)


def _decide_on_resolution(trials: _Trials, decisions: Decisions, progress: Progress) -> None:
    shares = {}
    for resolution in RESOLUTIONS:
        try:
            shares[resolution] = trials.explained(
                decisions.settings(resolution=resolution), progress
            )
        except VfkmError:
            break
    if shares:
        best = next(
            size for size, share in shares.items() if share >= max(shares.values()) - NEGLIGIBLE
        )
        decisions.decide("resolution", best, f"no grid up to {max(shares)} explains notably more")


def _decide_on_count(trials: _Trials, decisions: Decisions, progress: Progress) -> None:
    settings = decisions.settings()
    problem = trials.problem(settings)
    if problem.n_tracks < 2 * FOLDS:
        counts = range(1, max(problem.n_tracks // 2, 1) + 1)
        shares = np.array([trials.explained(settings, progress, count) for count in counts])
        count = counts[np.argmax(shares >= shares.max() - STRIKING)]
        decisions.decide("n_clusters", count, "with so few tracks, only a striking gain counts")
        return
    search = taken(SearchOptions, settings)
    if settings.location_weight:
        count, _ = compare(problem, None, search, progress, brief=True).verdict()
        decisions.decide("n_clusters", count, "the routes stand apart best in so many")
        return
    most = int(np.clip(problem.n_tracks // TRACKS_A_CLUSTER, 3, MOST_FLOWS))
    found = compare(
        problem.gathered(FLOW_TRACKS, trials.seed), range(1, most + 1), search, progress
    )
    count, clear = found.verdict()
    fall = found.error[0] ** 2 - found.error[found.asked] ** 2
    enough = int(found.k[np.argmax(fall >= MOST_OF_THE_FALL * fall.max())])
    if clear and count >= enough:
        decisions.decide("n_clusters", count, "tracks held out of the fit speak clearly for it")
    else:
        reason = f"no number is clear, and it brings most of the gain that up to {most} do"
        decisions.decide("n_clusters", enough, reason)
