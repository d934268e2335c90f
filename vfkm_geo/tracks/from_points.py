"""A table of fixes, in any order, becomes a line a track."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.cells import measurements
from ..columns.names import attributes, height_column, resolve
from ..columns.time_columns import find_moment, read_moment
from ..columns.track_ids import find_id, number_tracks, shared_attributes
from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..geo.ground import in_lonlat, on_earth, settle_crs
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .cleaning import with_places, with_times
from .layer import Layer, built_layer


@dataclass(frozen=True)
class Points:
    """A table with a position a row."""

    table: pd.DataFrame  # without the coordinates
    x: Array
    y: Array
    z: Array | None = None
    m: Array | None = None
    crs: CRS | None = None
    ids: tuple[str, ...] | None = None  # the id columns, where the format fixes its layout

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def stacked(cls, parts: list[Points], table: pd.DataFrame) -> Points:
        """The parts' positions, one after the other, beside ``table``."""
        columns: dict[str, Any] = {}
        for name in "xyzm":
            found = [(getattr(part, name), len(part)) for part in parts]
            if any(values is not None for values, _ in found):
                filled = [np.full(size, np.nan) if v is None else v for v, size in found]
                columns[name] = np.concatenate(filled)
        return replace(parts[0], table=table, **columns)


def from_points(points: Points, settings: Settings, notes: Notes) -> Layer:
    table = points.table
    if points.m is not None and not (settings.time or find_moment(table)):
        notes.add("M was not taken as time; `time='M'` would.")
    if points.m is not None and settings.time in (("M",), ("m",)):
        table = table.assign(**{settings.time[0]: points.m})
    if settings.track_id:
        ids = resolve(table, settings.track_id, "track_id")
    else:
        ids = find_id(table) if points.ids is None else [n for n in points.ids if n in table]
    if ids and not (settings.track_id or points.ids):
        notes.add(f"Tracks were told apart by {listing(ids)}; `track_id` changes this.")
    track, count = number_tracks(table, ids, notes)
    clock = resolve(table, settings.time, "time") if settings.time else find_moment(table)
    times = read_moment(table, clock, settings, notes, track) if clock else None
    if not (settings.time or points.ids):
        notes.add(
            f"Time was taken from {listing(clock)}; `time` changes this."
            if clock
            else "No time column was found, so points were joined in row order; `time` names one."
        )
    z = points.z
    if settings.z is not None or (settings.z_levels and z is None):
        z = measurements(table[height_column(table, settings.z, notes)])
    fixes = Fixes(points.x, points.y, track, track, count, times.seconds if times else None, z)
    crs = settle_crs(points.crs, settings.crs, fixes, notes)
    rows = _in_order(fixes)
    fixes = fixes.take(rows)
    if not len(fixes):
        raise VfkmError(
            f"No row has a value in {listing(ids)}. Name another column with `track_id`."
        )
    if not ids:
        _check_single_track(fixes, table, notes)
    shared = shared_attributes(table, rows, fixes.track, [c for c in clock if c not in ids], notes)
    del rows
    fixes = _usable(fixes, on_earth(crs), notes)
    if not settings.track_id and _zigzags(fixes):
        notes.add(
            "The tracks leap back and forth across the map, so each probably mixes "
            "several. Name the column that tells them apart with `track_id`."
        )
    return built_layer(fixes, shared, crs, bool(times and times.dated), ids)


def _in_order(fixes: Fixes) -> Array:
    """Row numbers by track and time. Position breaks ties, so that row order cannot matter."""
    if fixes.time is None:
        rows = np.argsort(fixes.track, kind="stable")
    else:
        # A fix's rank in time fits beside its track in one integer, which sorts fastest.
        rank, moments = pd.factorize(fixes.time, sort=True)
        place = fixes.track.astype(np.int64) * (len(moments) + 1) + rank % (len(moments) + 1)
        rows = np.argsort(place)
        place = place[rows]
        first = changes(place)
        tied = np.flatnonzero(~first | np.append(~first[1:], False))
        among = rows[tied]
        rows[tied] = among[np.lexsort((among, fixes.y[among], fixes.x[among], place[tied]))]
    return rows[np.count_nonzero(fixes.track < 0) :]


def _usable(fixes: Fixes, crs: CRS | None, notes: Notes) -> Fixes:
    """Without the fixes that have no place on a line: no position, or no time to order them by."""
    if crs is not None and crs.is_geographic and (np.abs([fixes.x / 6, fixes.y]) > 90).any():
        fixes = replace(fixes, x=np.where(np.isnan(in_lonlat(fixes, crs).x), np.nan, fixes.x))
    fixes = with_places(fixes, notes)
    return with_times(fixes, notes)


def _zigzags(fixes: Fixes) -> bool:
    sample = fixes.take(slice(100_000))
    place = sample.x + 1j * sample.y
    if len(place) < 10:
        return False
    steps, turns = np.diff(place), sample.joined[:-1] & sample.joined[1:]
    long = np.abs(steps) > 0.1 * np.hypot(np.ptp(sample.x), np.ptp(sample.y))
    back = turns & long[:-1] & long[1:] & ((steps[:-1] * steps[1:].conj()).real < 0)
    return bool(back.sum() > max(5, 0.3 * turns.sum()))


def _check_single_track(fixes: Fixes, table: pd.DataFrame, notes: Notes) -> None:
    if (
        fixes.time is None
        or (fixes.elapsed == 0).sum() > 0.05 * len(fixes)
        or (len(table.columns) > 1 and _zigzags(fixes))
    ):
        raise VfkmError(
            "No column evidently tells which points form a track. Name it with `track_id`; the "
            f"columns are {listing(attributes(table), 30)}."
        )
    notes.add("No id column was found, so all points form one track; `track_id` names one.")
