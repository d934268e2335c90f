"""Write one table through GDAL, keeping M and the columns' types."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Array
from ..errors import VfkmError
from ..geo.columns import attributes, free_name
from ..notes import Notes
from ..optional import need

_TYPE_NAMES = {0: "Point", 1: "LineString", 4: "MultiPoint", 5: "MultiLineString"}
_LINE_TYPES = {shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING}


def write_with_gdal(table: pd.DataFrame, file: Path, driver: str, layer: str, notes: Notes) -> None:
    arrow, pyogrio = need("pyarrow", "Writing files"), need("pyogrio", "Writing files")
    columns = _flat_columns(table, driver, notes)
    data = arrow.table({name: arrow.Array.from_pandas(v) for name, v in columns.items()})
    options: dict[str, Any] = {"layer_options": {}}
    if driver == "GPKG":
        # A column called fid must stay an ordinary one. Older QGIS warns of versions past 1.2.
        options["layer_options"]["FID"] = free_name("fid", columns)
        options["dataset_options"] = {"VERSION": "1.2"}
    if isinstance(table, gpd.GeoDataFrame):
        shapes, name = np.asarray(table.geometry.array), free_name("geom", columns)
        blobs = shapely.to_wkb(shapes, flavor="iso")
        data = arrow.table(
            {
                **dict(zip(columns, data.columns, strict=True)),
                name: arrow.array(blobs, "large_binary"),
            }
        )
        options.update(geometry_name=name, geometry_type=_geometry_type(shapes, driver))
        options["crs"] = table.crs and table.crs.to_wkt()
        options["layer_options"].update(
            {"GPKG": {"GEOMETRY_NAME": name}, "FlatGeobuf": {"SPATIAL_INDEX": "NO"}}.get(driver, {})
        )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pyogrio.write_arrow(data, file, layer=layer, driver=driver, **options)
        except (RuntimeError, ValueError) as error:
            raise VfkmError(f"Layer {layer!r} cannot be written as {driver}: {error}") from None
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning) and "geometry type" not in str(
            warning.message
        ):
            notes.add(f"{driver}: {warning.message}")


def arrow_safe(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """With text for names, and for columns whose values have no one type."""
    arrow = need("pyarrow", "Writing files")
    table = table.copy(deep=False)
    table.attrs = {}
    for name in attributes(table):
        try:
            arrow.Array.from_pandas(table[name])
        except (arrow.ArrowException, OverflowError, TypeError):
            notes.add(f"Column {name!r} has values of no one type, and was written as text.")
            table[name] = table[name].astype(str).where(table[name].notna())
    return table.rename(columns=str)


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A named or non-integer index is data; a plain one is not."""
    plain = not any(table.index.names) and table.index.dtype.kind in "iu"
    if plain or set(table.index.names) <= set(table.columns):
        return table
    return table.reset_index(names=[free_name(str(n or "index"), table) for n in table.index.names])


def json_value(value: Any) -> Any:
    """For ``json.dumps``: what NumPy, pandas and shapely values become."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if isinstance(value, np.ndarray) and value.dtype.kind == "M":
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _flat_columns(table: pd.DataFrame, driver: str, notes: Notes) -> dict[str, pd.Series]:
    """Columns that a GIS table can hold, under names that differ by more than case."""
    active = table.geometry.name if isinstance(table, gpd.GeoDataFrame) else None
    table = with_index_as_columns(table)
    table = pd.DataFrame(
        {name: _flat(table[name], driver, notes) for name in table if name != active}
    )
    columns: dict[str, pd.Series] = {}
    for name, values in arrow_safe(table, notes).items():
        if (free := free_name(name, columns)) != name:
            notes.add(f"Column {name!r} was written as {free!r}, as {driver} ignores case.")
        columns[free] = values
    return columns


def _flat(values: pd.Series, driver: str, notes: Notes) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object).infer_objects()
    known = values.dropna().head(1).tolist()
    if known and isinstance(known[0], list | tuple | dict | np.ndarray):
        text = values.map(lambda cell: json.dumps(cell, default=json_value), na_action="ignore")
    elif values.dtype.name == "geometry":
        text = gpd.GeoSeries(values).to_wkt(rounding_precision=-1)
    elif values.dtype.kind == "M" and driver == "ESRI Shapefile":
        text = values.map(json_value, na_action="ignore")
    elif (
        values.dtype.kind == "m"
        or isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype)
        or (values.dtype.name.lower() == "uint64" and values.max() > 2**53)
    ):
        text = values.astype(str).where(values.notna())
    else:
        return values if known or values.dtype != object else values.astype("string")
    notes.add(f"Column {values.name!r} was written as text, as {driver} has no such type.")
    return text.astype("string")


def _geometry_type(shapes: Array, driver: str) -> str:
    kinds = set(np.unique(shapely.get_type_id(shapes)).tolist()) - {-1}
    has_z, has_m = shapely.has_z(shapes).any(), shapely.has_m(shapes).any()
    if kinds <= _LINE_TYPES and (driver == "ESRI Shapefile" or not kinds):
        kinds = {shapely.GeometryType.LINESTRING}
    elif kinds == _LINE_TYPES and driver == "GPKG":
        kinds = {shapely.GeometryType.MULTILINESTRING}  # or QGIS would list two layers
    if len(kinds) > 1 or (name := _TYPE_NAMES.get(kinds.pop())) is None:
        return "Unknown"
    if has_m:
        return (
            "PointM"
            if name == "Point" and not has_z
            else f"Measured {'3D ' if has_z else ''}{name}"
        )
    return f"{name} Z" if has_z else name
