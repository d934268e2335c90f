"""What as many fields would explain of tracks that have no pattern."""

import copy
from dataclasses import replace

import numpy as np

from ..core.arrays import TINY, owners
from ..core.basis import Basis
from ..core.held_out import explained_share
from ..core.moments import compute_moments
from ..core.options import EnergyOptions, SearchOptions, taken
from ..core.problem import Problem
from ..core.shards import LocalShards
from ..core.tracks import GroundTracks
from ..gridding.domain import Domain
from ..messages.progress import Progress
from ..settings.options import DEFAULT, Settings
from .cluster_count import best_of_count
from .route_trials import RouteTrial
from .routes import SMALLEST_ROUTE

# Few tracks give a noisy figure, so they are turned again until there are this many in all, ...
TURNED_TRACKS = 400
# ... but no more often than this, as each turn is a whole search.
MOST_TURNS = 4


def estimate_chance(tracks: GroundTracks, basis: Basis, count: int, settings: Settings) -> float:
    """Turn each track at random about its centre, and fit ``count`` fields."""
    rng = np.random.default_rng(settings.random_state)
    init = settings.init if isinstance(settings.init, str) else DEFAULT.init
    search = replace(taken(SearchOptions, settings), init=init, n_init=2, merge_split=0)
    shares = []
    for _ in range(int(np.clip(TURNED_TRACKS // len(tracks), 1, MOST_TURNS))):
        moments = compute_moments(_turned(tracks, basis, rng), basis)
        if not len(moments):
            continue
        problem = Problem.of(LocalShards([moments]), basis, taken(EnergyOptions, settings))
        found = best_of_count(problem, min(count, problem.n_tracks), search, Progress())
        shares.append(explained_share(problem, found.fields))
    return float(np.mean(shares)) if shares else 0.0


def estimate_route_chance(
    tracks: GroundTracks, domain: Domain, settings: Settings, n_tracks: int
) -> float:
    """Turn each of a sample of ``n_tracks`` at random, and look for routes in the same way."""
    # A route has fewer tracks in the sample than in all.
    fewest = settings.min_cluster_size or SMALLEST_ROUTE
    sampled = max(round(fewest * len(tracks) / n_tracks), min(fewest, SMALLEST_ROUTE))
    settings = replace(settings, min_cluster_size=sampled)
    rng = np.random.default_rng(settings.random_state)
    turned = LocalShards([_turned(tracks, domain.basis, rng)])
    return RouteTrial.of(turned, domain, settings, Progress()).explained


def _turned(tracks: GroundTracks, basis: Basis, rng: np.random.Generator) -> GroundTracks:
    track, x = owners(tracks.offsets), basis.grid.axes[0]
    place = tracks.coords[:, 0] + 1j * tracks.coords[:, 1]
    known = np.isfinite(place)
    if x.periodic:
        place.real[known] = np.unwrap(place.real[known], period=x.span)
    # By length, or a track that waits at its start would be turned about that, as all others are.
    length = np.nan_to_num(tracks.step_length)
    weight = (length + np.roll(length, 1) + TINY)[known]
    x_sum, y_sum, weights = (
        np.bincount(track[known], weight * values, len(tracks))
        for values in (place.real[known], place.imag[known], 1)
    )
    centre = ((x_sum + 1j * y_sum) / weights.clip(min=TINY))[track]
    with np.errstate(invalid="ignore"):
        place = centre + (place - centre) * np.exp(2j * np.pi * rng.random(len(tracks)))[track]
    turned = copy.copy(tracks)
    turned.coords = np.column_stack([place.real, place.imag, tracks.coords[:, 2:]])
    return turned
