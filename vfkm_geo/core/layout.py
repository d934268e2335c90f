"""Lay the grid over the data."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import VfkmError
from ..options import Settings
from .arrays import Array, owners, step_ends
from .grid import Axis, Grid
from .shards import Shards
from .solver import bandwidth
from .space import Space
from .tracks import Tracks

MAX_BAND_BYTES = 500e6
MAX_BINS = 1_000_000
MAX_ASPECT = 20
# The first Monday of Unix time, so that a week's steps start on a Monday.
WEEK_ORIGIN = 4 * 86400.0


def lay_out(
    shards: Shards,
    settings: Settings,
    timed: bool,
    bounds: tuple[float, ...] | None = None,
    circumference: float | None = None,
) -> Space:
    """The space for shards of Tracks. With a ``circumference``, x runs round the world."""
    uses_clock = settings.uses_clock
    if uses_clock and not timed:
        option = "time_steps" if settings.time_steps else "timing_weight"
        raise VfkmError(
            f"`{option}` needs times, and these tracks have none. Name them with `time`."
        )
    use_speed = timed and settings.use_speed
    if bounds is None or uses_clock or settings.z_levels:
        low, high = data_range(shards, use_speed or uses_clock, bool(settings.z_levels))
    box = bounds or _padded(low[:2], high[:2])
    nx, ny = settings.resolution
    axes = [Axis(box[0], box[2], nx), Axis(box[1], box[3], ny)]
    if circumference:
        axes[0] = Axis(-circumference / 2, circumference / 2, nx, periodic=True)
    if settings.z_levels:
        if low[2] == high[2]:
            raise VfkmError(
                f"`z_levels` needs heights that differ, and all are {low[2]:g}. Name the height "
                "column with `z`, or drop `z_levels`."
            )
        axes.append(Axis(low[2], high[2], settings.z_levels))
    clock = _clock_axis(low[3], high[3], settings) if uses_clock else None
    if clock and settings.time_steps:
        axes.append(clock)
    return Space(
        Grid(tuple(axes)),
        use_speed,
        has_z=bool(settings.z_levels),
        has_time=bool(settings.time_steps),
        passing=clock if settings.timing_weight else None,
        equal_weight=settings.weight == "equal",
    )


def data_range(shards: Shards, timed: bool, with_z: bool = False) -> tuple[Array, Array]:
    """The least and the greatest x, y, z and clock, over the fixes that bound a usable step."""
    ranges = np.array(shards.collect(_range, timed, with_z))
    low, high = ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0)
    if not np.isfinite(low[0]):
        raise VfkmError(
            "No track has two usable fixes: a step needs finite coordinates"
            + (" and heights" if with_z else "")
            + (", and a time that advances." if timed else " that differ.")
            + " Check the geometry, `track_id`, `time` and `max_speed`."
        )
    return low, high


def check_size(settings: Settings) -> None:
    """Refuse a grid whose system of equations would not fit in memory."""
    bins = settings.arrows**2 * (settings.z_levels or 1) * (settings.time_steps or 1)
    if (needed := _band_bytes(settings)) <= MAX_BAND_BYTES:
        if bins > MAX_BINS:
            raise VfkmError(
                f"`arrows={settings.arrows}` on every level and step makes {bins:,} arrows a "
                f"cluster; the limit is {MAX_BINS:,}. Lower `arrows`."
            )
        return
    smaller = settings
    while _band_bytes(smaller) > MAX_BAND_BYTES:
        smaller = _shrunk(smaller)
    raise VfkmError(
        f"A grid with {_sizes(settings)} needs {needed / 1e9:,.1f} GB to solve; the limit is "
        f"{MAX_BAND_BYTES / 1e9:g} GB. These sizes would do: {_sizes(smaller)}."
    )


def _band_bytes(settings: Settings) -> float:
    sizes = [*settings.resolution, settings.z_levels or 1, settings.time_steps or 1]
    periodic = [False, False, False, bool(settings.period and settings.time_steps)]
    return 8.0 * math.prod(sizes) * bandwidth(sizes, periodic)


def _shrunk(settings: Settings) -> Settings:
    def less(size: int) -> int:
        return max(2, int(size * 0.95))

    return replace(
        settings,
        resolution=(less(settings.resolution[0]), less(settings.resolution[1])),
        z_levels=settings.z_levels and less(settings.z_levels),
        time_steps=settings.time_steps and less(settings.time_steps),
    )


def _sizes(settings: Settings) -> str:
    nx, ny = settings.resolution
    sizes = {
        "resolution": nx if nx == ny else (nx, ny),
        "z_levels": settings.z_levels,
        "time_steps": settings.time_steps,
    }
    return ", ".join(f"`{name}={size}`" for name, size in sizes.items() if size)


def _range(tracks: Tracks, timed: bool, with_z: bool) -> Array:
    if with_z and tracks.coords.shape[1] < 3:
        raise VfkmError("`z_levels` needs heights, and these tracks have none. Name them with `z`.")
    columns = dict(enumerate(tracks.coords.T[: 2 + with_z]))
    with np.errstate(invalid="ignore"):
        length = sum(np.abs(np.diff(column)) for column in columns.values())
        usable = np.isfinite(length)
        if timed and tracks.time is not None:
            columns[3] = tracks.time if tracks._clock is None else tracks._clock
            elapsed = np.diff(tracks.time)
            usable &= (elapsed > 0) & np.isfinite(elapsed)
        else:
            usable &= length > 0
    if tracks._step_length is not None:
        usable &= np.isfinite(tracks._step_length[:-1])
    track = owners(tracks.offsets)
    used = step_ends(usable & (track[:-1] == track[1:]), len(track))
    result = np.array([[np.inf] * 4, [-np.inf] * 4])
    if used.any():
        for number, column in columns.items():
            result[:, number] = (kept := column[used]).min(), kept.max()
    return result


def _padded(low: Array, high: Array) -> tuple[float, ...]:
    """Widen a sliver, whose cells would be too stiff one way and too slack the other."""
    size = high - low
    margin = (max(size.max() / MAX_ASPECT, 0 if size.any() else 1) - size).clip(min=0) / 2
    return tuple(np.concatenate([low - margin, high + margin]).tolist())


def _clock_axis(first: float, last: float, settings: Settings) -> Axis:
    size = settings.time_steps or 2
    if period := settings.period_seconds:
        origin = WEEK_ORIGIN if settings.period == "week" else 0.0
        if settings.period != "year":  # a mean year starts on 1 January only in 1970
            origin += period * math.floor((first - origin) / period)
        return Axis(origin, origin + period, size, periodic=True)
    return Axis(float(first), float(last), size)
