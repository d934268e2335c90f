"""Find GPS jumps: steps far beyond anything that the data keeps up for three steps running."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, changes
from ..notes import Notes
from .fixes import Fixes, numbered, run_bounds
from .ground import distances

SPEED_FACTOR = 5
# Resting animals and moored ships sustain no speed at all, yet may move at up to this, in m/s.
ALWAYS_BELIEVABLE = 50.0
# A track that is steadily fast, or too short to tell, may pass the limit by this factor.
LENIENCY = 20
SPIKE_FACTOR = 20
FAR_FACTOR = 30
MAX_STRAY_RUN = 3

_BINS_PER_OCTAVE, _OCTAVES = 8, 128


@dataclass(frozen=True)
class Limits:
    """Infinity switches a test off."""

    speed: float = np.inf
    lenient_speed: float = np.inf
    spike: float = np.inf  # for a step out and straight back, where there is no time
    far: float = np.inf  # for a step to a few fixes that stand apart from their track
    automatic: bool = False


def histograms(fixes: Fixes, points: Array, lengths: Array) -> Array:
    """What ``automatic_limits`` needs to know of a shard, in a form that adds up."""
    joined, steps = fixes.joined, np.where(fixes.joined, lengths, np.nan)
    skips = distances(points, 2)
    speeds = _speeds(steps, fixes.elapsed)
    skip_speeds = _speeds(skips, fixes.times[2:] - fixes.times[:-2])
    track_lengths = np.bincount(fixes.track[:-1][joined], lengths[joined])
    samples = speeds, _sustained(speeds, skip_speeds), _sustained(steps, skips), track_lengths
    return np.array([_histogram(sample) for sample in samples])


def automatic_limits(counts: Array, planar: bool) -> Limits:
    speeds, sustained_speeds, sustained_steps, track_lengths = counts
    usual = max(_quantile(sustained_speeds, 0.999), _quantile(speeds, 0.5))
    speed = max(SPEED_FACTOR * usual, 0 if planar else ALWAYS_BELIEVABLE) if usual else np.inf
    step = _quantile(sustained_steps, 0.999) or np.inf
    far = FAR_FACTOR * max(step, _quantile(track_lengths, 0.5))
    spike = np.inf if usual else SPIKE_FACTOR * step
    return Limits(speed, LENIENCY * speed, spike, far, automatic=True)


def without_jumps(
    fixes: Fixes, points: Array, lengths: Array, limits: Limits, notes: Notes
) -> tuple[Fixes, Array, Array]:
    """The fixes, their positions and their steps' lengths, less the jumps."""
    if len(fixes) < 2:
        return fixes, points, lengths
    fast = _too_fast(fixes, lengths, limits)
    stray = _strays(fixes, lengths, fast | (fixes.joined & (lengths > limits.far)))
    if np.isfinite(limits.spike):
        stray |= _spikes(fixes, points, lengths, limits.spike)
    if limits.automatic and len(points) == 3:
        stray |= _null_island(fixes, lengths)
    rule = f"faster than {limits.speed:.3g} {'m/s' if len(points) == 3 else 'units a second'} or "
    rule = (
        rule if np.isfinite(limits.speed) else ""
    ) + "far off the track; `max_speed` changes this"
    if stray.any():
        notes.count(stray.sum(), f"Fixes left out as GPS jumps ({rule}): {{n}}.")
        fixes, points = fixes.take(~stray), points[:, ~stray]
        lengths = distances(points)
        fast = _too_fast(fixes, lengths, limits)
    notes.count(fast.sum(), f"Steps left out as GPS jumps ({rule}): {{n}}.")
    return fixes.broken(fast), points, lengths


def _speeds(lengths: Array, elapsed: Array) -> Array:
    return lengths / np.where(elapsed > 0, elapsed, np.nan)


def _sustained(steps: Array, skips: Array) -> Array:
    """The least of three steps running, and of the two shortcuts that a zigzag would betray."""
    least = np.minimum(np.minimum(steps[:-2], steps[1:-1]), steps[2:])
    return np.minimum(least, np.minimum(skips[:-1], skips[1:]))


def _too_fast(fixes: Fixes, lengths: Array, limits: Limits) -> Array:
    speeds = _speeds(np.where(fixes.joined, lengths, np.nan), fixes.elapsed)
    fast = speeds > limits.speed
    suspects = np.flatnonzero(fast & (speeds <= limits.lenient_speed))
    nearby = np.pad(speeds, 3, constant_values=np.nan)[suspects + np.arange(7)[:, None]]
    windows = np.array([nearby[first : first + 4].min(axis=0) for first in range(4)])
    steady = np.fmax.reduce(windows, axis=0)
    fast[suspects] = speeds[suspects] > SPEED_FACTOR * steady
    return fast


def _strays(fixes: Fixes, lengths: Array, jumps: Array) -> Array:
    """Fixes that jumps cut off from the rest of their part, if they are few or stand still."""
    if not jumps.any():
        return np.zeros(len(fixes), dtype=bool)
    run = numbered(changes(fixes.part) | np.append(False, jumps))
    first, last = run_bounds(run)
    size = last - first + 1
    travelled = np.bincount(run[:-1], lengths * (fixes.joined & ~jumps), len(size))
    part = numbered(changes(fixes.part[first]))
    largest = np.maximum.reduceat(size, np.flatnonzero(changes(part)))[part]
    return (((size <= MAX_STRAY_RUN) | (travelled == 0)) & (size < largest))[run]


def _spikes(fixes: Fixes, points: Array, lengths: Array, limit: float) -> Array:
    steps = np.where(fixes.joined, lengths, 0)
    shorter = np.minimum(steps[:-1], steps[1:])
    spike = np.zeros(len(fixes), dtype=bool)
    spike[1:-1] = (shorter > limit) & (distances(points, 2) < shorter / SPIKE_FACTOR * 4)
    return spike


def _null_island(fixes: Fixes, lengths: Array) -> Array:
    """Receivers with no fix report 0°, 0°. Only a track that arrives at its own pace is there."""
    zero = (np.abs(fixes.x) < 1e-7) & (np.abs(fixes.y) < 1e-7)
    if not zero.any():
        return zero
    track, touching = fixes.track[:-1], fixes.joined & (zero[:-1] != zero[1:])
    away = fixes.joined & ~zero[:-1] & ~zero[1:]
    pace, approach = np.zeros((2, fixes.n_tracks))
    np.maximum.at(pace, track[away], lengths[away])
    np.maximum.at(approach, track[touching], lengths[touching])
    usual = np.median(lengths[away]) if away.any() else np.inf
    believable = (approach > 0) & (approach <= SPEED_FACTOR * np.maximum(pace, usual))
    return zero & ~believable[fixes.track]


def _histogram(values: Array) -> Array:
    octaves = np.log2(values[values > 0].astype(np.float32)) + _OCTAVES / 2
    bins = (octaves * _BINS_PER_OCTAVE).clip(0, _OCTAVES * _BINS_PER_OCTAVE - 1)
    return np.bincount(bins.astype(np.int64), minlength=_OCTAVES * _BINS_PER_OCTAVE)


def _quantile(counts: Array, share: float) -> float:
    """The top of the bin that holds the quantile; 0 where there is no data."""
    if not counts.any():
        return 0.0
    place = np.searchsorted(np.cumsum(counts), share * counts.sum())
    return float(2 ** ((place + 1) / _BINS_PER_OCTAVE - _OCTAVES / 2))
