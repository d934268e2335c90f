"""Write tables in the format that a path names: all of them, or none."""

import csv
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..messages.notes import Notes
from ..storage.atomic import commit, scratch_beside
from ..storage.paths import gdal_folder
from ..storage.sources import Sources
from . import geopackage
from .destination import Destination
from .gdal import write_with_gdal
from .geojson import write_geojson
from .parquet import write_parquet

Tables = Mapping[str, Callable[[], pd.DataFrame]]
# A layer with no rows cannot show its geometry type, and would be taken to hold lines.
_GEOMETRY_TYPES = {"field": "Point", "corridors": "MultiPolygon"}


def write_layer(
    rows: gpd.GeoDataFrame, path: str | os.PathLike[str], name: str, overwrite: bool
) -> list[str]:
    """Write one layer, with the style that it carries. Returns notes."""
    style, destination = rows.attrs.get("style"), Destination(path, [name], overwrite, Sources())
    return write_tables({name: lambda: rows}, destination, (lambda _: style) if style else None)


def write_tables(
    tables: Tables,
    destination: Destination,
    style: Callable[[str], str] | None = None,
    model: str | None = None,
) -> list[str]:
    """Returns notes. ``style`` and ``model`` are for a GeoPackage."""
    notes, names, driver = Notes(), destination.names, destination.driver
    styles: dict[str, str | None] = {}
    drafts: dict[Path, str] = {}
    with scratch_beside(destination.path) as folder:
        with gdal_folder(folder) as plain:
            for number, (layer, make) in enumerate(tables.items()):
                table = _typed(make(), layer)
                destination.check_width(table.shape[1])
                if driver == "GPKG":
                    write_with_gdal(table, plain / "draft.gpkg", driver, names[layer], notes)
                    mapped = isinstance(table, gpd.GeoDataFrame)
                    styles[names[layer]] = style(layer) if style and mapped else None
                    continue
                parts = destination.parts(names[layer])
                ending, file = next(iter(parts.items()))
                _write_file(table, plain / f"{number}{ending}", driver, file.stem, notes)
                drafts.update({file: f"{number}{ending}" for ending, file in parts.items()})
        if driver == "GPKG":
            geopackage.store(
                folder / "draft.gpkg",
                destination.path,
                styles=styles,
                model=model,
                overwrite=destination.overwrite,
                new=destination.new,
                stale=destination.stale,
            )
        else:
            written = {file.name: file for file in folder.iterdir()}
            stale = [
                file for name in destination.stale for file in destination.parts(name).values()
            ]
            moves = dict.fromkeys(stale) | {file: written.get(n) for file, n in drafts.items()}
            commit(folder, moves, destination.check)
    for layer, name in names.items():
        if name != layer:
            reason = f"{layer!r} there is not from this tool"
            notes.add(f"The {layer} were written as {name!r}, since {reason}.")
    for name in destination.stale:
        notes.add(f"The earlier result's {name!r} was removed, as this result has none.")
    if len(names) > 1 and driver != "GPKG":
        files = (next(iter(destination.parts(name).values())).name for name in names.values())
        notes.add(f"The layers are in {', '.join(files)}.")
    return list(notes)


def _typed(table: pd.DataFrame, layer: str) -> pd.DataFrame:
    if len(table) or layer not in _GEOMETRY_TYPES:
        return table
    table = table.copy()
    table.attrs["geometry_type"] = _GEOMETRY_TYPES[layer]
    return table


def _write_file(table: pd.DataFrame, file: Path, driver: str, layer: str, notes: Notes) -> None:
    if file.suffix == ".csv":
        table.to_csv(file, index=False, quoting=csv.QUOTE_NONNUMERIC)
    elif driver == "GeoJSON":
        write_geojson(table, file, notes)
    elif driver == "Parquet":
        write_parquet(table, file, notes)
    else:
        write_with_gdal(table, file, driver, layer.encode(errors="replace").decode(), notes)
