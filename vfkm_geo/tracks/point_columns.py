"""Settle which columns are the id and the time of a table of points, and say so."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from pyproj import CRS

from ..columns.names import free_name, resolve
from ..columns.row_times import read_row_times
from ..columns.time_columns import Names, find_time_columns, is_age
from ..columns.times import timestamps
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .judging import Reading, judge, sample_of
from .plausibility import places_of
from .points import Points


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


def choose(
    points: Points, crs: CRS | None, settings: Settings, notes: Notes
) -> tuple[Points, Reading]:
    """The best reading; and the points, with any column that it had to derive."""
    ids, time = settled_columns(points, settings)
    reading = judged(points, crs, ids, time, settings)
    if ids is None and not (reading.trial.sound and reading.has_named_ids):
        with suppress(VfkmError):
            points, reading = _by_origin(points, reading, time, crs, settings)
    _note_choices(reading, ids is None, time is None, points, notes)
    return points, reading


def alternatives(
    points: Points, crs: CRS | None, time: Names, settings: Settings
) -> Iterator[Reading]:
    """What the search gives where it is not held to the user's or the format's columns."""
    if settings.track_id or settings.time or points.ids:
        yield judged(points, crs, None, time, settings)
        yield judged(points, crs, None, None, replace(settings, time_unit=None))


def _by_origin(
    points: Points, reading: Reading, time: Names | None, crs: CRS | None, settings: Settings
) -> tuple[Points, Reading]:
    """Model trajectories may be told apart only by when they start: their time less their age."""
    table, ages = points.table, sorted(filter(is_age, points.table), key=str)
    if not ages:
        return points, reading
    time = time or (reading.time if reading.dated else tuple(find_time_columns(table)))
    if not time or (settings.time and ages[0] in time):
        return points, reading
    time = tuple(name for name in time if name not in ages)
    moment, age = (
        read_row_times(table, list(names), settings, Notes(), np.zeros(len(table))).seconds
        for names in (time or ages[:1], ages[:1])
    )
    name = free_name("origin_time", table)
    extended = replace(points, table=table.assign(**{name: timestamps((moment - age).round())}))
    other = judged(extended, crs, None, time, settings)
    enough = reading.ids and reading.trial.sound and reading.trial.cost < other.trial.cost + 0.1
    better = name in other.ids and other.trial.sound and not enough
    return (extended, other) if better else (points, reading)


def _note_choices(reading: Reading, ids: bool, time: bool, points: Points, notes: Notes) -> None:
    """``ids`` and ``time`` say which were chosen here."""
    if ids and reading.ids and not reading.rival_ids:
        notes.guess(
            f"Tracks were told apart by {listing(reading.ids)}; `track_id` changes this.",
            "track_id",
        )
    if ids and not reading.ids:
        notes.guess(
            "No id column was found, so all points form one track; `track_id` names one.",
            "track_id",
        )
    if not time:
        return
    if reading.passed_over:
        say = notes.add if reading.dated else notes.warn
        say(f"{listing(reading.passed_over)} makes poor tracks, so it was not taken as the time.")
    if reading.only_orders:
        notes.guess(
            f"Points were joined in order of {listing(reading.time)}; `time` names one.", "time"
        )
    elif reading.time:
        notes.guess(f"Time was taken from {listing(reading.time)}; `time` changes this.", "time")
    else:
        if points.m is not None:
            notes.guess("M was not taken as time; `time='M'` would.", "time")
        notes.guess(
            "No time column was found, so points were joined in row order; `time` names one.",
            "time",
        )
