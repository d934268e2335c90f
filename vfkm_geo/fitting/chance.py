"""What as many fields would explain of tracks that have no pattern."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, owners
from ..core.basis import Basis
from ..core.energy import Fields
from ..core.held_out import held_out_errors
from ..core.moments import compute_moments
from ..core.options import EnergyOptions, SearchOptions, taken
from ..core.problem import Problem
from ..core.scoring import score
from ..core.search.starts import best_solution
from ..core.shards import LocalShards
from ..core.tracks import Tracks
from ..messages.progress import Progress
from ..settings.options import DEFAULT, Settings
from .fitted import FittedModel

# Few tracks give a noisy figure, so they are turned several times.
MOST_TURNS, TRACKS_IN_ALL = 4, 400
# A pattern must explain this share of what chance leaves, plus NOISE over the root of the count.
# Any tracks that spread out from a region gain a little, since turning hides the spreading.
LEAST_GAIN, NOISE = 0.18, 0.8
LEAST_SPREAD = 1.3


@dataclass(frozen=True)
class Chance:
    explained: float
    spread: float  # how many times as much ground its clusters cover; 1 where place does not count

    def is_beaten_by(self, explained: float, n_tracks: int) -> bool:
        """Many fields sort any tracks by heading, so routes may win by keeping to their roads."""
        noise = NOISE / np.sqrt(n_tracks)
        gains = explained - self.explained > (LEAST_GAIN + noise) * (1 - self.explained)
        keeps_to_roads = self.spread > LEAST_SPREAD + noise
        return bool(gains or (explained > max(self.explained, LEAST_GAIN) and keeps_to_roads))


def estimate_chance(tracks: Tracks, fitted: FittedModel, settings: Settings) -> Chance:
    """Turn each track by a random angle about its own centre, and cluster again."""
    basis, rng = fitted.domain.basis, np.random.default_rng(settings.random_state)
    init = settings.init if isinstance(settings.init, str) else DEFAULT.init
    search = replace(taken(SearchOptions, settings), init=init, n_init=2, merge_split=0)
    shares, areas = [], []
    for _ in range(int(np.clip(TRACKS_IN_ALL // len(tracks), 1, MOST_TURNS))):
        moments = LocalShards([compute_moments(_turned(tracks, basis, rng), basis)])
        if not len(moments.items[0]):
            continue
        problem = Problem.of(moments, basis, taken(EnergyOptions, settings))
        count = min(int(np.count_nonzero(fitted.count[fitted.nodes])), problem.n_tracks)
        found = best_solution(problem, count, search, Progress())
        areas.append(_area(fields := found.fields, found.counts))
        scores = moments.map(score, problem.energy.loss, fields)
        _, errors, movement = held_out_errors(moments, scores, problem.energy, fields)
        shares.append(1 - errors.sum() / movement.sum() if movement.any() else 0.0)
    own = _area(fitted.tree.fields[fitted.nodes], fitted.count[fitted.nodes])
    return Chance(float(np.mean(shares or [0.0])), float(np.mean(areas or [own]) / own))


def _area(fields: Fields, counts: Array) -> float:
    """The vertices over which a typical cluster is spread: the exponential of its entropy."""
    entropy = (fields.neg_log_density * np.exp(-fields.neg_log_density)).sum(axis=1)
    return float(np.exp(np.average(entropy, weights=counts)))


def _turned(tracks: Tracks, basis: Basis, rng: np.random.Generator) -> Tracks:
    track, x = owners(tracks.offsets), basis.grid.axes[0]
    place = tracks.coords[:, 0] + 1j * tracks.coords[:, 1]
    known = np.isfinite(place)
    if x.periodic:
        place.real[known] = np.unwrap(place.real[known], period=x.span)
    sums = [
        np.bincount(track[known], v, len(tracks))
        for v in (place.real[known], place.imag[known], None)
    ]
    centre = ((sums[0] + 1j * sums[1]) / sums[2].clip(min=1))[track]
    with np.errstate(invalid="ignore"):
        place = centre + (place - centre) * np.exp(2j * np.pi * rng.random(len(tracks)))[track]
    turned = copy.copy(tracks)
    turned.coords = np.column_stack([place.real, place.imag, tracks.coords[:, 2:]])
    return turned
