"""Find the positions in a table that has no geometry of its own."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..columns.cells import as_text, holds_lists, is_text, measurements, refuse_unreadable
from ..columns.names import (
    attributes,
    called,
    coordinate_columns,
    is_latitude,
    is_longitude,
    key,
    resolve,
    segment_columns,
    with_index,
    words,
)
from ..core.arrays import Array, offsets_of, owners
from ..errors import VfkmError
from ..geo import measures
from ..geo.fixes import Fixes
from ..geo.geometry import build_lines
from ..geo.ground import LONLAT, parse_crs
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .from_points import Points
from .layer import with_geometry

_GEOMETRY_NAMES = ["geometry", "geom", "wkt", "thegeom", "wktgeom", "polyline", "coordinates"]
_GEOMETRY_TEXT = r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING) ?Z?M? ?\(|\[\s*\["


def located(table: pd.DataFrame, settings: Settings, notes: Notes) -> Points | gpd.GeoDataFrame:
    """From coordinate columns, a start and an end point a row, or WKT or JSON in a column."""
    if (settings.x is None) != (settings.y is None):
        raise VfkmError("Only one of `x` and `y` is given; name both, or neither.")
    if settings.x is not None:
        x, y = resolve(table, [settings.x], "x")[0], resolve(table, [settings.y], "y")[0]
        return _by_columns(table, x, y, settings, notes)
    if settings.geometry is not None:
        return _by_text(table, resolve(table, [settings.geometry], "geometry")[0])
    drawn = _geometry_columns(table)
    if not called(table[drawn], _GEOMETRY_NAMES):
        if ends := segment_columns(table):
            notes.add(f"Each row was taken as a line between the points in {listing(ends)}.")
            return _by_ends(table, ends, settings, notes)
        if pair := coordinate_columns(table):
            notes.add(f"Coordinates were taken from {listing(pair)}; `x` and `y` change this.")
            return _by_columns(table, *pair, settings, notes)
    if not drawn:
        raise VfkmError(
            f"No coordinates were found among the columns {listing(attributes(table))}. Name them "
            "with `x` and `y`, or a column of WKT with `geometry`."
        )
    notes.add(f"Geometry was taken from {drawn[0]!r}; `geometry`, or `x` and `y`, change this.")
    return _by_text(table, drawn[0])


def _by_text(table: pd.DataFrame, name: Any) -> gpd.GeoDataFrame:
    srid = as_text(table[name].head(50)).str.extract(r"(?i)^SRID=(\d+);")[0].dropna()
    crs = parse_crs(int(srid.iloc[0]), "geometry") if len(srid) else None
    return with_geometry(table.drop(columns=name), _parse_geometry(table[name]), crs)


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
    return with_geometry(table, build_lines(Fixes(x, y, row, row, len(table))), start.crs)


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


def _geometry_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that hold WKT or lists of points, those named so first."""
    names = dict.fromkeys([*called(table, _GEOMETRY_NAMES), *table.columns])
    return [
        name
        for name in names
        if is_text(table[name]) and as_text(table[name].head(50)).str.match(_GEOMETRY_TEXT).any()
    ]


def _parse_geometry(values: pd.Series) -> Array:
    if holds_lists(values):
        return _parse_polylines(values)
    text = as_text(values).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    shapes = measures.from_wkt(text.to_numpy(dtype=object, na_value=None))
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
