"""Whoever chose the reading, refuse tracks that make no sense, and name the likely cause."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from pyproj import CRS

from ..columns.time_columns import Names
from ..columns.times import Times
from ..columns.track_ids import SOURCE_FILE, is_id_name
from ..core.arrays import Array, expand
from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..geo.ground import in_lonlat, positions
from ..messages.notes import Notes, listing
from ..settings.kinds import SECONDS
from ..settings.options import Settings
from .judging import Reading, options
from .trials import FASTEST, SAMPLE_FIXES, ZIGZAG, Trial

FEWEST_STEPS = 8
SPEED_OF_SOUND = 340
SOME, MANY = 0.05, 0.25  # shares of the steps: worth a warning, and too many to go on


def places_of(x: Array, y: Array, crs: CRS | None) -> Array:
    """NaN for fixes that are nowhere, or at the 0, 0 that receivers give for nowhere."""
    none = np.empty(0)
    if crs is not None:
        x = np.where((x == 0) & (y == 0), np.nan, x)
    with np.errstate(invalid="ignore"):
        places = positions(in_lonlat(Fixes(x, y, none, none, 0), crs), crs is None)
    return np.where(np.abs(places) < 1e30, places, np.nan)


def trial_of(fixes: Fixes, rows: Array | None, crs: CRS | None, local: bool = False) -> Trial:
    """Of evenly spread tracks, or of their starts. ``rows`` has each fix's row in its table."""
    every = min(1 + len(fixes) // (2 * SAMPLE_FIXES), 1 + fixes.n_tracks // 50)
    offsets = fixes.offsets
    sizes = np.diff(offsets)[::every]
    track, rank = expand(sizes.clip(max=max(8 * SAMPLE_FIXES // len(sizes), 10)))
    chosen = offsets[::every][track] + rank
    places = places_of(fixes.x[chosen], fixes.y[chosen], crs)
    known = np.isfinite(places).all(axis=0)
    if fixes.time is not None:
        known &= np.isfinite(fixes.time[chosen])
    chosen = chosen[known]
    seconds = None if fixes.time is None else fixes.time[chosen]
    origin = chosen if rows is None else rows[chosen]
    return Trial(places[:, known], fixes.part[chosen], seconds, origin, local)


def check_complete(fixes: Fixes, ids: Names, time: Names, notes: Notes) -> None:
    lacking = {
        f"a value in {listing(ids)}. Name another column with `track_id`": fixes.track < 0,
        "a position. Name other columns with `x` and `y`": np.isnan(fixes.x) | np.isnan(fixes.y),
    }
    if fixes.time is not None:
        lacking[f"a time in {listing(time)}. Name another with `time`"] = np.isnan(fixes.time)
    for what, rows in lacking.items():
        if rows.all():
            raise VfkmError(f"No row has {what}.")
        if rows.mean() > 0.5:
            notes.warn(f"Most rows are left out, since they lack {what}, if that is not meant.")


def check_speed(trial: Trial, times: Times, source: str, settings: Settings, notes: Notes) -> None:
    """``source`` says where the time came from."""
    speed = trial.speed
    unit_unknown = not times.dated and not settings.time_unit
    if trial.moving.sum() < FEWEST_STEPS or speed < (SPEED_OF_SOUND if unit_unknown else FASTEST):
        return
    fault = f"With the time in {source}, the usual speed is {speed:,.0f} m/s"
    if unit_unknown:
        units = [unit for unit in ("min", "h", "d") if speed / SECONDS[unit] < SPEED_OF_SOUND]
        tried = [f"`time_unit='{u}'` gives {speed / SECONDS[u]:.3g} m/s" for u in units]
        remedy = "Its unit may be wrong: " + ", ".join(tried or ["give `time_unit`"])
        remedy += ". If it is no time at all, name the right column with `time`."
    else:
        remedy = "Check `time` and `time_unit`, the coordinates' `crs`, and `track_id`."
    if speed < FASTEST or settings.time_unit or settings.max_speed != "auto":
        notes.warn(f"{fault}. {remedy}")
    else:
        raise VfkmError(f"{fault}, which nothing on Earth has. {remedy}")


def check_tracks(
    trial: Trial,
    ids: Names,
    time: Names,
    columns: list[object],
    alternatives: Iterable[Reading],
    settings: Settings,
    notes: Notes,
) -> bool:
    """Whether the tracks hang together. ``alternatives`` are tried only if they do not."""
    unnamed = f"Name it with `track_id`; the columns are {listing(columns, 30)}."
    if not ids and not time:
        raise VfkmError(f"No column evidently tells which points form a track. {unnamed}")
    steps = trial.joined.sum()
    back = trial.joined & (np.diff(trial.rows) < 0)
    in_order = 0 < back.sum() < 0.4 * steps
    if trial.when_clocks_go_back(trial.clashing) or (in_order and trial.when_clocks_go_back(back)):
        notes.warn(
            "Times repeat or run back in the night when summer time ends, so they are probably "
            "local, and that hour's fixes are muddled. Name the zone with `timezone`, such as "
            "Europe/Vienna."
        )
        return True
    clashes, too_fast = trial.clash >= SOME, trial.speed > FASTEST
    if (steps < FEWEST_STEPS and ids) or not (clashes or too_fast or trial.zigzag >= ZIGZAG):
        return True
    fault = f"With tracks told apart by {listing(ids)}" if ids else "With no id"
    fault += f" and the time in {listing(time)}, " if time else ", "
    if clashes:
        fault += f"{trial.clash:.0%} of the fixes put a track in two places at one time"
    elif trial.zigzag >= ZIGZAG:
        fault += "the tracks leap back and forth"
    else:
        fault += f"the usual speed is {trial.speed:,.0f} m/s"
    mending = (
        other
        for other in alternatives
        if other.believable
        and not other.only_orders
        and (other.trial.mends(trial) or (too_fast and other.time != time))
    )
    if better := next(mending, None):
        wanted = [("track_id", better.ids, ids), ("time", better.time, time)]
        flags = [options(name, [new]) for name, new, old in wanted if new and set(new) != set(old)]
    if better and flags:
        message = f"{fault}. The tracks make sense with {' and '.join(flags)}."
        grave = trial.clash > MANY or too_fast or _leaps_across_the_map(trial)
    elif not (clashes or _leaps_across_the_map(trial)):
        return True  # such as the scatter of fixes at rest
    elif trial.clash > MANY and not trial.moving.any() and ids:
        message = f"{fault}: it never advances along a track. Name the fixes' own with `time`."
        grave = True
    elif clashes and not _are_mixed(trial) and (ids or settings.time):
        message = (
            f"{fault}, and only one of each such group is used. The time is probably too coarse; "
            "name a finer one, or all its columns, with `time`. Or else `track_id` is incomplete."
        )
        grave = False
    elif not ids:
        message = f"No column evidently tells which points form a track. {fault}. {unnamed}"
        grave = clashes or len(columns) > 1
    else:
        message = (
            f"{fault}, so each track probably mixes several. Name all the columns that tell them "
            f"apart with `track_id`, or else the right `time`; they are {listing(columns, 30)}."
        )
        grave = trial.clash > MANY and not (settings.track_id and settings.time)
    if grave and settings.max_speed != np.inf:
        raise VfkmError(message)
    notes.warn(message)
    return False


def check_joins(trial: Trial, ids: Names, notes: Notes) -> None:
    """With no id that a name vouches for, tracks that follow each other may have been joined."""
    if (
        trial.moving.sum() >= FEWEST_STEPS
        and not any(map(is_id_name, ids))
        and SOURCE_FILE not in ids
    ):
        leaps = trial.lengths > 5 * np.quantile(trial.lengths[trial.moving], 0.75)
        padded = np.pad(trial.lengths, 1)
        leaps &= trial.lengths > 3 * np.maximum(padded[:-2], padded[2:])
        if trial.lengths[leaps].sum() > MANY * trial.lengths.sum() and leaps.mean() < 0.15:
            notes.warn(
                "A few long leaps make up much of the way, so several tracks may have been joined. "
                "Name the columns that tell them apart with `track_id`, or give `split_gap`.",
                "track_id",
                "split_gap",
            )


def _are_mixed(trial: Trial) -> bool:
    """Whether the fixes of one moment lie far apart, beside how far the tracks go."""
    kept = np.append(True, ~trial.joined | (trial.elapsed > 0))
    fields = {name: getattr(trial, name)[..., kept] for name in ("places", "track", "seconds")}
    return bool(trial.lengths.sum() > 5 * replace(trial, **fields).lengths.sum())


def _leaps_across_the_map(trial: Trial) -> bool:
    if trial.joined.sum() < FEWEST_STEPS or trial.zigzag < ZIGZAG:
        return False
    long = trial.lengths > 0.1 * np.linalg.norm(np.ptp(trial.places, axis=1))
    return bool((long[:-1] & long[1:]).sum() > max(5, 0.3 * trial.joined.sum()))
