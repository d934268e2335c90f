"""Whatever GDAL reads, and GPX with its times."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import VfkmError
from ..messages.libraries import gdal_knows_no_driver
from ..messages.notes import Notes, listing
from ..messages.optional import need
from ..settings.options import Settings
from ..storage.database import recover
from ..storage.paths import gdal_path
from ..storage.shapefile import short_parts
from .arrow import Data, from_arrow
from .failures import parsing

# Before this GDAL, two threads race as they read a GeoPackage from which rows were deleted.
_GEOPACKAGE_RACE_FIXED = (3, 11, 4)
_RESULT_LAYERS = {"lines", "field", "streamlines"}


def read(source: Path | bytes, settings: Settings, notes: Notes) -> Data:
    """One layer of a file, or GeoJSON given as bytes, with its M values."""
    need("pyarrow", "Reading files")
    with noting_warnings(notes), opened(source) as plain:
        return _read_layer(plain, _chosen_layer(plain, settings.layer_name, notes), settings, notes)


@contextmanager
def noting_warnings(notes: Notes) -> Iterator[None]:
    """Turn GDAL's warnings into notes, and silence any others."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning):
            notes.add(f"GDAL: {warning.message}")


@contextmanager
def opened(source: Path | bytes) -> Iterator[Path | bytes]:
    """A name by which GDAL reads all of this file and no other."""
    if isinstance(source, bytes):
        yield source
        return
    recover(source)
    if source.suffix.lower() == ".shp" and (short := short_parts(source)):
        raise VfkmError(f"{short[0].name} is cut short. Get it again.")
    with gdal_path(source) as plain:
        yield plain


def recognises(path: Path) -> bool:
    """Whether GDAL has a driver for the file, even if it is damaged."""
    try:
        with noting_warnings(Notes()), opened(path) as plain:
            need("pyogrio", "Reading files").list_layers(plain)
    except RuntimeError as error:
        return not gdal_knows_no_driver(error)
    return True


def _chosen_layer(source: Path | bytes, wanted: str | None, notes: Notes) -> str | None:
    if isinstance(source, bytes):  # GeoJSON, which has one layer
        return None
    layers = dict(need("pyogrio", "Reading files").list_layers(source).tolist())
    layers.pop("layer_styles", None)
    tracks = [name for name, kind in layers.items() if kind and "Polygon" not in kind] or list(
        layers
    )
    if {re.sub(r"^paths_\d+$", "paths", name) for name in tracks} - {"paths"} == _RESULT_LAYERS:
        tracks = ["lines"]
    name = wanted or (tracks[0] if len(tracks) == 1 else None)
    if name not in layers:
        problem = f"it has no layer {wanted!r}" if wanted else f"it has {len(layers)} layers"
        raise VfkmError(f"{problem}. Choose one of {listing(layers, 30)} with `layer_name`.")
    if not wanted and len(layers) > 1:
        notes.guess(f"The layer {name!r} was read; `layer_name` changes this.", "layer_name")
    return str(name)


def _read_layer(source: Path | bytes, layer: str | None, settings: Settings, notes: Notes) -> Data:
    pyogrio = need("pyogrio", "Reading files")
    shapefile = isinstance(source, Path) and source.suffix.lower() == ".shp"
    how = {"layer": layer, "encoding": settings.encoding if shapefile else None}
    if isinstance(source, bytes) and re.search(rb'"\d\d[-/]\d\d?[-/]\d\d?[ T"]', source):
        how["DATE_AS_STRING"] = "YES"  # GDAL would take 03/04/21 to start with the year
    # FlatGeobuf's own Arrow reader garbles features that have no geometry.
    pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES"})
    if pyogrio.__gdal_version__ < _GEOPACKAGE_RACE_FIXED:
        pyogrio.set_gdal_config_options({"OGR_GPKG_STREAM_BASE_IMPL": "YES"})
    if shapefile:
        how["ADJUST_GEOM_TYPE"] = "ALL_SHAPES"  # or a first line with no M hides all the others'
    with parsing():
        meta, table = pyogrio.read_arrow(source, return_fids=True, **how)
    table = _with_telling_key(
        table, meta["fid_column"] if not isinstance(source, bytes) else "OGC_FID"
    )
    geometry = table.column_names[-1] if meta["geometry_type"] else None
    try:
        table.validate(full=True)
    except ValueError:
        raise VfkmError("its text is not UTF-8. Name its `encoding`, such as cp1252.") from None
    try:
        return from_arrow(table, geometry, meta["crs"], notes)
    except NotImplementedError:
        notes.add("Curves were turned into straight segments, which drops their M values.")
        with parsing():
            return pyogrio.read_dataframe(source, **how)


def _with_telling_key(table: Any, name: str) -> Any:
    """Keep the primary key as a column if it is more than a row count under the usual name."""
    counted = np.array_equal(table[0].to_numpy(), np.arange(1, len(table) + 1))
    others = table.remove_column(0)
    if (
        name == "OGC_FID"
        or name in others.column_names
        or (counted and name.lower() in ("fid", "fid_2"))
    ):
        return others
    return table
