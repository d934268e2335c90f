"""Tracks as equally many, evenly spaced points, so that any two can be compared."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import TINY, Array, changes
from ..core.basis import Basis, Steps
from ..core.cutting import clip
from ..core.moments import step_batches
from ..core.tracks import Tracks

# Enough to follow a winding bus route. One more than 48, so that even strides keep both ends.
POINTS = 49
MIDDLE = POINTS // 2
# The middle and the quarters, by which most tracks are ruled out of a corridor.
QUICK_POINTS = np.array([MIDDLE, MIDDLE // 2, MIDDLE + MIDDLE // 2])
_BEHIND, _AHEAD = (np.arange(POINTS) + np.array([[-1], [1]])).clip(0, POINTS - 1)
# Keys keep the leading bits of a measure, so that rounding errors do not change them.
_KEY_DROPPED_BITS = np.uint64(52 - 20)
_KEY_FACTOR = np.uint64(2**21 + 1)


@dataclass(frozen=True)
class Outlines:
    """Those tracks of a shard that move at all."""

    points: Array  # (n, POINTS); x runs on across the seam of a plane that wraps
    size: Array
    key: Array  # random, but the same whatever the track's row and direction
    track: Array  # each row's number among the shard's tracks
    turn: float  # the length of x round the world; 0 where the plane does not wrap

    def __len__(self) -> int:
        return len(self.track)

    def __getitem__(self, chosen: Array | slice) -> Outlines:
        arrays = {name: getattr(self, name)[chosen] for name in _ARRAYS}
        return Outlines(**arrays, turn=self.turn)

    @classmethod
    def joined(cls, parts: list[Outlines]) -> Outlines:
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _ARRAYS}
        return cls(**arrays, turn=parts[0].turn)

    @cached_property
    def quick(self) -> Array:
        """(3, n): the QUICK_POINTS, packed for searches through all rows."""
        return np.ascontiguousarray(self.points[:, QUICK_POINTS].T)

    @cached_property
    def start_y(self) -> Array:
        return self.points[:, 0].imag.copy()

    def reversed(self, chosen: Array | None = None) -> Outlines:
        """With all tracks, or those of a mask, travelled backwards."""
        points = self.points[:, ::-1]
        if chosen is not None:
            points = np.where(chosen[:, None], points, self.points)
        return replace(self, points=points)

    def turned(self, rng: np.random.Generator) -> Outlines:
        """Each turned at random about its own centre: the same traffic, with no shared way."""
        centre = self.points.mean(axis=1, keepdims=True)
        rotation = np.exp(2j * np.pi * rng.random((len(self), 1)))
        return replace(self, points=centre + (self.points - centre) * rotation)

    def shifted(self, share: float, rng: np.random.Generator) -> Outlines:
        """Each moved at random by up to a share of its own size."""
        distance = share * self.size * np.sqrt(rng.random(len(self)))
        shift = distance * np.exp(2j * np.pi * rng.random(len(self)))
        return replace(self, points=self.points + shift[:, None])

    def beside(self, place: complex, rows: Array) -> Array:
        """The points of some rows, moved round the world to the side where ``place`` is."""
        points = self.points[rows]
        if self.turn:
            points -= whole_turns(points[:, MIDDLE].real - place.real, self.turn)[:, None]
        return points


_ARRAYS = ("points", "size", "key", "track")


def outline_tracks(tracks: Tracks, basis: Basis, clipped: bool) -> Outlines:
    """The tracks' usable steps; if ``clipped``, only as far as they lie in the grid."""
    x = basis.grid.axes[0]
    parts, numbers, done = [], [], 0
    turn = x.span if x.periodic else 0.0
    for count, steps in step_batches(tracks, basis):
        points, track = _along_steps(clip(steps, basis.grid) if clipped else steps, basis)
        if turn:
            points.real = np.unwrap(points.real, period=turn)
            points -= whole_turns(points[:, [MIDDLE]].real, turn)
        # Fixes that scatter round a stop add length and no way. Spacing twice takes most of it out.
        parts.append(evenly_spaced(points, POINTS))
        numbers.append(done + track)
        done += count
    points = np.concatenate(parts)
    size = size_of(points)
    return Outlines(points, size, _keys(points, size), np.concatenate(numbers), turn)[size > 0]


def evenly_spaced(lines: Array, count: int) -> Array:
    """(n, count) points along each of (n, m) lines."""
    if not len(lines):
        return np.empty((0, count), dtype=complex)
    reached = np.zeros(lines.shape)
    np.cumsum(np.abs(np.diff(lines)), axis=1, out=reached[:, 1:])
    return interpolate_rows(np.linspace(0, 1, count), reached / (reached[:, -1:] + TINY), lines)


def interpolate_rows(at: Array, along: Array, values: Array) -> Array:
    """``np.interp(at, along[i], values[i])`` for every row i, in one call."""
    apart = 2 * np.ptp(along) + 1
    shift = apart * np.arange(len(along))[:, None]
    within = at.clip(along[:, :1], along[:, -1:]) + shift
    return np.interp(within, (along + shift).ravel(), values.ravel())


def size_of(points: Array) -> Array:
    """How far evenly spaced points spread: a line's length, if it is straight."""
    return np.sqrt(12 * points.var(axis=-1))


def headings(points: Array, at: Array | slice = slice(None)) -> Array:
    """The unit vector of travel at each of an outline's points, or ``at`` some."""
    ahead, behind = _AHEAD[at], _BEHIND[at]
    step = points[..., ahead] - points[..., behind]
    return step * (1 / (np.abs(step) + TINY))


def whole_turns(offset: Array, turn: float) -> Array:
    """What to take from an offset in x to go the short way round."""
    return turn * np.rint(offset / turn) if turn else np.zeros(np.shape(offset))


def _along_steps(steps: Steps, basis: Basis) -> tuple[Array, Array]:
    """Twice as many points as an outline has, for each track that moves; and its number."""
    x, y = basis.grid.axes[:2]
    moving = steps.select(np.flatnonzero(steps.move[:2].any(axis=0)))
    start = x.low + moving.start[0] * x.step + 1j * (y.low + moving.start[1] * y.step)
    move = moving.move[0] * x.step + 1j * moving.move[1] * y.step
    if not len(move):
        return np.empty((0, 2 * POINTS), dtype=complex), moving.track
    first = np.flatnonzero(changes(moving.track))
    sizes, length = np.diff(first, append=len(move)), np.abs(move)
    share = length / np.repeat(np.add.reduceat(length, first), sizes)
    reached = np.cumsum(share)
    wanted = (reached - share)[first, None] + np.linspace(0, 1, 2 * POINTS)
    step = np.searchsorted(reached, wanted).clip(first[:, None], (first + sizes - 1)[:, None])
    fraction = (1 - (reached[step] - wanted) / share[step]).clip(0, 1)
    return start[step] + fraction * move[step], moving.track[first]


def _keys(points: Array, size: Array) -> Array:
    centre = points.mean(axis=1)
    key = np.zeros(len(points), dtype=np.uint64)
    for measure in size, np.abs(centre.real) + size, np.abs(centre.imag) + size:
        key = key * _KEY_FACTOR + (measure.view(np.uint64) >> _KEY_DROPPED_BITS)
    return key
