"""A table with a position a row."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..core.arrays import Array, offsets_of, owners
from ..errors import VfkmError
from ..geo import measures
from ..geo.fixes import HALF_TURN, Fixes
from ..geo.geometry import POINT_TYPES
from ..geo.ground import LONLAT, POLE_DEGREES, is_planar_word, settle_crs
from ..messages.notes import Notes
from ..settings.options import Settings
from .names import Names, attributes, called, is_latitude, is_longitude, with_index
from .parsing.cells import as_text, factorized
from .parsing.coordinates import (
    AIS_NO_LATITUDE,
    AIS_NO_LONGITUDE,
    read_pair,
)
from .reading import BY_FORMAT, Choice
from .track_ids import SOURCE_FILE

_YES = ["true", "t", "1", "1.0"]
_NO = ["false", "f", "0", "0.0"]
_OUTLIER_MARKS = ["manuallymarkedoutlier", "algorithmmarkedoutlier", "importmarkedoutlier"]
# With a larger share of positions off the globe, they are no degrees, and 181 is a place.
OFF_THE_GLOBE_SHARE = 0.01


@dataclass(frozen=True)
class Points:
    table: pd.DataFrame  # without the coordinates
    x: Array
    y: Array
    z: Array | None = None
    m: Array | None = None
    crs: CRS | None = None
    ids: tuple[str, ...] | None = None  # the id columns, where the format fixes its layout
    position: Choice = BY_FORMAT  # where x and y came from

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


def points_of(table: pd.DataFrame, shapes: Array, crs: CRS | None) -> Points:
    """A row a point. A row that has none is kept with no position, to be counted later."""
    shapes = np.where(np.isin(shapely.get_type_id(shapes), POINT_TYPES), shapes, np.array(None))
    sizes = shapely.get_num_coordinates(shapes)
    row = owners(offsets_of(sizes.clip(min=1)))

    def per_row(values: Array) -> Array:
        column = np.full(len(row), np.nan)
        column[sizes[row] > 0] = values
        return column

    x, y, *others = measures.vertices(shapes)
    z, m = (None if values is None else per_row(values) for values in others)
    table = with_index(table if len(row) == len(table) else table.iloc[row])
    return Points(table, per_row(x), per_row(y), z=z, m=m, crs=crs)


def points_from_columns(
    table: pd.DataFrame, pair: Names, settings: Settings, notes: Notes
) -> Points:
    """``pair`` names the x and the y."""
    x, y = pair
    if is_latitude(x) and is_longitude(y):
        raise VfkmError(f"`x` is {x!r} and `y` is {y!r}; `x` must be the longitude. Swap them.")
    crs = None
    if is_longitude(x) and is_latitude(y) and settings.crs is None:
        crs = CRS(LONLAT)
        notes.guess("Longitude and latitude were taken to be WGS 84; `crs` changes this.", "crs")
    rest = with_index(table[[name for name in attributes(table) if name not in (x, y)]])
    return Points(rest, *read_pair(table, x, y, notes), crs=crs)


def crs_of(points: Points, settings: Settings, notes: Notes) -> CRS | None:
    """The CRS that the points are in, by their own word or the user's."""
    none = np.empty(0)
    return settle_crs(points.crs, settings.crs, Fixes(points.x, points.y, none, none, 0), notes)


def with_m_as_column(points: Points, settings: Settings) -> Points:
    """So that `time='M'` names a column like any other."""
    if points.m is None or settings.time not in (("M",), ("m",)):
        return points
    return replace(points, table=points.table.assign(**{settings.time[0]: points.m}))


def without_marked(points: Points, settings: Settings, notes: Notes) -> Points:
    """Without the fixes that Movebank marks as wrong, or AIS as having no position."""
    table, kept = points.table, np.ones(len(points), dtype=bool)
    visible = called(table, ["visible"])
    for name in visible or called(table, _OUTLIER_MARKS):
        codes, distinct = factorized(table[name])
        said = as_text(pd.Series([*distinct, None], dtype=object)).str.lower()
        marked = said.isin(_NO if visible else _YES).to_numpy()[codes]
        notes.count((kept & marked).sum(), f"Fixes left out as outliers, as {name!r} says: {{n}}.")
        kept &= ~marked
    unknown = (points.x == AIS_NO_LONGITUDE) | (points.y == AIS_NO_LATITUDE)
    projected = points.crs is not None and not points.crs.is_geographic
    if unknown.any() and not (projected or is_planar_word(settings.crs)):
        x, y = points.x[~unknown], points.y[~unknown]
        off_the_globe = (np.abs(x) > 2 * HALF_TURN) | (np.abs(y) > POLE_DEGREES)
        if off_the_globe.sum() <= OFF_THE_GLOBE_SHARE * len(x):
            if (x > HALF_TURN).any():  # then 181 is a longitude like any other
                unknown = points.y == AIS_NO_LATITUDE
            notes.count(unknown.sum(), "Fixes left out for AIS's 181 or 91, no position: {n}.")
            kept &= ~unknown
    if not kept.any():
        raise VfkmError("Every fix is marked as an outlier or as having no position.")
    return points if kept.all() else points.take(np.flatnonzero(kept))
