"""GeoParquet that says so where it holds M."""

import json
import warnings
from io import BytesIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..messages.notes import Notes
from ..messages.optional import need
from .gdal import arrow_safe


def write_parquet(table: pd.DataFrame, file: Path, notes: Notes, index: bool | None = None) -> None:
    """GeoParquet, or plain Parquet for a table with no geometry. ``index`` is as in pandas."""
    table = arrow_safe(table, notes)
    with warnings.catch_warnings(), file.open("wb") as stream:
        warnings.simplefilter("ignore")
        if not (isinstance(table, gpd.GeoDataFrame) and shapely.has_m(table.geometry.array).any()):
            table.to_parquet(stream, index=index)
            return
        arrow, parquet = (need(name, "Writing Parquet") for name in ("pyarrow", "pyarrow.parquet"))
        empty = BytesIO()
        table.head(0).to_parquet(empty)
        geo = json.loads(parquet.read_schema(empty).metadata[b"geo"])
        geo["columns"][geo["primary_column"]].update(_measured(table.geometry))
        rows = arrow.table(table.to_arrow(index=index))
        metadata = {**rows.schema.metadata, b"geo": json.dumps(geo).encode()}
        parquet.write_table(rows.replace_schema_metadata(metadata), stream)
    notes.add(
        "The lines keep their M values, such as times, and declare them as GeoParquet 2 does. "
        "Version 1.1 has no M, so strict readers may refuse the file, and those on shapely before "
        "2.1 drop M without a word; a GeoPackage has neither fault."
    )


def _measured(shapes: gpd.GeoSeries) -> dict[str, object]:
    known = shapes.dropna()
    suffixes = np.array(["", " Z", " M", " ZM"])[known.has_z + 2 * shapely.has_m(known.array)]
    types, box = sorted(set(known.geom_type + suffixes)), known.total_bounds
    if not np.isfinite(box).all():
        return {"geometry_types": types}
    return {"geometry_types": types, "bbox": box.tolist()}
