"""GPX, with its times."""

import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from ..columns.parsing.cells import as_floats
from ..columns.times import read_times, timestamps
from ..core.arrays import changes
from ..errors import VfkmError
from ..geo.fixes import Fixes, numbered
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .arrow import Data
from .failures import parsing
from .gdal import noting_warnings
from .xml_files import in_utc, opening, read_xml, timed_lines

OPENING = opening("gpx")
_ENDING_CHARACTERS = 1000  # a comment may follow the closing tag
_LAYERS = ["tracks", "track_points", "routes", "route_points", "waypoints"]


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    """A line a track and a part a segment. Routes or waypoints serve where there is no track."""
    text, settings = read_xml(path, settings, notes), in_utc(settings)
    if not re.search(r"</(\w+:)?gpx\s*>", text[-_ENDING_CHARACTERS:]):
        raise VfkmError("it does not end as GPX does, so it is cut short or of another format.")
    source, wanted = text.encode(), settings.layer_name or "tracks"
    if wanted not in _LAYERS:
        raise VfkmError(
            f"it has no layer {wanted!r}. Choose one of {listing(_LAYERS)} with `layer_name`."
        )

    def layer(name: str) -> gpd.GeoDataFrame:
        with noting_warnings(notes), parsing():
            return gpd.read_file(source, layer=name, on_invalid="ignore", datetime_as_string=True)

    if wanted != "tracks":
        return _with_times(layer(wanted), settings, notes)
    tracks, points, routes, waypoints = (
        layer(name) for name in ("tracks", "track_points", "routes", "waypoints")
    )
    if len(points):
        skipped = len(routes) + len(waypoints)
        notes.count(skipped, "GPX routes and waypoints, which are no tracks, skipped: {n}.")
        track = points["track_fid"].to_numpy()
        part = numbered(changes(track, points["track_seg_id"].to_numpy()))
    elif len(routes):
        notes.add("The GPX file has no tracks, so its routes were read.")
        tracks, points = routes, layer("route_points")
        track = part = points["route_fid"].to_numpy()
    else:
        notes.add("The GPX file has no tracks or routes, so its waypoints were read.")
        return _with_times(waypoints, settings, notes).dropna(axis=1, how="all")
    z = as_floats(points["ele"]) if points["ele"].notna().any() else None
    x, y = shapely.get_coordinates(points.geometry.array).T
    table = pd.DataFrame(tracks.drop(columns="geometry"))
    fixes = Fixes(x, y, track, part, len(table), z=z)
    return timed_lines(fixes, points["time"], table, settings, notes)


def _with_times(rows: gpd.GeoDataFrame, settings: Settings, notes: Notes) -> gpd.GeoDataFrame:
    if "time" not in rows or rows["time"].isna().all():
        return rows
    return rows.assign(time=timestamps(read_times(rows["time"], settings, notes).seconds))
