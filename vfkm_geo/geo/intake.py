"""Recognise what shape a frame has, and bring it to a Layer."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..core.arrays import Array, offsets_of, owners
from ..errors import VfkmError
from ..notes import Notes, listing
from ..options import Settings
from .cells import as_text, holds_lists, is_text, measurements, refuse_unreadable
from .columns import (
    attributes,
    called,
    coordinate_columns,
    free_name,
    is_latitude,
    is_longitude,
    key,
    resolve,
    segment_columns,
    with_index,
    words,
)
from .fixes import Fixes
from .from_lines import from_lines
from .from_points import Points, from_points
from .geometry import LINES, POINTS, build_lines
from .ground import LONLAT, parse_crs
from .layer import Layer

_GEOMETRY_NAMES = ["geometry", "geom", "wkt", "thegeom", "wktgeom", "polyline", "coordinates"]


def take_in(data: Any, settings: Settings, notes: Notes) -> Layer:
    """Lines, points, a table with coordinates, or a MovingPandas collection."""
    if hasattr(data, "to_point_gdf") and hasattr(data, "get_traj_id_col"):
        data, settings = _from_movingpandas(data, settings)
    shaped = shape_of(data, settings, notes)
    if isinstance(shaped, Points):
        return from_points(shaped, settings, notes)
    return from_lines(shaped, settings, notes)


def shape_of(data: Any, settings: Settings, notes: Notes) -> Points | gpd.GeoDataFrame:
    """The data as points or as a frame of lines."""
    if isinstance(data, Points) and len(data):
        return data
    frame = _checked_frame(data.table if isinstance(data, Points) else data)
    drawn = isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None
    if drawn and settings.x is None and settings.geometry is None:
        return _by_geometry(frame)
    crs = frame.crs if drawn else None
    table = pd.DataFrame(frame)
    if (settings.x is None) != (settings.y is None):
        raise VfkmError(
            "Only one of `x` and `y` is given; name both coordinate columns, or neither."
        )
    if settings.x is not None:
        return _by_columns(
            table,
            resolve(table, [settings.x], "x")[0],
            resolve(table, [settings.y], "y")[0],
            settings,
            notes,
        )
    name = resolve(table, [settings.geometry], "geometry")[0] if settings.geometry else None
    if name is None and (name := _geometry_column(table)) is not None:
        notes.add(f"Geometry was taken from {name!r}; `geometry`, or `x` and `y`, change this.")
    if name is not None:
        srid = as_text(table[name].head(50)).str.extract(r"(?i)^SRID=(\d+);")[0].dropna()
        crs = parse_crs(int(srid.iloc[0]), "geometry") if len(srid) else crs
        shapes = gpd.array.from_shapely(_parse_geometry(table[name]), crs=crs)
        table = table.drop(columns=name)
        column = free_name("geometry", table)
        return _by_geometry(gpd.GeoDataFrame(table.assign(**{column: shapes}), geometry=column))
    if ends := segment_columns(table):
        notes.add(f"Each row was taken as a line between the points in {listing(ends)}.")
        return _by_ends(table, ends, settings, notes)
    if not (pair := coordinate_columns(table)):
        raise VfkmError(
            f"No coordinates were found among the columns {listing(attributes(table))}. Name them "
            "with `x` and `y`, or a column of WKT with `geometry`."
        )
    notes.add(f"Coordinates were taken from {listing(pair)}; `x` and `y` change this.")
    return _by_columns(table, *pair, settings, notes)


def _checked_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, gpd.GeoSeries):
        data = data.to_frame(data.name or "geometry")
    if not isinstance(data, pd.DataFrame):
        raise VfkmError(
            f"The input is a {type(data).__name__}; give a path, a GeoDataFrame, a DataFrame or "
            "a MovingPandas TrajectoryCollection."
        )
    if not len(data):
        raise VfkmError("The layer is empty. Give one with at least one track.")
    if data.columns.nlevels > 1:
        raise VfkmError("The columns have several levels of names. Give each one plain name.")
    if data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()]
        raise VfkmError(f"Columns share the name {listing(twice)}. Give each its own name.")
    return data


def _from_movingpandas(collection: Any, settings: Settings) -> tuple[pd.DataFrame, Settings]:
    points = collection.to_point_gdf()
    time = points.index.name or "t"
    points = points.drop(columns=time, errors="ignore").rename_axis(time).reset_index()
    track_id = settings.track_id or (collection.get_traj_id_col(),)
    return points, replace(settings, track_id=track_id, time=settings.time or (time,))


def _by_geometry(frame: gpd.GeoDataFrame) -> Points | gpd.GeoDataFrame:
    shapes = np.asarray(frame.geometry.array)
    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    lines, points = np.isin(kinds, LINES).sum(), np.isin(kinds, POINTS).sum()
    others = (kinds >= 0).sum() - lines - points
    if others > lines + points:
        raise VfkmError(
            f"The layer holds {others:,} polygons; tracks must be lines or points. Choose another "
            "layer, or convert the polygons to lines."
        )
    if lines:
        return frame
    if not points:
        raise VfkmError(f"All {len(frame):,} geometries are null or empty. Give lines or points.")
    return points_of(pd.DataFrame(frame[attributes(frame)]), shapes, frame.crs)


def points_of(table: pd.DataFrame, shapes: Array, crs: CRS | None) -> Points:
    """A row a point. A row that has none is kept with no position, to be counted later."""
    shapes = np.where(np.isin(shapely.get_type_id(shapes), POINTS), shapes, np.array(None))
    has_z, has_m = bool(shapely.has_z(shapes).any()), bool(shapely.has_m(shapes).any())
    found = shapely.get_coordinates(shapes, include_z=has_z, include_m=has_m).T
    sizes = shapely.get_num_coordinates(shapes)
    row = owners(offsets_of(sizes.clip(min=1)))
    columns = np.full((len(found), len(row)), np.nan)
    columns[:, sizes[row] > 0] = found
    table = with_index(table if len(row) == len(table) else table.iloc[row])
    z, m = columns[2] if has_z else None, columns[-1] if has_m else None
    return Points(table, columns[0], columns[1], z, m, crs)


def _by_columns(table: pd.DataFrame, x: Any, y: Any, settings: Settings, notes: Notes) -> Points:
    if is_latitude(x) and is_longitude(y):
        raise VfkmError(f"`x` is {x!r} and `y` is {y!r}; `x` must be the longitude. Swap them.")
    crs = None
    if is_longitude(x) and is_latitude(y) and settings.crs is None:
        crs = CRS(LONLAT)
        notes.add("Longitude and latitude were taken to be WGS 84; `crs` changes this.")
    rest = with_index(table[[name for name in attributes(table) if name not in (x, y)]])
    return Points(rest, _signed(table, x, "ew", notes), _signed(table, y, "ns", notes), crs=crs)


def _by_ends(
    table: pd.DataFrame, ends: list[Any], settings: Settings, notes: Notes
) -> gpd.GeoDataFrame:
    start, end = (
        _by_columns(table[pair], pair[0], pair[1], settings, notes) for pair in (ends[:2], ends[2:])
    )
    row = np.repeat(np.arange(len(table)), 2)
    x, y = (np.column_stack(pair).ravel() for pair in ((start.x, end.x), (start.y, end.y)))
    shapes = gpd.array.from_shapely(build_lines(Fixes(x, y, row, row, len(table))), crs=start.crs)
    column = free_name("geometry", table)
    return gpd.GeoDataFrame(table.assign(**{column: shapes}), geometry=column)


def _signed(table: pd.DataFrame, name: Any, sides: str, notes: Notes) -> Array:
    """Loggers give the hemisphere in a column of its own, such as N/S, or in the header."""
    values, minus = measurements(table[name]), {"ew": "west", "ns": "south"}[sides]
    if letters := [other for other in table if "".join(words(other)) == sides]:
        notes.add(f"The sign of {name!r} was taken from {letters[0]!r}.")
        negative = as_text(table[letters[0]]).str.lower().isin([minus, minus[0]]).to_numpy()
        return np.where(negative, -np.abs(values), values)
    if (words(name) or [""])[-1] in (minus, minus[0]) and not (values < 0).any():
        notes.add(f"{name!r} was taken to count to the {minus}.")
        return -values
    return values


def _geometry_column(table: pd.DataFrame) -> Any:
    for name in [*called(table, _GEOMETRY_NAMES), *table.columns]:
        if is_text(table[name]):
            sample = as_text(table[name].head(50))
            if sample.str.match(
                r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING) ?Z?M? ?\(|\[\s*\["
            ).any():
                return name
    return None


def _parse_geometry(values: pd.Series) -> Array:
    if holds_lists(values):
        return _parse_polylines(values)
    text = as_text(values).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    shapes = shapely.from_wkt(text.to_numpy(dtype=object, na_value=None), on_invalid="ignore")
    refuse_unreadable(values, text.notna().to_numpy(), shapely.is_missing(shapes), "valid WKT")
    return shapes


def _parse_polylines(values: pd.Series) -> Array:
    """Cells such as [[x, y], [x, y]]."""
    cells = []
    for number, cell in enumerate(values):
        try:
            listed = json.loads(cell.strip() or "[]") if isinstance(cell, str) else cell
            points = np.array(list(listed) if np.ndim(listed) else [], dtype=float)
            cells.append(points.reshape(0, 2) if not points.size else points[:, [0, 1]])
        except (ValueError, TypeError, IndexError):
            raise VfkmError(
                f"Row {number + 1} of {values.name!r} holds {str(cell)[:50]!r}, which is no JSON "
                "list of [x, y] points. Mend or remove the row."
            ) from None
    track = owners(offsets_of(np.array([len(cell) for cell in cells])))
    x, y = np.concatenate(cells).T
    if key(values.name).startswith(("latlng", "latlon")):
        x, y = y, x
    return build_lines(Fixes(x, y, track, track, len(cells)))
