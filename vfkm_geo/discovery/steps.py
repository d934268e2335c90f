"""What discover decides, in order. docs/discover.md has a section for each step."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import FIELDS_NDIM, PREPARE, Settings, options_in
from ..tracks.layer import Layer
from .cluster_count import FEWEST_TO_COMPARE
from .decisions import Decisions
from .extent import decide_on_extent
from .flows import (
    MOST_FLOWS,
    decide_among_few,
    decide_on_count,
    decide_on_resolution,
    decide_on_speed,
)
from .preparing import Survey, decide_on_stationary, decide_on_thinning, decide_on_trips
from .routes import decide_on_route_count, decide_on_routes
from .trials import Trials


def first_decisions(options: dict[str, Any], notes: Notes) -> Decisions:
    """What follows from the user's options alone."""
    decisions = Decisions(options, notes)
    if decisions.is_open("trips") and not decisions.is_open("stay_radius", "stay_duration"):
        decisions.decide("trips", True, "a stay was described")
    return decisions


def unprepared(decisions: Decisions) -> Settings:
    """The settings that read the tracks as they are."""
    return decisions.settings(**{option.name: None for option in options_in([PREPARE])})


def decide_on_preparing(layer: Layer, decisions: Decisions) -> None:
    """The steps that change the tracks, which are then prepared before the others."""
    settings = decisions.settings()
    if (survey := Survey.of(layer, settings)) is None:
        return
    if decisions.is_open("min_interval"):
        decide_on_thinning(survey, decisions)
    if not (settings.trips or settings.piece_duration):
        decide_on_trips(survey, decisions)
    if decisions.is_open("drop_stationary") and not decisions.settings().trips:
        decide_on_stationary(survey, decisions)


def decide_on_clustering(
    layer: Layer,
    file_extent: tuple[float, ...] | None,
    decisions: Decisions,
    progress: Progress,
    n_tracks: int | None = None,
) -> None:
    """The steps that choose how to cluster the prepared tracks, by trial fits of a sample.

    ``n_tracks`` counts them all, where ``layer`` is itself a sample.
    """
    has_start = not isinstance(decisions.settings().init, str)
    if not has_start and decisions.is_open("min_cluster_size", "location_weight"):
        decide_on_routes(layer, n_tracks or layer.fixes.n_tracks, decisions, progress.part(0, 0.4))
    if decisions.settings().min_cluster_size:  # routes bring their own grids and number
        return
    if not file_extent and decisions.is_open("extent", "crop"):
        decide_on_extent(layer, decisions)
    if has_start:
        _follow_start(decisions)
        return
    settings = decisions.settings()
    trials = Trials(layer, replace(settings, extent=settings.extent or file_extent))
    if decisions.is_open("n_clusters") and trials.are_still:
        decisions.decide("n_clusters", 1, "nothing moves")
        if decisions.is_open("contiguous"):
            decisions.decide("contiguous", False, "there is no flow to part")
        return
    as_routes = bool(settings.location_weight)
    if not as_routes and trials.timed and decisions.is_open("use_speed"):
        decide_on_speed(trials, decisions, progress.part(0.4, 0.5))
    if not as_routes and decisions.is_open("resolution"):
        decide_on_resolution(trials, decisions, progress.part(0.5, 0.65))
    _decide_on_count(trials, decisions, progress.part(0.65, 1))


def final_settings(decisions: Decisions) -> Settings:
    """Those to fit all the tracks with."""
    if decisions.is_open("stability"):
        decisions.decide("stability", True, "refits of samples tell how sure the clusters are")
    # Parting becomes a decision only if it changes the answer.
    return (
        replace(decisions.settings(), contiguous=True)
        if _may_part(decisions)
        else decisions.settings()
    )


def _may_part(decisions: Decisions) -> bool:
    """Whether flows are to be parted by region, which changes their number. A start sets it."""
    settings = decisions.settings()
    flows = not settings.location_weight and isinstance(settings.init, str)
    return flows and decisions.is_open("contiguous") and decisions.is_free("n_clusters")


def _decide_on_count(trials: Trials, decisions: Decisions, progress: Progress) -> None:
    settings, is_open = decisions.settings(), decisions.is_open("n_clusters")
    if (n_tracks := trials.problem(settings).n_tracks) < FEWEST_TO_COMPARE:
        if is_open:
            decide_among_few(trials, n_tracks, decisions, progress)
    elif settings.location_weight:
        if is_open:
            decide_on_route_count(trials, decisions, progress)
    elif settings.n_clusters != "auto" and settings.n_clusters <= min(n_tracks, MOST_FLOWS):
        decide_on_count(trials, decisions, progress)


def _follow_start(decisions: Decisions) -> None:
    """Labels or fields to start from fit no sample, but they settle some options themselves."""
    decisions.notes.add("`init` gives the start, so flows or routes, and speed, were not tried.")
    try:
        start = np.asarray(decisions.settings().init, dtype=float)
    except (TypeError, ValueError):  # the fit will say what is wrong with it
        return
    if start.ndim >= FIELDS_NDIM and decisions.is_open("resolution"):
        decisions.decide("resolution", (start.shape[-2], start.shape[-3]), "`init` has it")
    if start.ndim and start.size and decisions.is_open("n_clusters"):
        count = len(start) if start.ndim > 1 else int(np.nan_to_num(start).max()) + 1
        decisions.decide("n_clusters", count, "`init` has so many")
