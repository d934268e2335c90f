"""Parquet and GeoParquet."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS

from ..messages.notes import Notes
from ..messages.optional import need
from ..settings.options import Settings
from .arrow import Data, from_arrow


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    with path.open("rb") as stream:  # Arrow cannot open a name that is not UTF-8
        table = need("pyarrow.parquet", "Reading Parquet").ParquetFile(stream).read()
    return from_table(table, notes)


def from_table(table: Any, notes: Notes) -> Data:
    if not (geo := _geo(table.schema)):
        return from_arrow(table, None, None, notes)
    name = geo["primary_column"]
    column = geo["columns"][name]
    crs = crs_of(table.schema)
    if box := column.get("covering", {}).get("bbox"):
        table = table.drop([box["xmin"][0]])
    if column["encoding"].upper() != "WKB":
        return gpd.GeoDataFrame.from_arrow(table, geometry=name).set_crs(crs, allow_override=True)
    return from_arrow(table, name, crs, notes)


def crs_of(schema: Any) -> CRS | None:
    geo = _geo(schema)
    crs = geo and geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    return CRS.from_user_input(crs) if crs else None


def _geo(schema: Any) -> Any:
    return json.loads((schema.metadata or {}).get(b"geo", "null"))
