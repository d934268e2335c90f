"""What each of GDAL's formats demands of a layer's geometries."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import GeometryType

from ..core.arrays import Array
from ..geo import measures
from ..geo.geometry import build_lines, explode
from ..messages.notes import Notes

_TYPE_NAMES = {
    GeometryType.POINT: "Point",
    GeometryType.LINESTRING: "LineString",
    GeometryType.MULTIPOINT: "MultiPoint",
    GeometryType.MULTILINESTRING: "MultiLineString",
    GeometryType.MULTIPOLYGON: "MultiPolygon",
}
_LINE_TYPES = {GeometryType.LINESTRING, GeometryType.MULTILINESTRING}
_SHAPEFILE_NO_DATA = -1e39


def storable(shapes: Array, driver: str, notes: Notes) -> Array:
    """Bad rows that the fit passed over must not stop the write."""
    if driver == "GPKG":
        return shapes
    shapes = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    is_line = np.isin(shapely.get_type_id(shapes), list(_LINE_TYPES))
    # FlatGeobuf can hold mixed kinds, but then holds no M.
    if not is_line.any() or (driver == "FlatGeobuf" and not measures.has_m(shapes).any()):
        return shapes
    others = ~is_line & ~shapely.is_missing(shapes)
    notes.count(others.sum(), f"Geometries written as null, as this {driver} holds lines: {{n}}.")
    shapes[others] = None
    fixes = explode(shapes)
    if driver == "FlatGeobuf":
        lines = build_lines(fixes)  # each with the same dimensions
        single = shapely.get_type_id(lines) == GeometryType.LINESTRING
        if single.sum() < is_line.sum():
            lines[single] = shapely.multilinestrings(lines[single][:, None])
        return lines
    placed = np.isfinite(fixes.x + fixes.y)
    notes.count((~placed).sum(), "Vertices with no place, which a Shapefile cannot hold: {n}.")
    if placed.all() and all(v is None or np.isfinite(v).all() for v in (fixes.time, fixes.z)):
        return shapes
    if fixes.time is not None:
        fixes = replace(
            fixes, time=np.where(np.isfinite(fixes.time), fixes.time, _SHAPEFILE_NO_DATA)
        )
    if fixes.z is not None:
        notes.count((~np.isfinite(fixes.z)).sum(), "Missing heights written as 0: {n}.")
        fixes = replace(fixes, z=np.nan_to_num(fixes.z, posinf=0, neginf=0))
    return build_lines(fixes.take(placed))


def layer_type(shapes: Array, driver: str) -> str:
    """As pyogrio names it."""
    shapes = shapes[~shapely.is_missing(shapes)]
    kinds = set(np.unique(shapely.get_type_id(shapes)).tolist())
    has_z, has_m = shapely.has_z(shapes), measures.has_m(shapes)
    if kinds <= _LINE_TYPES and (driver == "ESRI Shapefile" or not kinds):
        kinds = {GeometryType.LINESTRING}
    elif kinds == _LINE_TYPES and driver == "GPKG":
        kinds = {GeometryType.MULTILINESTRING}  # or QGIS would list two layers
    mixed = any(has.any() and not has.all() for has in (has_z, has_m))
    name = _TYPE_NAMES.get(kinds.pop())
    if kinds or name is None or (mixed and driver == "FlatGeobuf"):
        return "Unknown"
    if not has_m.any():
        return f"{name} Z" if has_z.any() else name
    if has_z.any():
        return f"Measured 3D {name}"
    return "PointM" if name == "Point" else f"Measured {name}"
