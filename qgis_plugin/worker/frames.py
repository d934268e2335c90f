"""Frames from the tables that QGIS sends, and the tables that it gets back."""

from __future__ import annotations

import json
import re
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import module

measures = module("geo.measures")
# QGIS writes these as they are, which is no JSON. Line breaks within text are escaped.
_NOT_FINITE = re.compile(r'^(\{?"\d+":)-?(?:nan|inf)(?=[,}]$)', re.MULTILINE)


def frame_of(source: dict[str, Any]) -> pd.DataFrame:
    """``source`` has its columns' "kinds", "rows" as JSON, any "shapes" in hex and a "crs"."""
    kinds, rows = source["kinds"], source["rows"]
    cells = np.empty((len(rows), len(kinds)), dtype=object)
    for number, row in enumerate(rows):
        cells[number] = _values(row)
    columns = {name: _column(cells[:, n], kind) for n, (name, kind) in enumerate(kinds.items())}
    table = pd.DataFrame({**columns, **source["lists"]}, index=pd.RangeIndex(len(rows)))
    if source["shapes"] is None:
        return table
    blobs = np.array([bytes.fromhex(text) or None for text in source["shapes"]], dtype=object)
    return module("tracks.layer").with_geometry(table, measures.from_wkb(blobs), source["crs"])


def table_of(
    frame: pd.DataFrame, style: str | None = None, source: gpd.GeoDataFrame | None = None
) -> dict[str, Any]:
    """Where the rows are ``source``'s own, only their "origins" and new columns are sent."""
    drawn = getattr(frame, "active_geometry_name", None)
    table: dict[str, Any] = {"style": style}
    left_out = {drawn}
    if isinstance(source, gpd.GeoDataFrame) and _has_rows_of(frame, source):
        table["origins"] = frame.index.tolist()
        left_out.update(source.columns)
    elif drawn:
        blobs = measures.to_wkb(np.asarray(frame.geometry.array))
        table["shapes"] = [blob.hex() if blob else "" for blob in blobs]
    columns = {str(name): _cells(frame[name]) for name in frame if name not in left_out}
    table["kinds"] = {name: kind for name, (kind, _) in columns.items()}
    table["columns"] = [cells for _, cells in columns.values()]
    table["size"] = len(frame)
    return table


def _has_rows_of(frame: gpd.GeoDataFrame, source: gpd.GeoDataFrame) -> bool:
    if not frame.index.isin(source.index).all():
        return False
    own, given = np.asarray(frame.geometry.array), np.asarray(source.geometry.array)
    return list(map(id, own)) == list(map(id, given[frame.index]))


def _values(row: str) -> np.ndarray:
    try:
        values = json.loads(row, strict=False)
    except ValueError:
        values = json.loads(_NOT_FINITE.sub(r"\1null", row), strict=False)
    return np.fromiter(values.values(), object, len(values))


def _column(values: np.ndarray, kind: str) -> Any:
    column = pd.Series(values, dtype=object)
    known = column.dropna()
    held = set(map(type, known))
    if kind == "datetime" and held == {str}:
        zoned = known.str.contains(r"(?:Z|[+-]\d\d:\d\d)$").unique()
        if len(zoned) == 1:  # mixed ones stay text, which the core reads one by one
            return pd.to_datetime(column, format="ISO8601", utc=bool(zoned[0]), errors="coerce")
    if kind == "float" and held <= {int, float}:
        return column.astype(float)
    if held == {int} and len(known) < len(column):
        return column.astype("Int64")
    return column.infer_objects()


def _cells(column: pd.Series) -> tuple[str, list[Any]]:
    kinds = {"i": "long", "u": "long", "f": "float", "b": "bool", "M": "datetime"}
    kind = "int" if column.dtype.name.lower() == "int32" else kinds.get(column.dtype.kind, "text")
    cells = column.astype(object).where(column.notna(), None).tolist()
    if kind == "datetime":
        return kind, [cell and cell.isoformat(timespec="milliseconds") for cell in cells]
    if kind == "text":
        return kind, [None if cell is None else _text(cell) for cell in cells]
    return kind, cells


def _text(cell: Any) -> str:
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return json.dumps(cell, default=str) if isinstance(cell, list | dict) else str(cell)
