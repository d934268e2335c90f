"""Parquet and GeoParquet."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..notes import Notes
from ..optional import need
from .arrow_in import Data, from_arrow


def read(path: Path, notes: Notes) -> Data:
    table = need("pyarrow.parquet", "Reading Parquet").ParquetFile(path).read()
    return from_table(table, notes)


def from_table(table: Any, notes: Notes) -> Data:
    geo = json.loads((table.schema.metadata or {}).get(b"geo", "null"))
    if not geo:
        return from_arrow(table, None, None, notes)
    name = geo["primary_column"]
    column = geo["columns"][name]
    crs = column.get("crs", "OGC:CRS84")
    if box := column.get("covering", {}).get("bbox"):
        table = table.drop([box["xmin"][0]])
    if column["encoding"].upper() != "WKB":
        return gpd.GeoDataFrame.from_arrow(table, geometry=name).set_crs(crs, allow_override=True)
    return from_arrow(table, name, crs, notes)
