"""Lay the grid over the data."""

import math
from dataclasses import replace

import numpy as np

from ..errors import VfkmError
from ..settings.kinds import SECONDS
from .arrays import Array, owners, step_ends
from .basis import Basis
from .grid import Axis, Grid
from .options import GridOptions
from .shards import Shards
from .solver import bandwidth
from .tracks import GroundTracks, Tracks, clock_of

# A larger system of equations could exhaust the memory.
MAX_BAND_BYTES = 500e6
# A cluster with more arrows would make the field layer too large to hold or draw.
MAX_BINS = 1_000_000
# A narrower grid has cells that are too stiff one way and too slack the other.
MAX_ASPECT = 20
# Sizes that are too large shrink by this factor a try, so that those suggested are barely smaller.
SIZE_REDUCTION = 0.95
# The places of height and clock in a range of the data, after x and y.
_HEIGHT = 2
_CLOCK = 3
# The first Monday of Unix time, so that a week's steps start on a Monday.
WEEK_ORIGIN = 4 * SECONDS["d"]


def lay_out(
    shards: Shards[Tracks],
    options: GridOptions,
    timed: bool,
    bounds: tuple[float, ...] | None = None,
    circumference: float | None = None,
) -> Basis:
    """The basis for these tracks. With a ``circumference``, x runs round the world."""
    uses_clock = bool(options.time_steps or options.timing_weight)
    if uses_clock and not timed:
        option = "time_steps" if options.time_steps else "timing_weight"
        raise VfkmError(
            f"`{option}` needs times, and these tracks have none. Name them with `time`."
        )
    use_speed = timed and options.use_speed
    if bounds is None or uses_clock or options.z_levels:
        low, high = data_range(shards, use_speed or uses_clock, bool(options.z_levels))
    box = bounds or _padded(low[:2], high[:2])
    nx, ny = options.resolution
    axes = [Axis(box[0], box[2], nx), Axis(box[1], box[3], ny)]
    if circumference:
        axes[0] = Axis(-circumference / 2, circumference / 2, nx, periodic=True)
    if options.z_levels:
        if low[_HEIGHT] == high[_HEIGHT]:
            raise VfkmError(
                f"`z_levels` needs heights that differ, and all are {low[_HEIGHT]:g}. Name the "
                "height column with `z`, or drop `z_levels`."
            )
        axes.append(Axis(low[_HEIGHT], high[_HEIGHT], options.z_levels))
    clock = _clock_axis(low[_CLOCK], high[_CLOCK], options) if uses_clock else None
    if clock and options.time_steps:
        axes.append(clock)
    return Basis(
        Grid(tuple(axes)),
        use_speed,
        has_z=bool(options.z_levels),
        has_time=bool(options.time_steps),
        passing=clock if options.timing_weight else None,
        equal_weight=options.weight == "equal",
    )


def data_range(shards: Shards[Tracks], timed: bool, with_z: bool = False) -> tuple[Array, Array]:
    """The least and the greatest x, y, z and clock, over the fixes that bound a usable step."""
    ranges = np.array(shards.collect(_range, timed, with_z))
    low, high = ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0)
    if not np.isfinite(low[0]):
        place = "finite coordinates and heights" if with_z else "finite coordinates"
        needs = f"{place}, and a time that advances" if timed else f"{place} that differ"
        raise VfkmError(
            f"No track has two usable fixes: a step needs {needs}. Check the geometry, "
            "`track_id`, `time` and `max_speed`."
        )
    return low, high


def check_size(options: GridOptions, arrows: int = 1) -> None:
    """Refuse a grid whose system of equations would not fit in memory."""
    bins = arrows**2 * (options.z_levels or 1) * (options.time_steps or 1)
    if (needed := _band_bytes(options)) <= MAX_BAND_BYTES:
        if bins > MAX_BINS:
            raise VfkmError(
                f"`arrows={arrows}` on every level and step makes {bins:,} arrows a "
                f"cluster; the limit is {MAX_BINS:,}. Lower `arrows`."
            )
        return
    smaller = options
    while _band_bytes(smaller) > MAX_BAND_BYTES:
        smaller = _shrunk(smaller)
    raise VfkmError(
        f"A grid with {_sizes(options)} needs {needed / 1e9:,.1f} GB to solve; the limit is "
        f"{MAX_BAND_BYTES / 1e9:g} GB. These sizes would do: {_sizes(smaller)}."
    )


def _band_bytes(options: GridOptions) -> float:
    sizes = [*options.resolution, options.z_levels or 1, options.time_steps or 1]
    periodic = [False, False, False, bool(options.period and options.time_steps)]
    return 8.0 * math.prod(sizes) * bandwidth(sizes, periodic)


def _shrunk(options: GridOptions) -> GridOptions:
    def less(size: int) -> int:
        return max(2, int(size * SIZE_REDUCTION))

    return replace(
        options,
        resolution=(less(options.resolution[0]), less(options.resolution[1])),
        z_levels=options.z_levels and less(options.z_levels),
        time_steps=options.time_steps and less(options.time_steps),
    )


def _sizes(options: GridOptions) -> str:
    nx, ny = options.resolution
    sizes = {
        "resolution": nx if nx == ny else (nx, ny),
        "z_levels": options.z_levels,
        "time_steps": options.time_steps,
    }
    return ", ".join(f"`{name}={size}`" for name, size in sizes.items() if size)


def _range(tracks: Tracks, timed: bool, with_z: bool) -> Array:
    if with_z and tracks.coords.shape[1] <= _HEIGHT:
        raise VfkmError("`z_levels` needs heights, and these tracks have none. Name them with `z`.")
    columns = dict(enumerate(tracks.coords.T[: 3 if with_z else 2]))
    with np.errstate(invalid="ignore"):
        length = sum(np.abs(np.diff(column)) for column in columns.values())
        usable = np.isfinite(length)
        if timed and tracks.time is not None:
            columns[_CLOCK] = clock_of(tracks)
            elapsed = np.diff(tracks.time)
            usable &= (elapsed > 0) & np.isfinite(elapsed)
        else:
            usable &= length > 0
    if isinstance(tracks, GroundTracks):
        usable &= np.isfinite(tracks.step_length[:-1])
    track = owners(tracks.offsets)
    used = step_ends(usable & (track[:-1] == track[1:]), len(track))
    result = np.tile([[np.inf], [-np.inf]], _CLOCK + 1)
    if used.any():
        for number, column in columns.items():
            kept = column[used]
            result[:, number] = kept.min(), kept.max()
    return result


def _padded(low: Array, high: Array) -> tuple[float, ...]:
    """Widen a sliver, and give a single point a unit square."""
    size = high - low
    narrowest = size.max() / MAX_ASPECT if size.any() else 1
    margin = (narrowest - size).clip(min=0) / 2
    return tuple(np.concatenate([low - margin, high + margin]).tolist())


def _clock_axis(first: float, last: float, options: GridOptions) -> Axis:
    size = options.time_steps or 2
    if period := options.period_seconds:
        origin = WEEK_ORIGIN if options.period == "week" else 0.0
        if options.period != "year":  # a mean year starts on 1 January only in 1970
            origin += period * math.floor((first - origin) / period)
        return Axis(origin, origin + period, size, periodic=True)
    return Axis(float(first), float(last), size)
