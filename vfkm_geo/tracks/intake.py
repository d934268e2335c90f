"""Recognise what shape a frame has, and bring it to a Layer."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..columns.names import (
    attributes,
    with_index,
)
from ..core.arrays import Array, offsets_of, owners
from ..errors import VfkmError
from ..geo import measures
from ..geo.geometry import LINE_TYPES, POINT_TYPES
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .from_lines import from_lines
from .from_points import from_points
from .from_tables import located
from .layer import Layer
from .points import Points


@np.errstate(invalid="ignore", over="ignore")  # a cell may hold infinity
def as_layer(data: Any, settings: Settings, notes: Notes) -> Layer:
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
    if settings.columns and frame.columns.dtype.kind == "i":  # as pandas reads one with no header
        frame = frame.rename(columns=dict(zip(frame.columns, settings.columns, strict=False)))
    drawn = isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None
    if drawn and settings.x is None and settings.geometry is None:
        return _by_geometry(frame)
    found = located(pd.DataFrame(frame), settings, notes)
    return found if isinstance(found, Points) else _by_geometry(found)


def _checked_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, gpd.GeoSeries):
        data = data.to_frame(data.name or "geometry")
    if not isinstance(data, pd.DataFrame):
        raise VfkmError(
            f"The input is a {type(data).__name__}; give a path, a GeoDataFrame, a DataFrame, an "
            "xarray Dataset or a MovingPandas TrajectoryCollection."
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
    lines, points = np.isin(kinds, LINE_TYPES).sum(), np.isin(kinds, POINT_TYPES).sum()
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
    shapes = np.where(np.isin(shapely.get_type_id(shapes), POINT_TYPES), shapes, np.array(None))
    sizes = shapely.get_num_coordinates(shapes)
    row = owners(offsets_of(sizes.clip(min=1)))

    def per_row(values: Array) -> Array:
        column = np.full(len(row), np.nan)
        column[sizes[row] > 0] = values
        return column

    x, y, *others = measures.vertices(shapes)
    z, m = (None if values is None else per_row(values) for values in others)
    table = with_index(table if len(row) == len(table) else table.iloc[row])
    return Points(table, per_row(x), per_row(y), z, m, crs)
