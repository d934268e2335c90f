"""Trajectories as flat arrays."""

from __future__ import annotations

import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import VfkmError
from .arrays import Array, batches, expand, offsets_of

SomeTracks = TypeVar("SomeTracks", bound="Tracks")


class Tracks:
    """Tracks in a plane: track ``i`` is ``coords[offsets[i]:offsets[i + 1]]``.

    Parameters
    ----------
    coords : (n, 2) or (n, 3) array
        x, y and, optionally, height.
    time : (n,) array or None
        Numbers in any one unit, or ``datetime64`` (read as seconds). With None, tracks are
        clustered by direction alone.
    offsets : (n_tracks + 1,) integer array
        Rises from 0 to n.

    A step with a non-finite value, or along which time does not advance, carries no weight.
    """

    def __init__(self, coords: ArrayLike, time: ArrayLike | None, offsets: ArrayLike) -> None:
        self.coords: Array = _numbers("coords", coords)
        if self.coords.ndim != 2 or self.coords.shape[1] not in (2, 3):
            raise VfkmError(
                f"coords has shape {self.coords.shape}; it must be (n, 2) or (n, 3), "
                "with one row per fix."
            )
        size = len(self.coords)
        self.time = _per_fix("time", time, size)
        self.offsets = _checked_offsets(np.asarray(offsets), size)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def shape(self) -> tuple[int]:
        """(n_tracks,), by which scikit-learn knows to index these as it would an array."""
        return (len(self),)

    def __getitem__(self: SomeTracks, key: Any) -> SomeTracks:
        """The tracks at a position, a slice, a list of positions or a mask."""
        chosen = np.atleast_1d(np.arange(len(self))[key])
        sizes = np.diff(self.offsets)[chosen]
        track, rank = expand(sizes)
        return _with_fixes(self, self.offsets[chosen][track] + rank, offsets_of(sizes))

    def __repr__(self) -> str:
        return f"<Tracks: {len(self):,} tracks, {len(self.coords):,} fixes>"


class GroundTracks(Tracks):
    """Tracks in a projection, with what the projection hides.

    ``step_length`` is the true distance from each fix to the next, and NaN where nothing joins
    them. ``clock`` is the wall-clock reading at each fix, where it differs from ``time``.
    """

    def __init__(
        self,
        coords: Array,
        time: Array | None,
        offsets: Array,
        step_length: Array,
        clock: Array | None,
    ) -> None:
        super().__init__(coords, time, offsets)
        self.step_length, self.clock = step_length, clock


def clock_of(tracks: Tracks) -> Array:
    """The readings that a period follows, for timed tracks."""
    clock = tracks.clock if isinstance(tracks, GroundTracks) else None
    return np.asarray(tracks.time if clock is None else clock)


def split_tracks(tracks: Tracks, count: int) -> list[Tracks]:
    """Views of whole tracks, with about as many fixes each."""
    spans = (tracks.offsets[first : stop + 1] for first, stop in batches(tracks.offsets, count))
    return [_with_fixes(tracks, slice(span[0], span[-1]), span - span[0]) for span in spans]


def _with_fixes(tracks: SomeTracks, fixes: Array | slice, offsets: Array) -> SomeTracks:
    part = copy.copy(tracks)
    for name, values in vars(tracks).items():
        if values is not None:
            setattr(part, name, offsets if name == "offsets" else values[fixes])
    return part


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "M":
            array = array - np.datetime64(0, "s")
        if array.dtype.kind == "m":
            array = array / np.timedelta64(1, "s")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise VfkmError(f"{name} must be an array of numbers: {error}.") from None


def _per_fix(name: str, values: ArrayLike | None, size: int) -> Array | None:
    if values is None:
        return None
    array = _numbers(name, values)
    if array.shape != (size,):
        raise VfkmError(f"{name} has shape {array.shape}; give one value per fix, ({size},).")
    return array


def _checked_offsets(offsets: Array, size: int) -> Array:
    whole = offsets.ndim == 1 and offsets.size > 0 and offsets.dtype.kind in "iu"
    if not whole or offsets[0] != 0 or offsets[-1] != size or (offsets[1:] < offsets[:-1]).any():
        raise VfkmError(
            f"offsets is {np.array2string(offsets, threshold=8)}; it must be integers that rise "
            f"from 0 to the number of fixes, {size}."
        )
    return offsets.astype(np.int64, copy=False)


def joined(parts: list[SomeTracks]) -> SomeTracks:
    """One after the other."""
    whole = copy.copy(parts[0])
    for name, values in vars(whole).items():
        if values is not None and name != "offsets":
            setattr(whole, name, np.concatenate([vars(part)[name] for part in parts]))
    whole.offsets = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
    return whole
