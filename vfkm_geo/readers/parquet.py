"""Parquet and GeoParquet."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS

from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.optional import need
from ..settings.options import Settings
from .arrow import Data, from_arrow
from .failures import parsing


@dataclass(frozen=True)
class _Geometry:
    """What GeoParquet's metadata says of the primary column."""

    name: str
    encoding: str
    crs: CRS | None
    box_column: str | None  # holds each row's bounds, and is no attribute


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    """The file's rows, with their geometry if it is GeoParquet."""
    parquet = need("pyarrow.parquet", "Reading Parquet")
    with path.open("rb") as stream, parsing():  # Arrow cannot open a name that is not UTF-8
        table = parquet.ParquetFile(stream).read()
    return from_table(table, notes)


def from_table(table: Any, notes: Notes) -> Data:
    """An Arrow table's rows, with the geometry that its GeoParquet metadata names."""
    if not (geometry := _geometry(table.schema)):
        return from_arrow(table, None, None, notes)
    if not {geometry.name, geometry.box_column} <= {*table.column_names, None}:
        raise VfkmError("its GeoParquet metadata names a column that it lacks. Write it again.")
    if geometry.box_column:
        table = table.drop([geometry.box_column])
    if geometry.encoding.upper() == "WKB":
        return from_arrow(table, geometry.name, geometry.crs, notes)
    with parsing():
        rows = gpd.GeoDataFrame.from_arrow(table, geometry=geometry.name)
    return rows.set_crs(geometry.crs, allow_override=True)


def crs_of(schema: Any) -> CRS | None:
    """The CRS in a schema's GeoParquet metadata, if any."""
    geometry = _geometry(schema)
    return geometry.crs if geometry else None


def _geometry(schema: Any) -> _Geometry | None:
    with parsing():
        geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
    if not geo:
        return None
    name = str(_member(geo, "primary_column"))
    column = _member(geo, "columns", name)
    if not isinstance(_member(column, "encoding"), str):
        raise VfkmError("its GeoParquet metadata describes no geometry column. Write it again.")
    box = _member(column, "covering", "bbox", "xmin")
    crs = column.get("crs", "OGC:CRS84")
    return _Geometry(
        name=name,
        encoding=column["encoding"],
        crs=CRS.from_user_input(crs) if crs else None,
        box_column=str(box[0]) if isinstance(box, list) and box else None,
    )


def _member(value: Any, *keys: str) -> Any:
    """What nested objects hold under ``keys``; None where the metadata is not laid out so."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
