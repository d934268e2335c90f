"""Write one table through GDAL, keeping M and the columns' types."""

import json
import sqlite3
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns.names import attributes, free_name
from ..errors import MissingLibraryError, VfkmError
from ..geo import measures
from ..messages.libraries import gdal_warns_of_geometry_type
from ..messages.notes import Notes
from ..messages.optional import need
from ..storage.database import connected, table_names
from ..storage.shapefile import short_parts
from .gdal_shapes import layer_type, storable

# The first that takes Arrow tables.
OLDEST_GDAL = (3, 8)
# GDAL may warn of every row. Further warnings are only counted.
MOST_WARNINGS = 5
# A warning this long quotes a whole value, and loses its middle.
LONG_WARNING = 200
# Bounds the memory of geometries that are held both as bytes and in Arrow.
SHAPES_ENCODED_AT_ONCE = 20_000
# The most that a Shapefile allows a column's name.
SHAPEFILE_NAME_BYTES = 10
# Larger unsigned integers would lose digits, since GDAL stores them as doubles.
LARGEST_EXACT_INTEGER = 2**53


def write_with_gdal(table: pd.DataFrame, file: Path, driver: str, layer: str, notes: Notes) -> None:
    """Write ``table`` as ``layer`` of ``file``, and check that all of it arrived."""
    arrow, pyogrio = need("pyarrow", "Writing files"), need("pyogrio", "Writing files")
    if not hasattr(pyogrio, "write_arrow") or pyogrio.__gdal_version__ < OLDEST_GDAL:
        raise MissingLibraryError(
            f"Writing files needs pyogrio 0.8 on GDAL 3.8, or later. This is {pyogrio.__version__} "
            f"on {pyogrio.__gdal_version_string__}. Run: python -m pip install --upgrade pyogrio",
            library="pyogrio",
        )
    columns = _flat_columns(table, driver, notes)
    arrays = {name: arrow.Array.from_pandas(values) for name, values in columns.items()}
    options: dict[str, Any] = {"layer_options": {}}
    if driver == "GPKG":
        # A column called fid must stay an ordinary one. Older QGIS warns of versions past 1.2.
        options["layer_options"]["FID"] = free_name("fid", columns)
        options["dataset_options"] = {"VERSION": "1.2"}
    if isinstance(table, gpd.GeoDataFrame):
        shapes = storable(np.asarray(table.geometry.array), driver, notes)
        name = free_name("geom", columns)
        batches = np.array_split(shapes, 1 + len(shapes) // SHAPES_ENCODED_AT_ONCE)
        blobs = [arrow.array(measures.to_wkb(batch), "large_binary") for batch in batches]
        arrays[name] = arrow.chunked_array(blobs)
        declared = None if len(table) else table.attrs.get("geometry_type")
        options.update(geometry_name=name, geometry_type=declared or layer_type(shapes, driver))
        options["crs"] = table.crs and table.crs.to_wkt()
        if driver == "GPKG":
            options["layer_options"]["GEOMETRY_NAME"] = name
        elif driver == "FlatGeobuf":
            options["layer_options"]["SPATIAL_INDEX"] = "NO"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pyogrio.write_arrow(arrow.table(arrays), file, layer=layer, driver=driver, **options)
            if not _is_whole(file, layer, len(table), options):
                raise ValueError("it came out cut short")
        except (RuntimeError, ValueError, IndexError, sqlite3.Error) as error:
            raise VfkmError(
                f"Layer {layer!r} cannot be written as {driver}: {str(error).rstrip('.')}. Check "
                "the free space and any limit on the size of files. Nothing was replaced."
            ) from None
    said = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    said = [text for text in said if not gdal_warns_of_geometry_type(text)]
    for text in said[:MOST_WARNINGS]:
        shown = text if len(text) < LONG_WARNING else f"{text[:40]}…{text[-150:]}"
        notes.add(f"{driver}: {shown}")
    notes.count(len(said[MOST_WARNINGS:]), f"Further warnings from writing {driver}: {{n}}.")


def _is_whole(file: Path, layer: str, rows: int, options: dict[str, Any]) -> bool:
    """GDAL misses errors that come as it closes a file, so look at what it left."""
    if file.suffix == ".gpkg":  # SQLite reports all but those of the index, which comes last
        with connected(file) as database:
            shapes = options.get("geometry_name")
            return shapes is None or f"rtree_{layer}_{shapes}" in table_names(database)
    if file.suffix == ".shp" and (short_parts(file) or not file.with_suffix(".cpg").stat().st_size):
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio = need("pyogrio", "Writing files")
        # FlatGeobuf's own Arrow reader garbles features that have no geometry.
        pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES"})
        with pyogrio.open_arrow(file, use_pyarrow=True) as (meta, batches):
            return sum(map(len, batches)) == rows and bool(meta["crs"] or not options.get("crs"))


def arrow_safe(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """With text for names, and for columns whose values have no one type."""
    arrow = need("pyarrow", "Writing files")
    table = table.copy(deep=False)
    table.attrs = {}
    for name in attributes(table):
        if isinstance(getattr(table[name].dtype, "categories", None), pd.IntervalIndex):
            table[name] = table[name].cat.rename_categories(str)
        try:
            arrow.Array.from_pandas(table[name])
        except (arrow.ArrowException, OverflowError, TypeError):
            notes.add(f"Column {name!r} has values of no one type, and was written as text.")
            table[name] = table[name].astype(str).where(table[name].notna())
    return table.rename(columns=str)


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A named or non-integer index is data; a plain one is not."""
    plain = not any(table.index.names) and table.index.dtype.kind in "iu"
    repeated = all(
        name in table and np.array_equal(table[name], table.index.get_level_values(name))
        for name in table.index.names
    )
    if plain or repeated:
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
    table = arrow_safe(table, notes)
    # A name that fits, such as confidence, must not lose its place to one that is cut.
    fitting = [name for name in table if len(name.encode()) <= SHAPEFILE_NAME_BYTES]
    for name, values in table.items():
        free = free_name(name, columns)
        if driver == "ESRI Shapefile":
            free = _shapefile_name(name, columns if name in fitting else [*columns, *fitting])
        if free != name:
            notes.add(f"Column {name!r} was written as {free!r}, to suit {driver}.")
        columns[free] = values
    return columns


def _shapefile_name(name: str, taken: Iterable[str]) -> str:
    """At most ten bytes, cut between characters; GDAL would cut within one."""
    for suffix in "", "_2", "_22", "_222":  # room for the number that makes it free
        size = SHAPEFILE_NAME_BYTES - len(suffix)
        free = free_name(name.encode()[:size].decode(errors="ignore"), taken)
        if len(free.encode()) <= SHAPEFILE_NAME_BYTES:
            break
    return free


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
        or (values.dtype.name.lower() == "uint64" and values.max() > LARGEST_EXACT_INTEGER)
    ):
        text = values.astype(str).where(values.notna())
    else:
        return values if known or values.dtype != object else values.astype("string")
    notes.add(f"Column {values.name!r} was written as text, as {driver} has no such type.")
    return text.astype("string")
