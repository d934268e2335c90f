"""OGC Moving Features JSON."""

from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..columns.times import timestamps
from ..errors import VfkmError
from ..geo.ground import LONLAT, transform


def as_geojson(document: Any) -> dict[str, Any]:
    """The prism encoding as the trajectory encoding, which is plain GeoJSON, in one CRS."""
    features, target = [], None
    top = document if isinstance(document, dict) else {"features": document}
    try:
        for feature in top.get("features", [top]):
            moving = feature["temporalGeometry"]
            prisms, lines = moving.get("prisms", [moving]), []
            for prism in prisms:
                if prism["type"] != "MovingPoint":
                    raise VfkmError(
                        "it holds moving shapes other than MovingPoint, which are no tracks."
                    )
                crs = _crs(prism, moving, feature, top)
                target = target or crs
                lines.append(_in_crs(prism["coordinates"], crs, target))
            properties = {"id": feature["id"]} if "id" in feature else {}
            properties |= feature.get("properties") or {}
            properties["datetimes"] = [t for prism in prisms for t in _as_text(prism["datetimes"])]
            shape = ("MultiLineString", lines) if len(lines) > 1 else ("LineString", lines[0])
            geometry = {"type": shape[0], "coordinates": shape[1]}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    except (KeyError, TypeError, AttributeError) as error:
        raise VfkmError(f"it is not valid Moving Features JSON: {error!r}.") from None
    named = {"type": "name", "properties": {"name": target or LONLAT}}
    return {"type": "FeatureCollection", "crs": named, "features": features}


def _crs(*inner_to_outer: dict[str, Any]) -> str:
    """An object with no CRS of its own has that of the object round it."""
    found = next((item["crs"] for item in inner_to_outer if item.get("crs")), LONLAT)
    if isinstance(found, dict):
        found = found["properties"].get("name") or found["properties"].get("href")
    try:
        CRS(str(found))
    except CRSError:
        raise VfkmError(
            f"it gives its CRS as {str(found)[:60]!r}, which is not known. Change that to a code "
            "such as EPSG:4326."
        ) from None
    return str(found)


def _in_crs(coordinates: list[Any], crs: str, target: str) -> list[Any]:
    if crs == target or CRS(crs).equals(target, ignore_axis_order=True):
        return coordinates
    places = np.array(coordinates, dtype=float)
    places[:, 0], places[:, 1] = transform(crs, target, places[:, 0], places[:, 1])
    return places.tolist()


def _as_text(datetimes: list[Any]) -> list[Any]:
    """The standard defines a number as milliseconds since 1970."""
    if not all(isinstance(time, int | float) for time in datetimes):
        return datetimes
    return timestamps(np.array(datetimes) / 1000).astype(str).tolist()
