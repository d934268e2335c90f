"""Find the positions in a table that has no geometry of its own."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..columns.cells import as_text, holds_lists, is_text, refuse_unreadable, share_like
from ..columns.coordinates import (
    coordinate_pairs,
    holds_pairs,
    read_pair,
    segment_columns,
    split_pairs,
)
from ..columns.names import (
    attributes,
    called,
    is_latitude,
    is_longitude,
    key,
    resolve,
    with_index,
    words,
)
from ..core.arrays import Array, offsets_of, owners
from ..errors import VfkmError
from ..geo import measures
from ..geo.fixes import Fixes
from ..geo.geometry import build_lines
from ..geo.ground import LONLAT, on_earth, parse_crs
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .judging import Reading, sample_of
from .layer import with_geometry
from .point_columns import judged, settled_columns
from .points import Points, crs_of

_GEOMETRY_NAMES = ["geometry", "geom", "wkt", "thegeom", "wktgeom", "polyline", "coordinates"]
_GEOMETRY_TEXT = r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING) ?Z?M? ?\(|\[\s*\["
_HEX_WKB = (
    r"(?i:(?:\\x|0x)?(?:01[0-9A-F]{4}00[02468ACE]0|00[02468ACE]000[0-9A-F]{4})[0-9A-F]{32,}$)"
)
_BINARY_WKB = r"b.\\x01\\x0[1245]\\x00\\x00"  # as Python shows bytes
_MOBILITYDB = r"(?i)(?:\w+=\w+[;,])*[\[{(]* ?POINT ?Z? ?\([^)]*\)@"
_PAIR_WORDS = {
    "position",
    "pos",
    "location",
    "coordinates",
    "coords",
    "coord",
    "point",
    "gps",
    "geo",
}
MOST_PAIRS = 6


def located(table: pd.DataFrame, settings: Settings, notes: Notes) -> Points | gpd.GeoDataFrame:
    """From coordinate columns, a start and an end point a row, or WKT or JSON in a column."""
    if (settings.x is None) != (settings.y is None):
        raise VfkmError("Only one of `x` and `y` is given; name both, or neither.")
    if settings.x is not None:
        x, y = resolve(table, [settings.x], "x")[0], resolve(table, [settings.y], "y")[0]
        return _by_columns(table, x, y, settings, notes)
    if settings.geometry is not None:
        return _by_text(table, resolve(table, [settings.geometry], "geometry")[0], settings, notes)
    drawn = geometry_columns(table)
    if not called(table[drawn], _GEOMETRY_NAMES):
        if ends := segment_columns(table):
            notes.add(f"Each row was taken as a line between the points in {listing(ends)}.")
            return _by_ends(table, ends, settings, notes)
        if pairs := coordinate_pairs(attributes(table)):
            x, y, question = _best_pair(table, pairs, settings)
            notes.guess(
                f"Coordinates were taken from {listing([x, y])}; `x` and `y` change this.", "x", "y"
            )
            return replace(_by_columns(table, x, y, settings, notes), question=question)
    # Decimals tell a position from a range or a ratio, unless the name does.
    paired = [name for name in sorted(table, key=str) if holds_pairs(table[name])]
    drawn = drawn or [n for n in paired if _PAIR_WORDS & set(words(n))]
    drawn = drawn or [n for n in paired if _matches(table[n], r".*\d\.\d.*\d\.\d")]
    if not drawn:
        raise VfkmError(
            f"No coordinates were found among the columns {listing(attributes(table))}. Name them "
            "with `x` and `y`, or a column of WKT with `geometry`."
        )
    notes.guess(
        f"Geometry was taken from {drawn[0]!r}; `geometry`, or `x` and `y`, change this.",
        "geometry",
        "x",
        "y",
    )
    return _by_text(table, drawn[0], settings, notes)


def geometry_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that hold WKT, WKB or lists of points, those named so first."""
    names = dict.fromkeys([*called(table, _GEOMETRY_NAMES), *table.columns])
    pattern = f"{_GEOMETRY_TEXT}|{_HEX_WKB}|{_MOBILITYDB.removeprefix('(?i)')}|{_BINARY_WKB}"
    return [name for name in names if _matches(table[name], pattern)]


def _matches(values: pd.Series, pattern: str) -> bool:
    return is_text(values) and share_like(values, pattern) > 0


def _best_pair(
    table: pd.DataFrame, pairs: dict[tuple[Any, Any], int], settings: Settings
) -> tuple[Any, Any, str | None]:
    """The best named x and y that make continuous tracks; and a question, if others do too."""
    if len(pairs) == 1:
        return (*next(iter(pairs)), None)
    sample = table.iloc[sample_of(table, None)]
    tried: dict[tuple[Any, Any], Reading] = {}
    for pair, rank in list(pairs.items())[: 3 * MOST_PAIRS]:
        if len(tried) == MOST_PAIRS or any(
            r.trial.sound and pairs[p] < rank for p, r in tried.items()
        ):
            break
        with suppress(VfkmError):
            points = _by_columns(sample, *pair, settings, Notes())
            if np.isfinite(points.x + points.y).mean() > 0.5:
                tried[pair] = _tried(points, settings)
    if not tried:
        return (*next(iter(pairs)), None)
    least = min(reading.trial.cost for reading in tried.values())
    good = [p for p, r in tried.items() if r.trial.sound] or [
        p for p, r in tried.items() if r.trial.cost < least + 1
    ]
    good = [p for p in good if pairs[p] == pairs[good[0]]]
    rivals = [p for p in good[1:] if not _same_steps(tried[p], tried[good[0]])]
    choices = ", or ".join(f"`x={str(x)!r}` `y={str(y)!r}`" for x, y in [good[0], *rivals])
    question = f"Several columns could hold the coordinates. Give {choices}."
    return (*good[0], question if rivals else None)


def _tried(points: Points, settings: Settings) -> Reading:
    crs = None
    with suppress(VfkmError):
        crs = on_earth(crs_of(points, settings, Notes()))
    return judged(points, crs, *settled_columns(points, settings), settings)


def _same_steps(first: Reading, second: Reading) -> bool:
    """Whether the tracks are the same but for a shift or a turn, as local and global axes give."""
    a, b = first.trial.lengths, second.trial.lengths
    return len(a) == len(b) and bool(np.abs(a - b).sum() <= 0.05 * a.sum())


def _by_text(
    table: pd.DataFrame, name: Any, settings: Settings, notes: Notes
) -> Points | gpd.GeoDataFrame:
    values, rest = table[name], table.drop(columns=name)
    if _matches(values, _MOBILITYDB):
        raise VfkmError(
            f"Column {name!r} holds MobilityDB's temporal points, a format that is not read. A "
            "table with an id, a time and a position in each row is, and so are WKT and MF-JSON, "
            "which MobilityDB's asMFJSON writes."
        )
    if holds_pairs(values):
        pair = split_pairs(values, notes)
        points = _by_columns(pair, pair.columns[0], pair.columns[1], settings, notes)
        return replace(points, table=with_index(rest[attributes(rest)]), columns=())
    if holds_lists(values):
        return with_geometry(rest, _parse_polylines(values), None)
    if binary := any(isinstance(cell, bytes) for cell in values.head(50)):
        values = values.map(bytes.hex, na_action="ignore")
    text = as_text(values)
    if binary or _matches(values, _HEX_WKB):
        cells = text.where(text.str.match(_HEX_WKB, na=False)).str.replace(r"^.x", "", regex=True)
        shapes = measures.from_wkb(cells.to_numpy(dtype=object, na_value=None))
        srids, form = set(shapely.get_srid(shapes).tolist()) - {0, -1}, "valid WKB"
    else:
        cells = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True)
        shapes = measures.from_wkt(cells.to_numpy(dtype=object, na_value=None))
        srid = text.head(50).str.extract(r"(?i)^SRID=(\d+);")[0].dropna()
        srids, form = set(map(int, srid)) - {0}, "valid WKT"
    refuse_unreadable(values, text.notna().to_numpy(), shapely.is_missing(shapes), form)
    if len(srids) > 1:
        raise VfkmError(f"Column {name!r} mixes the SRIDs {listing(srids)}. Bring all to one.")
    return with_geometry(rest, shapes, parse_crs(srids.pop(), "geometry") if srids else None)


def _by_columns(table: pd.DataFrame, x: Any, y: Any, settings: Settings, notes: Notes) -> Points:
    if is_latitude(x) and is_longitude(y):
        raise VfkmError(f"`x` is {x!r} and `y` is {y!r}; `x` must be the longitude. Swap them.")
    crs = None
    if is_longitude(x) and is_latitude(y) and settings.crs is None:
        crs = CRS(LONLAT)
        notes.guess("Longitude and latitude were taken to be WGS 84; `crs` changes this.", "crs")
    rest = with_index(table[[name for name in attributes(table) if name not in (x, y)]])
    return Points(rest, *read_pair(table, x, y, notes), crs=crs, columns=(x, y))


def _by_ends(
    table: pd.DataFrame, ends: list[Any], settings: Settings, notes: Notes
) -> gpd.GeoDataFrame:
    start, end = (
        _by_columns(table[pair], pair[0], pair[1], settings, notes) for pair in (ends[:2], ends[2:])
    )
    row = np.repeat(np.arange(len(table)), 2)
    x, y = (np.column_stack(pair).ravel() for pair in ((start.x, end.x), (start.y, end.y)))
    return with_geometry(table, build_lines(Fixes(x, y, row, row, len(table))), start.crs)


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
