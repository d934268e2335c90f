"""A line layer's tracks: a row each, or several rows that share an id."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns.cells import holds_lists, measurements
from ..columns.names import attributes, height_column, resolve, with_index
from ..columns.time_columns import is_time_name
from ..columns.track_ids import is_id_name, number_tracks
from ..core.arrays import Array, changes, expand
from ..geo.fixes import Fixes, numbered
from ..geo.geometry import explode
from ..geo.ground import on_earth, same_place, settle_crs
from ..messages.notes import Notes, listing
from ..settings.options import DEFAULT, Settings
from .layer import Layer
from .line_times import line_times, per_vertex
from .plausibility import check_speed, trial_of
from .point_columns import judged
from .points import Points


def from_lines(rows: gpd.GeoDataFrame, settings: Settings, notes: Notes) -> Layer:
    fixes = explode(np.asarray(rows.geometry.array))
    crs = settle_crs(rows.crs, settings.crs, fixes, notes)
    if crs is not rows.crs:
        rows = rows.set_crs(crs, allow_override=True)
    notes.count(
        np.count_nonzero(np.diff(fixes.offsets) == 0),
        "Rows left out because their geometry is null, empty or no line: {n}.",
    )
    if settings.z is not None or (settings.z_levels and fixes.z is None):
        fixes = replace(fixes, z=_heights(rows, fixes, settings, notes))
    if settings.track_id:
        keyed = with_index(pd.DataFrame(rows))
        ids = resolve(keyed, settings.track_id, "track_id")
    else:
        keyed, ids = rows, _segment_id(rows, fixes, notes)
    row_track, count = (
        number_tracks(keyed, ids, notes) if ids else (np.arange(len(rows)), len(rows))
    )
    times, time_columns = line_times(rows, fixes, row_track if ids else None, settings, notes)
    fixes = replace(
        fixes, time=times.seconds if times else None, steady=bool(times and times.steady)
    )
    if ids:
        fixes = _grouped(fixes, row_track, count)
    if times and len(fixes):
        source = listing(settings.time or time_columns[:2] or ["M"])
        check_speed(trial_of(fixes, None, on_earth(crs)), times, source, settings, notes)
    layer = Layer(rows, fixes, row_track, bool(times and times.dated), ids, time_columns)
    return replace(layer, chosen={"track_id": tuple(ids)} if ids else {})


def _heights(rows: gpd.GeoDataFrame, fixes: Fixes, settings: Settings, notes: Notes) -> Array:
    name = height_column(rows, settings.z, notes)
    if holds_lists(rows[name]):
        return per_vertex(rows[name], fixes, measurements, notes)
    return measurements(rows[name])[fixes.track]


def _segment_id(rows: gpd.GeoDataFrame, fixes: Fixes, notes: Notes) -> list[Any]:
    """The id column, if the rows are plainly the single segments of longer tracks."""
    sizes = np.diff(fixes.offsets)
    if (sizes[sizes > 0] == 2).mean() < 0.9:
        return []
    starts, ends = fixes.offsets[:-1][sizes > 0], fixes.offsets[1:][sizes > 0] - 1
    places = fixes.x + 1j * fixes.y
    if np.isin(places[ends], places[starts]).mean() < 0.5:
        return []
    table = pd.DataFrame(
        rows.loc[sizes > 0, [n for n in attributes(rows) if is_id_name(n) or is_time_name(n)]]
    )
    first = Points(table, fixes.x[starts], fixes.y[starts])
    reading = judged(first, on_earth(rows.crs), None, None, DEFAULT)
    plain = not reading.rival_ids and all(map(is_id_name, reading.ids))
    ids = list(reading.ids) if plain else []
    notes.guess(
        f"The rows are segments of tracks, which were told apart by {listing(ids)}; `track_id` "
        "changes this."
        if ids
        else "Each row was taken as a track, though most join another; `track_id` groups them.",
        "track_id",
    )
    return ids


def _grouped(fixes: Fixes, row_track: Array, count: int) -> Fixes:
    """Put each track's rows in order of time, and join those that meet."""
    offsets = fixes.offsets
    rows = np.flatnonzero((row_track >= 0) & (np.diff(offsets) > 0))
    rows = rows[np.lexsort((fixes.times[offsets[rows]], row_track[rows]))]
    row, rank = expand(np.diff(offsets)[rows])
    fixes = fixes.take(offsets[rows][row] + rank)
    fixes = replace(fixes, track=row_track[fixes.track], n_tracks=count)
    starts = changes(fixes.part)
    meets = starts & ~changes(fixes.track, np.nan_to_num(fixes.times))
    meets[1:] &= same_place(fixes, np.arange(len(fixes) - 1), np.arange(1, len(fixes)))
    return replace(fixes, part=numbered(starts & ~meets)).take(~meets)
