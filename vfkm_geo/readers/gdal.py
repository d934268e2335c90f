"""Whatever GDAL reads, and GPX with its times."""

import re
import struct
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns.cells import as_floats
from ..columns.times import read_times
from ..core.arrays import changes
from ..errors import VfkmError
from ..geo.fixes import Fixes, numbered
from ..messages.notes import Notes, listing
from ..messages.optional import need
from ..settings.options import Settings
from ..tracks.layer import built_layer
from .arrow import Data, from_arrow
from .text import decoded


def read(source: Path | bytes, settings: Settings, notes: Notes) -> Data:
    need("pyarrow", "Reading files")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = _read_layer(
            source, _chosen_layer(source, settings.layer_name, notes), settings, notes
        )
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning):
            notes.add(f"GDAL: {warning.message}")
    return data


def read_gpx(path: Path, settings: Settings, notes: Notes) -> Data:
    """A line a track and a part a segment. Routes or waypoints serve where there is no track."""
    text = decoded(path.read_bytes(), settings.encoding, notes)
    source = re.sub(r"^\s*<\?xml.*?\?>", "", text, flags=re.DOTALL).strip().encode()
    if not re.search(r"</(\w+:)?gpx\s*>", text[-1000:]):
        raise VfkmError("it does not end as GPX does, so it is cut short or of another format.")
    tracks, points, routes, waypoints = (
        _gpx_layer(source, name) for name in ("tracks", "track_points", "routes", "waypoints")
    )
    if len(points):
        skipped = len(routes) + len(waypoints)
        notes.count(skipped, "GPX routes and waypoints, which are no tracks, skipped: {n}.")
        track = points["track_fid"].to_numpy()
        part = numbered(changes(track, points["track_seg_id"].to_numpy()))
    elif len(routes):
        notes.add("The GPX file has no tracks, so its routes were read.")
        tracks, points = routes, _gpx_layer(source, "route_points")
        track = part = points["route_fid"].to_numpy()
    else:
        notes.add("The GPX file has no tracks or routes, so its waypoints were read.")
        return waypoints.dropna(axis=1, how="all")
    time = (
        read_times(points["time"], settings, notes).seconds
        if points["time"].notna().any()
        else None
    )
    z = as_floats(points["ele"]) if points["ele"].notna().any() else None
    x, y = shapely.get_coordinates(points.geometry.array).T
    table = pd.DataFrame(tracks.drop(columns="geometry").dropna(axis=1, how="all"))
    return built_layer(
        Fixes(x, y, track, part, len(table), time, z), table, points.crs, True, []
    ).rows


def _gpx_layer(source: bytes, name: str) -> gpd.GeoDataFrame:
    return gpd.read_file(source, layer=name, on_invalid="ignore", datetime_as_string=True)


def _chosen_layer(source: Path | bytes, wanted: str | None, notes: Notes) -> str | None:
    if isinstance(source, bytes):  # GeoJSON, which has one layer
        return None
    layers = dict(need("pyogrio", "Reading files").list_layers(source).tolist())
    layers.pop("layer_styles", None)
    tracks = [name for name, kind in layers.items() if kind and "Polygon" not in kind] or list(
        layers
    )
    if {"lines", "field", "streamlines"} == set(tracks):
        tracks = ["lines"]
    name = wanted or (tracks[0] if len(tracks) == 1 else None)
    if name not in layers:
        problem = f"it has no layer {wanted!r}" if wanted else f"it has {len(layers)} layers"
        raise VfkmError(f"{problem}. Choose one of {listing(layers, 30)} with `layer_name`.")
    if not wanted and len(layers) > 1:
        notes.add(f"The layer {name!r} was read; `layer_name` changes this.")
    return str(name)


def _read_layer(source: Path | bytes, layer: str | None, settings: Settings, notes: Notes) -> Data:
    pyogrio = need("pyogrio", "Reading files")
    shapefile = isinstance(source, Path) and source.suffix.lower() == ".shp"
    how = {"layer": layer, "encoding": settings.encoding if shapefile else None}
    if isinstance(source, bytes) and re.search(rb'"\d\d[-/]\d\d?[-/]\d\d?[ T"]', source):
        how["DATE_AS_STRING"] = "YES"  # GDAL would take 03/04/21 to start with the year
    # FlatGeobuf's own Arrow reader garbles features that have no geometry.
    pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES"})
    if shapefile:
        _check_shapefile(Path(str(source)))
        how["ADJUST_GEOM_TYPE"] = "ALL_SHAPES"  # or a first line with no M hides all the others'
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


def _check_shapefile(path: Path) -> None:
    """GDAL reads a shapefile that is cut short as one with null geometries or fewer rows."""
    with path.open("rb") as stream:
        needed = {path: 2 * int.from_bytes(stream.read(28)[24:], "big")}
    if (table := path.with_suffix(".dbf")).exists():
        with table.open("rb") as stream:
            rows, header, width = struct.unpack("<4xIHH", stream.read(12).ljust(12, b"\1"))
        needed[table] = header + rows * width
    for file, size in needed.items():
        if file.stat().st_size < size:
            raise VfkmError(f"{file.name} is cut short of its {size:,} bytes. Get it again.")
