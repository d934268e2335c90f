"""A table of fixes, in any order, becomes a line a track."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.cells import as_text, measurements
from ..columns.moments import read_moment
from ..columns.names import attributes, called, height_column, resolve
from ..columns.time_columns import Names
from ..columns.times import Times
from ..columns.track_ids import SHARED, SOURCE_FILE, id_rank, number_tracks, shared_attributes
from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..geo.fixes import Fixes, numbered
from ..geo.ground import LONLAT, in_lonlat, is_planar_word, on_earth, settle_crs
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .cleaning import with_places, with_times
from .judging import Reading, judge, sample_of
from .layer import Layer, built_layer
from .plausibility import check_speed, check_tracks, places_of, trial_of

SEASON = 120 * 86400
_OUTLIER_MARKS = ["manuallymarkedoutlier", "algorithmmarkedoutlier", "importmarkedoutlier"]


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
    columns: Names = ()  # those that x and y came from
    question: str | None = None  # where other columns would do as well

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def in_degrees(cls, table: pd.DataFrame, lon: Array, lat: Array, *ids: str) -> Points:
        """From a format that fixes its layout. The table has the column 'time'."""
        return cls(table, lon, lat, crs=CRS(LONLAT), ids=ids)

    def take(self, rows: Array) -> Points:
        arrays = {name: v[rows] for name in "xyzm" if (v := getattr(self, name)) is not None}
        return replace(self, table=self.table.iloc[rows].reset_index(drop=True), **arrays)

    @classmethod
    def stacked(cls, parts: list[Points], table: pd.DataFrame) -> Points:
        """The parts' positions, one after the other, beside ``table``."""
        columns: dict[str, Any] = {}
        for name in "xyzm":
            found = [(getattr(part, name), len(part)) for part in parts]
            if any(values is not None for values, _ in found):
                filled = [np.full(size, np.nan) if v is None else v for v, size in found]
                columns[name] = np.concatenate(filled)
        ids = tuple(dict.fromkeys(name for part in parts for name in part.ids or [SOURCE_FILE]))
        return replace(parts[0], table=table, ids=parts[0].ids and ids, **columns)


def from_points(points: Points, settings: Settings, notes: Notes) -> Layer:
    points = _without_marked(points, settings, notes)
    if points.m is not None and settings.time in (("M",), ("m",)):
        points = replace(points, table=points.table.assign(**{settings.time[0]: points.m}))
    table, questions = points.table, [points.question] if points.question else []
    try:
        crs = crs_of(points, settings, notes)
    except VfkmError as error:
        crs, questions = None, [*questions, str(error)]
    ids, clock = settled_columns(points, settings)
    reading = None
    if ids is None or clock is None:
        reading = judged(points, on_earth(crs), ids, clock, settings)
        questions += reading.questions
        _note_choices(reading, ids is None, clock is None, points, notes)
        ids, clock = reading.ids, reading.time
    track, count = number_tracks(table, list(ids), notes)
    try:
        times = read_moment(table, list(clock), settings, notes, track) if clock else None
    except VfkmError as error:
        questions.append(str(error))
    if questions:
        raise VfkmError("\n".join(dict.fromkeys(questions)))
    z = points.z
    if settings.z is not None or (settings.z_levels and z is None):
        z = measurements(table[height_column(table, settings.z, notes)])
    fixes = Fixes(points.x, points.y, track, track, count, times.seconds if times else None, z)
    rows = _in_order(fixes)
    fixes, chosen = fixes.take(rows), {"track_id": ids or None, "time": clock or None}
    if not len(fixes):
        raise VfkmError(
            f"No row has a value in {listing(ids)}. Name another column with `track_id`."
        )
    if reading and reading.only_orders:
        fixes, times, chosen["time"] = replace(fixes, time=None), None, None
    fixes = _with_namesakes_apart(fixes, ids, settings, notes)
    _check(fixes, rows, points, on_earth(crs), ids, clock, times, settings, notes)
    shared = shared_attributes(table, rows, fixes.track, [c for c in clock if c not in ids], notes)
    del rows
    fixes = _usable(fixes, on_earth(crs), notes)
    layer = built_layer(fixes, shared, crs, bool(times and times.dated), list(ids))
    chosen |= zip("xy", points.columns, strict=False)
    return replace(layer, chosen={name: v for name, v in chosen.items() if v is not None})


def crs_of(points: Points, settings: Settings, notes: Notes) -> CRS | None:
    none = np.empty(0)
    return settle_crs(points.crs, settings.crs, Fixes(points.x, points.y, none, none, 0), notes)


def settled_columns(points: Points, settings: Settings) -> tuple[Names | None, Names | None]:
    """The id and time columns, as far as the user or the format has named them."""
    table, ids, time = points.table, None, None
    if points.ids is not None:
        ids = tuple(name for name in points.ids if name in table)
        time = ("time",) if "time" in table else None
    if settings.track_id:
        ids = tuple(resolve(table, settings.track_id, "track_id"))
    return ids, tuple(resolve(table, settings.time, "time")) if settings.time else time


def judged(
    points: Points, crs: CRS | None, ids: Names | None, time: Names | None, settings: Settings
) -> Reading:
    sample = points.take(sample_of(points.table, ids))
    return judge(sample.table, places_of(sample.x, sample.y, crs), ids, time, settings)


def _without_marked(points: Points, settings: Settings, notes: Notes) -> Points:
    """Without the fixes that Movebank marks as wrong, or AIS as having no position."""
    table, kept = points.table, np.ones(len(points), dtype=bool)
    visible = called(table, ["visible"])
    for name in visible or called(table, _OUTLIER_MARKS):
        marked = as_text(table[name]).str.lower().isin(["false" if visible else "true"]).to_numpy()
        notes.count((kept & marked).sum(), f"Fixes left out as outliers, as {name!r} says: {{n}}.")
        kept &= ~marked
    unknown = (points.x == 181) | (points.y == 91)
    if unknown.any() and not is_planar_word(settings.crs):
        x, y = points.x[~unknown], points.y[~unknown]
        if not (np.abs(y) > 90).mean() > 0.05 if len(y) else True:
            if (x > 180).any():  # then 181 is a longitude like any other
                unknown = points.y == 91
            notes.count(unknown.sum(), "Fixes left out for AIS's 181 or 91, no position: {n}.")
            kept &= ~unknown
    if not kept.any():
        raise VfkmError("Every fix is marked as an outlier or as having no position.")
    return points if kept.all() else points.take(np.flatnonzero(kept))


def _note_choices(reading: Reading, ids: bool, time: bool, points: Points, notes: Notes) -> None:
    """``ids`` and ``time`` say which were chosen here."""
    if ids and reading.ids and not reading.rival_ids:
        notes.add(f"Tracks were told apart by {listing(reading.ids)}; `track_id` changes this.")
    if not time:
        return
    if reading.passed_over:
        say = notes.add if reading.dated else notes.warn
        say(f"{listing(reading.passed_over)} makes poor tracks, so it was not taken as the time.")
    if reading.only_orders:
        notes.add(f"Points were joined in order of {listing(reading.time)}; `time` names one.")
    elif reading.time:
        notes.add(f"Time was taken from {listing(reading.time)}; `time` changes this.")
    else:
        if points.m is not None:
            notes.add("M was not taken as time; `time='M'` would.")
        notes.add("No time column was found, so points were joined in row order; `time` names one.")


def _with_namesakes_apart(fixes: Fixes, ids: Names, settings: Settings, notes: Notes) -> Fixes:
    """A name, unlike an id, is given again: that of a storm, years after its few weeks."""
    if fixes.time is None or SOURCE_FILE in ids or set(map(id_rank, ids)) != {SHARED}:
        return fixes
    starts = changes(fixes.track)
    absent = np.append(False, fixes.elapsed > SEASON) & ~starts
    if not absent.any():
        return fixes
    track = numbered(starts | absent)
    lives = pd.Series(fixes.time).groupby(track).agg(["min", "max", "size"])
    if (lives["max"] - lives["min"]).quantile(0.95) > SEASON / 2 or lives["size"].median() < 3:
        return fixes
    if settings.track_id:
        notes.warn(
            f"Tracks of one {listing(ids)} come back after months, and are joined. If they are "
            "namesakes, add a column such as the year to `track_id`, or give `split_gap='120d'`."
        )
        return fixes
    notes.count(absent.sum(), "Names that come back after months, taken as new tracks: {n}.")
    return replace(fixes, track=track, part=track, n_tracks=int(track[-1]) + 1)


def _check(
    fixes: Fixes,
    rows: Array,
    points: Points,
    crs: CRS | None,
    ids: Names,
    clock: Names,
    times: Times | None,
    settings: Settings,
    notes: Notes,
) -> None:
    columns = attributes(points.table)
    trial = trial_of(fixes, rows, crs, bool(times and np.any(times.local)))

    def alternatives() -> Iterator[Reading]:
        if settings.track_id or settings.time or points.ids:  # or else the search has been made
            yield judged(points, crs, None, clock, settings)
            yield judged(points, crs, None, None, replace(settings, time_unit=None))

    sound = check_tracks(trial, ids, clock, columns, alternatives(), settings, notes)
    if times and sound:
        check_speed(trial, times, listing(clock), settings, notes)
    if not ids and not clock:
        raise VfkmError(
            "No column evidently tells which points form a track. Name it with `track_id`; the "
            f"columns are {listing(columns, 30)}."
        )
    if not ids:
        notes.add("No id column was found, so all points form one track; `track_id` names one.")
    lacking = {
        f"a value in {listing(ids)}. Check `track_id`": len(points) - len(fixes),
        "a position. Check `x` and `y`": np.isnan(fixes.x + fixes.y).sum(),
        f"a time in {listing(clock)}. Check `time`": np.isnan(fixes.times).sum() if times else 0,
    }
    for what, count in lacking.items():
        if count == len(points):
            raise VfkmError(f"No row has {what}.")
        if count > len(points) / 2:
            notes.warn(f"Most rows are left out, since they lack {what}.")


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
