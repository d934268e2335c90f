"""GeoJSON as RFC 7946 has it: WGS 84, cut at 180°, and no fourth coordinate."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import shapely.ops

from ..columns.choosing.line_times import MEASURES_PROPERTY, TIMES_PROPERTY, m_as_time
from ..columns.names import free_name
from ..columns.times import timestamps
from ..core.arrays import Array
from ..errors import VfkmError
from ..geo.antimeridian import split_at_edge, split_polygons_at_edge
from ..geo.fixes import HALF_TURN, Fixes, run_bounds, wrapped
from ..geo.geometry import build_lines, explode, without_m
from ..geo.ground import LONLAT, in_lonlat, on_earth
from ..messages.notes import Notes
from ..settings.options import DEFAULT
from .gdal import json_value, with_index_as_columns


def write_geojson(table: pd.DataFrame, file: Path, notes: Notes) -> None:
    """A feature a line of text. A table with no geometry gives features that have none."""
    table = with_index_as_columns(table)
    shapes: Array = np.full(len(table), None)
    if isinstance(table, gpd.GeoDataFrame):
        shapes, extra = _in_wgs84(table, notes)
        table = pd.DataFrame(table.drop(columns=table.geometry.name))
        table = table.assign(**{free_name(name, table): cells for name, cells in extra.items()})
    values = table.astype(object).where(table.notna() & ~table.isin([np.inf, -np.inf]), None)
    encode = json.JSONEncoder(default=json_value, ensure_ascii=False).encode
    names = list(map(str, table.columns))
    features = (
        f'{{"type": "Feature", "properties": {encode(dict(zip(names, row, strict=True)))}, '
        f'"geometry": {shape or "null"}}}'
        for row, shape in zip(values.to_numpy(), shapely.to_geojson(shapes), strict=True)
    )
    body = ",\n".join(features)
    file.write_text(f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n', "utf-8")


def _in_wgs84(table: gpd.GeoDataFrame, notes: Notes) -> tuple[Array, dict[str, pd.Series]]:
    """The geometries, and M as a property that lists a value a vertex."""
    if on_earth(table.crs) is None:
        raise VfkmError(
            "GeoJSON holds longitude and latitude only, and this layer is planar. Give its `crs`, "
            "or write .gpkg or .parquet."
        )
    shapes = np.asarray(table.geometry.array)
    fixes = explode(shapes)
    times = None if fixes.time is None else m_as_time(table, fixes, DEFAULT, Notes())
    fixes = in_lonlat(replace(fixes, time=times.seconds) if times else fixes, table.crs)
    notes.count(np.isnan(fixes.x).sum(), "Vertices with no place, which GeoJSON cannot hold: {n}.")
    others = np.diff(fixes.offsets) == 0
    fixes = split_at_edge(fixes.take(np.isfinite(fixes.x))).with_lone_fixes_doubled()
    flat = fixes.z is None or not np.isfinite(fixes.z).all()
    result = build_lines(replace(fixes, time=None, z=None if flat else fixes.z))
    rest = gpd.GeoSeries(without_m(shapes[others]), crs=table.crs).to_crs(LONLAT)
    rest = rest.mask(rest.is_empty).to_numpy()
    result[others] = shapely.transform(rest, _within_180, include_z=None)
    for row in np.flatnonzero(shapely.get_type_id(result) == shapely.GeometryType.MULTIPOLYGON):
        result[row] = _cut_and_anticlockwise(result[row])
    if fixes.time is None:
        return result, {}
    name = TIMES_PROPERTY if times else MEASURES_PROPERTY
    notes.add(f"GeoJSON has no M, so its values are in the property {name}.")
    return result, {name: pd.Series(_lists(fixes, bool(times and times.dated)), table.index)}


def _within_180(coords: Array) -> Array:
    lon = coords[:, 0]
    return np.column_stack([np.where(np.abs(lon) > HALF_TURN, wrapped(lon), lon), coords[:, 1:]])


def _cut_and_anticlockwise(polygons: shapely.Geometry) -> shapely.Geometry:
    rings = shapely.get_rings(shapely.get_parts(polygons))
    steps = np.concatenate([np.diff(shapely.get_coordinates(ring)[:, 0]) for ring in rings])
    if (np.abs(steps) > HALF_TURN).any():
        polygons = split_polygons_at_edge(polygons)
    return shapely.ops.orient(polygons)


def _lists(fixes: Fixes, dated: bool) -> list[Any]:
    """A list a line, nested by part where it has several."""
    values = fixes.times
    if dated:
        stamps = timestamps(values, None).to_numpy()
        values = np.datetime_as_string(stamps, "us" if (values % 1 > 0).any() else "s", "UTC")
    items = np.where(np.isfinite(fixes.times), values.astype(object), np.array(None)).tolist()
    cells: list[list[Any]] = [[] for _ in range(fixes.n_tracks)]
    for first, last in zip(*run_bounds(fixes.part), strict=True):
        cells[fixes.track[first]].append(items[first : last + 1])
    return [parts[0] if len(parts) == 1 else parts or None for parts in cells]
