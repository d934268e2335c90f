"""The sample that the verdict rests on. It is the same whatever was fitted, in any row order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, expand, owners
from ..core.basis import Basis
from ..core.fingerprints import uniform
from ..core.moments import step_batches
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..gridding.domain import Domain
from ..routes.outlines import outline_tracks
from ..tracks.preparing import STATIONARY_METRES

# Enough for a route with a five-hundredth of the tracks to have company.
SAMPLED_TRACKS = 2000
# In fewer fixes than this, scatter round a spot cannot be told from a short walk.
FEWEST_FIXES_FOR_SCATTER = 6
# With no unit of length, a spot is at most this share of the whole area across.
PLANAR_SPOT = 0.02
# Nothing moves if every track is small and this share only scatters; the rest drift by luck.
STILL_SHARE = 0.75
# Keys keep the leading bits of a measure, so that rounding errors do not change them.
_DROPPED_BITS = np.uint64(52 - 20)


@dataclass(frozen=True)
class Evidence:
    """Tracks in random order."""

    key: Array
    points: Array  # of their outlines
    slices: Array  # (n, any): where they lie on the grid's axes of height and time
    small: Array  # within one spot
    still: Array  # and only scatter round it

    @classmethod
    def of(cls, tracks: Shards[GroundTracks], scores: Shards[Scores], domain: Domain) -> Evidence:
        keys = tracks.map(_keys, scores)
        last = np.sort(np.concatenate(keys.collect(_lowest)))[:SAMPLED_TRACKS][-1]
        planar = domain.plane.crs is None
        parts = [p for p in tracks.collect(_drawn, keys, last, domain.basis, planar) if p]
        columns = {name: np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])}
        order = np.argsort(columns["key"], kind="stable")
        return cls(**{name: values[order] for name, values in columns.items()})


def small_and_still(tracks: GroundTracks, basis: Basis, planar: bool) -> tuple[Array, Array]:
    """Whether each track stays within one spot; and whether it only scatters round it."""
    across = max(axis.span for axis in basis.grid.axes[:2])
    radius, step, ground_step = _radius_and_steps(tracks)
    if planar:
        small = 2 * radius <= PLANAR_SPOT * across
    else:
        small = 2 * radius * ground_step <= STATIONARY_METRES * step
    # Travel, however slow or small, gets further from its centre than one step takes it.
    still = small & (radius < step) & (np.diff(tracks.offsets) >= FEWEST_FIXES_FOR_SCATTER)
    return small, still


def nothing_moves(small: Array, still: Array) -> bool:
    return bool(len(small) and small.all() and still.mean() >= STILL_SHARE)


def _keys(tracks: GroundTracks, scores: Scores) -> Array:
    """A random number that follows each track; infinite for those with no cluster."""
    track, key = owners(tracks.offsets), np.zeros(len(tracks), dtype=np.uint64)
    for values in tracks.step_length, *tracks.coords.T[:2]:
        total = np.bincount(track, np.where(np.isfinite(values), np.abs(values), 0), len(tracks))
        key = uniform(key ^ (total.astype(float).view(np.uint64) >> _DROPPED_BITS), 0).view(
            np.uint64
        )
    # Copies of one track are numbered, or they would be drawn all or none.
    copy = expand(np.unique(key, return_counts=True)[1])[1]
    key[np.argsort(key)] += copy.astype(np.uint64)
    return np.where(scores.label >= 0, uniform(key, 0), np.inf)


def _lowest(keys: Array) -> Array:
    return np.sort(keys[np.isfinite(keys)])[:SAMPLED_TRACKS]


def _drawn(
    tracks: GroundTracks, keys: Array, last: float, basis: Basis, planar: bool
) -> Evidence | None:
    if not (chosen := keys <= last).any():
        return None
    tracks, keys = tracks[chosen], keys[chosen]
    outlines = outline_tracks(tracks, basis, clipped=True)
    across = max(axis.span for axis in basis.grid.axes[:2])
    small, still = small_and_still(tracks, basis, planar)
    kept, slices = outlines.track, across * _slices(tracks, basis)
    return Evidence(keys[kept], outlines.points, slices[kept], small[kept], still[kept])


def _radius_and_steps(tracks: GroundTracks) -> tuple[Array, Array, Array]:
    """Root mean squares: from a track's centre, and of its steps in the plane and on the ground."""
    track, place = owners(tracks.offsets), tracks.coords[:, :2].T
    place = np.where(np.isfinite(place), place, np.nan)
    joined = np.isfinite(tracks.step_length)

    def mean(values: Array) -> Array:
        known = np.isfinite(values)
        count = np.bincount(track[known], minlength=len(tracks)).clip(min=1)
        return np.bincount(track[known], values[known], len(tracks)) / count

    radius = sum(mean((values - mean(values)[track]) ** 2) for values in place)
    steps = np.where(joined, (np.diff(place, append=np.nan) ** 2).sum(axis=0), np.nan)
    return np.sqrt(radius), np.sqrt(mean(steps)), np.sqrt(mean(tracks.step_length**2))


def _slices(tracks: GroundTracks, basis: Basis) -> Array:
    """Each track's mean place on the further axes, as shares of them. A period is a circle."""
    axes, parts = basis.grid.axes[2:], []
    if not axes:
        return np.empty((len(tracks), 0))
    for count, steps in step_batches(tracks, basis):
        columns = []
        for axis, start in zip(axes, steps.start[2:], strict=True):
            share = start * axis.step / axis.span
            angle = 2 * np.pi * share
            columns += [np.cos(angle) / 2, np.sin(angle) / 2] if axis.periodic else [share]
        sums = np.column_stack([np.bincount(steps.track, values, count) for values in columns])
        parts.append(sums / np.bincount(steps.track, minlength=count).clip(min=1)[:, None])
    return np.concatenate(parts)
