"""GeoJSON with times, OGC Moving Features JSON, and plain JSON records."""

import json
import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns.cells import as_floats, holds_lists
from ..errors import VfkmError
from ..geo.geometry import build_lines, explode
from ..messages.notes import Notes
from ..settings.options import DEFAULT, Settings
from ..tracks.line_times import (
    MEASURES_PROPERTY,
    TIMES_PROPERTY,
    m_as_time,
    per_vertex,
    times_from_lists,
)
from . import gdal
from .arrow import Data


def read(text: str, settings: Settings, notes: Notes) -> Data:
    if '"temporalGeometry"' in text:
        text = json.dumps(_as_trajectories(_parse(text)))
    if '"coordinates"' in text and '"Feature' in text:
        # GDAL refuses integers past 64 bits, which can only be ids.
        text = re.sub(r'(?<=[^\\]":)\s*(9[2-9]\d{17}|\d{20,})(?=\s*[,}])', r'"\1"', text)
        try:
            frame = gdal.read(text.strip().encode(), replace(settings, layer_name=None), notes)
        except RuntimeError:
            _parse(text)  # says where the fault is
            raise VfkmError("it is JSON, but not valid GeoJSON.") from None
        _check_complete(text, len(frame))
        return _with_m(frame, settings, notes) if isinstance(frame, gpd.GeoDataFrame) else frame
    return _records(_parse(text))


def _check_complete(text: str, count: int) -> None:
    """GDAL passes over a malformed feature without a word."""
    if text.count('"geometry"') > count and isinstance(document := _parse(text), dict):
        listed = len(document.get("features", ()))
        if listed > count:
            raise VfkmError(
                f"only {count:,} of its {listed:,} features are valid GeoJSON. Each needs "
                '"type": "Feature".'
            )


def _parse(text: str) -> Any:
    """One document, or one a line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except json.JSONDecodeError as error:
        raise VfkmError(
            f"it is not valid JSON at line {error.lineno:,}, column {error.colno:,} "
            f"({error.msg}). Check that the file is whole, and its `encoding`."
        ) from None


def _records(document: Any) -> pd.DataFrame:
    if isinstance(document, dict):
        document = _unwrapped(document.get("table", document))
    if isinstance(document, list) and all(isinstance(item, dict) for item in document):
        document = pd.DataFrame(document, dtype=object)
    if not isinstance(document, pd.DataFrame):
        raise VfkmError('it is neither GeoJSON nor a list of records such as {"lon": 1, ...}.')
    nested = [name for name, cells in document.items() if _lists_records(cells.iloc[0])]
    if len(nested) == 1:  # a record a track, each with its fixes
        document = document.explode(nested[0], ignore_index=True)
    return _typed(document)


def _unwrapped(document: Any) -> Any:
    """The table in an object: its one list of records, rows under names, or columns by name."""
    if not isinstance(document, dict) or not document:
        return document
    for names, rows in ("columns", "data"), ("columnNames", "rows"):
        if names in document and rows in document:
            return pd.DataFrame(document[rows], columns=document[names], dtype=object)
    if len(tables := list(filter(_lists_records, document.values()))) == 1:
        return tables[0]
    columns = all(isinstance(value, list | dict) for value in document.values())
    return pd.DataFrame(document, dtype=object).reset_index(drop=True) if columns else document


def _lists_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Nested objects become columns such as 'position.lat'; long integers stay exact."""
    columns = {}
    for name, values in table.items():
        kind = pd.api.types.infer_dtype(values, skipna=True)
        if kind == "mixed" and isinstance(values.dropna().iloc[0], dict):
            inner = _typed(
                pd.DataFrame(
                    [cell if isinstance(cell, dict) else {} for cell in values], dtype=object
                )
            )
            columns.update(inner.add_prefix(f"{name}.").items())
        elif kind == "integer" and values.hasnans and abs(values.dropna()).max() < 2**63:
            columns[name] = values.astype("Int64")
        else:
            columns[name] = (
                values if kind == "integer" and values.hasnans else values.infer_objects()
            )
    return pd.DataFrame(columns, index=table.index)


def _as_trajectories(document: Any) -> dict[str, Any]:
    """Moving Features' prism encoding as its trajectory encoding, which is plain GeoJSON."""
    features = []
    try:
        for feature in (
            document if isinstance(document, list) else document.get("features", [document])
        ):
            moving = feature["temporalGeometry"]
            prisms = moving.get("prisms", [moving])
            if any(prism["type"] != "MovingPoint" for prism in prisms):
                raise VfkmError(
                    "it holds moving shapes other than MovingPoint, which are no tracks."
                )
            lines = [prism["coordinates"] for prism in prisms]
            properties = {"id": feature["id"]} if "id" in feature else {}
            properties |= feature.get("properties") or {}
            properties["datetimes"] = [time for prism in prisms for time in prism["datetimes"]]
            shape = ("MultiLineString", lines) if len(lines) > 1 else ("LineString", lines[0])
            geometry = {"type": shape[0], "coordinates": shape[1]}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    except (KeyError, TypeError, AttributeError) as error:
        raise VfkmError(f"it is not valid Moving Features JSON: {error!r}.") from None
    crs = document.get("crs") if isinstance(document, dict) else None
    return {"type": "FeatureCollection", "features": features} | ({"crs": crs} if crs else {})


def _with_m(frame: gpd.GeoDataFrame, settings: Settings, notes: Notes) -> gpd.GeoDataFrame:
    """GeoJSON has no M, so these properties stand in for it."""
    if "coordinateProperties" in frame and TIMES_PROPERTY not in frame:  # as togeojson writes
        inner = frame["coordinateProperties"].map(json.loads, na_action="ignore").str.get("times")
        frame = frame.assign(**{TIMES_PROPERTY: inner}) if inner.notna().any() else frame
    names = [
        n
        for n in (TIMES_PROPERTY, "datetimes", MEASURES_PROPERTY)
        if n in frame and holds_lists(frame[n])
    ]
    shapes = np.asarray(frame.geometry.array)
    if not names or settings.time_unit or settings.time not in (None, ("M",)):
        return frame
    if not len(fixes := explode(shapes)):
        return frame
    if names[0] == MEASURES_PROPERTY:
        values = per_vertex(frame[names[0]], fixes, as_floats, notes)
    else:
        times = times_from_lists(frame[names[0]], fixes, settings, notes)
        values = times.seconds
        again = m_as_time(frame, replace(fixes, time=values), DEFAULT, Notes())
        if not (again and np.array_equal(again.seconds, values, equal_nan=True)):
            return frame  # as M, they would no longer plainly be these times
        notes.add(f"The property {names[0]!r} became the lines' M values.")
    lines = build_lines(replace(fixes, time=values))
    lines = np.where(np.diff(fixes.offsets) > 0, lines, shapes)
    return frame.drop(columns=names[0]).set_geometry(gpd.array.from_shapely(lines, crs=frame.crs))
