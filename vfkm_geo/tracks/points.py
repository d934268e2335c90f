"""A table with a position a row."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.cells import as_text, factorized
from ..columns.names import called
from ..columns.time_columns import Names
from ..columns.track_ids import (
    SOURCE_FILE,
)
from ..core.arrays import Array
from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..geo.ground import LONLAT, is_planar_word, settle_crs
from ..messages.notes import Notes
from ..settings.options import Settings

_YES, _NO = ["true", "t", "1", "1.0"], ["false", "f", "0", "0.0"]
_OUTLIER_MARKS = ["manuallymarkedoutlier", "algorithmmarkedoutlier", "importmarkedoutlier"]


@dataclass(frozen=True)
class Points:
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


def crs_of(points: Points, settings: Settings, notes: Notes) -> CRS | None:
    none = np.empty(0)
    return settle_crs(points.crs, settings.crs, Fixes(points.x, points.y, none, none, 0), notes)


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
    unknown = (points.x == 181) | (points.y == 91)
    projected = points.crs is not None and not points.crs.is_geographic
    if unknown.any() and not (projected or is_planar_word(settings.crs)):
        x, y = points.x[~unknown], points.y[~unknown]
        if ((np.abs(x) > 360) | (np.abs(y) > 90)).sum() <= 0.01 * len(x):  # they are degrees
            if (x > 180).any():  # then 181 is a longitude like any other
                unknown = points.y == 91
            notes.count(unknown.sum(), "Fixes left out for AIS's 181 or 91, no position: {n}.")
            kept &= ~unknown
    if not kept.any():
        raise VfkmError("Every fix is marked as an outlier or as having no position.")
    return points if kept.all() else points.take(np.flatnonzero(kept))
