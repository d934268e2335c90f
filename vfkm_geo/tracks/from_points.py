"""A table of fixes, in any order, becomes a line a track."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.cells import measurements
from ..columns.names import attributes, height_column, words
from ..columns.row_times import read_row_times
from ..columns.time_columns import Names
from ..columns.track_ids import (
    SHARED,
    SOURCE_FILE,
    id_rank,
    number_tracks,
    shared_attributes,
)
from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..geo.fixes import Fixes, numbered
from ..geo.ground import in_lonlat, on_earth
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .cleaning import with_places, with_times
from .layer import Layer, built_layer
from .plausibility import (
    check_complete,
    check_joins,
    check_speed,
    check_tracks,
    trial_of,
)
from .point_columns import alternatives, choose, settled_columns
from .points import Points, crs_of, without_marked

_STORMS = {"storm", "cyclone", "typhoon", "hurricane"}
SEASON = 120 * 86400


def from_points(points: Points, settings: Settings, notes: Notes) -> Layer:
    points = without_marked(points, settings, notes)
    if points.m is not None and settings.time in (("M",), ("m",)):
        points = replace(points, table=points.table.assign(**{settings.time[0]: points.m}))
    # All that only the user can settle is asked at once.
    questions, crs, times = [points.question] if points.question else [], None, None
    with _asking(questions):
        crs = crs_of(points, settings, notes)
    ids, clock = settled_columns(points, settings)
    only_orders = False
    if ids is None or clock is None:
        points, reading = choose(points, on_earth(crs), settings, notes)
        ids, clock, only_orders = reading.ids, reading.time, reading.only_orders
        questions += reading.questions
    table = points.table
    track, count = number_tracks(table, list(ids), notes)
    with _asking(questions):
        said = Notes() if only_orders else notes
        times = read_row_times(table, list(clock), settings, said, track) if clock else None
    if questions:
        raise VfkmError("\n".join(dict.fromkeys(questions)))
    z = points.z
    if settings.z is not None or (settings.z_levels and z is None):
        z = measurements(table[height_column(table, settings.z, notes)])
    fixes = Fixes(points.x, points.y, track, track, count, times.seconds if times else None, z)
    check_complete(fixes, ids, clock, notes)
    rows = _in_order(fixes)
    fixes = fixes.take(rows)
    if only_orders:
        fixes, times = replace(fixes, time=None), None
    fixes = _with_namesakes_apart(fixes, ids, settings, notes)
    trial = trial_of(fixes, rows, on_earth(crs), bool(times and np.any(times.local)))
    others = alternatives(points, on_earth(crs), clock, settings)
    if check_tracks(trial, ids, clock, attributes(table), others, settings, notes):
        if times:
            check_speed(trial, times, listing(clock), settings, notes)
        if not settings.track_id and points.ids is None:
            check_joins(trial, ids, notes)
    shared = shared_attributes(table, rows, fixes.track, [c for c in clock if c not in ids], notes)
    del rows
    fixes = _usable(fixes, on_earth(crs), notes)
    layer = built_layer(fixes, shared, crs, bool(times and times.dated), list(ids))
    chosen = {"track_id": ids, "time": clock if times else ()}
    chosen = {option: names for option, names in chosen.items() if names}
    return replace(layer, chosen=chosen | dict(zip("xy", points.columns, strict=False)))


@contextmanager
def _asking(questions: list[str]) -> Iterator[None]:
    try:
        yield
    except VfkmError as error:
        questions.append(str(error))


def _with_namesakes_apart(fixes: Fixes, ids: Names, settings: Settings, notes: Notes) -> Fixes:
    """A name, unlike an id, is given again: that of a storm, years after its few weeks."""
    shared = [id_rank(name) == SHARED or _STORMS & set(words(name)) for name in ids]
    if fixes.time is None or SOURCE_FILE in ids or not (ids and all(shared)):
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
            "namesakes, add a column such as the year to `track_id`, or give `split_gap='120d'`.",
            "track_id",
            "split_gap",
        )
        return fixes
    notes.count(absent.sum(), "Names that come back after months, taken as new tracks: {n}.")
    return replace(fixes, track=track, part=track, n_tracks=int(track[-1]) + 1)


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
