"""Where each output goes, so that none harms an input, another output or a file's other layers.

Left to itself, QGIS replaces the whole file for each output.
"""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProviderRegistry,
)

from ..core import vfkm_geo

# The name of our style in a GeoPackage, and the description of the layers that we wrote.
OURS = "vfkm-geo"
_SHAPEFILE = (".shp", ".dbf", ".shx", ".prj")


@dataclass(frozen=True)
class Place:
    file: Path
    layer: str | None = None  # None for the whole file

    @classmethod
    def of_layer(cls, layer: QgsMapLayer) -> Place | None:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if not parts.get("path"):
            return None
        return cls(Path(parts["path"]), parts.get("layerName") or None)

    @classmethod
    def of_destination(cls, destination: str, usual_ending: str) -> Place | None:
        """None for a layer in memory or in a database server."""
        if destination.startswith("ogr:"):
            uri = QgsDataSourceUri(destination[4:])
            return cls(Path(uri.database() or destination[4:]), uri.table() or None)
        if not destination or re.match(r"\w{2,}:", destination):
            return None
        name, _, layer = destination.partition("|layername=")
        return cls(Path(name if Path(name).suffix else f"{name}.{usual_ending}"), layer or None)

    @property
    def in_geopackage(self) -> bool:
        return self.file.suffix.lower() == ".gpkg"

    def shares_file_with(self, other: Place) -> bool:
        mine, theirs = (
            file.with_suffix(".shp") if file.suffix.lower() in _SHAPEFILE else file
            for file in (self.file, other.file)
        )
        if mine.exists() and theirs.exists():
            return mine.samefile(theirs) or theirs.resolve() in mine.resolve().parents
        return os.path.normcase(mine.resolve()) == os.path.normcase(theirs.resolve())

    def overlaps(self, other: Place) -> bool:
        names = {(place.layer or "").lower() for place in (self, other)}
        return self.shares_file_with(other) and (len(names) == 1 or "" in names)

    @property
    def source(self) -> str:
        return f"{self.file}|layername={self.layer}" if self.layer else str(self.file)


def settle(
    asked: dict[str, Place],
    words: dict[str, str],
    labels: dict[str, str],
    inputs: Collection[Place],
) -> dict[str, Place]:
    """Outputs that name a GeoPackage which holds or will hold more become layers of it.

    ``words`` has a word for the layer of each output that is one. Any other clash is refused.
    """
    settled: dict[str, Place] = {}
    written = asked.values()
    inputs = [
        p
        for given in inputs
        if any(w.shares_file_with(given) for w in written)
        for p in _parts(given)
    ]
    for name, place in asked.items():
        others = [other for key, other in {**asked, **settled}.items() if key != name]
        if name in words and place.in_geopackage and not place.layer:
            place = _layer_in(place, words[name], others, inputs)
        if any(map(place.overlaps, inputs)):
            raise vfkm_geo.VfkmError(
                f"“{labels[name]}” would replace {place.file}, which this run reads. Save it under "
                "another name."
            )
        for earlier in (key for key, other in settled.items() if place.overlaps(other)):
            raise vfkm_geo.VfkmError(
                f"“{labels[earlier]}” and “{labels[name]}” would both be {place.file}. Give each "
                "its own name, or send layers to one GeoPackage."
            )
        settled[name] = place
    return settled


def _parts(place: Place) -> list[Place]:
    """An input that names no layer may be any that its GeoPackage now holds."""
    whole = place.in_geopackage and not place.layer
    return [Place(place.file, name) for name in descriptions(place.file)] if whole else [place]


def _layer_in(place: Place, word: str, others: list[Place], inputs: Collection[Place]) -> Place:
    stem, tables = place.file.stem, descriptions(place.file)
    tables.pop("layer_styles", None)
    shared, read = (any(map(place.shares_file_with, group)) for group in (others, inputs))
    if not shared and not read and set(tables) <= {stem}:
        return place
    taken = {name.lower() for name, description in tables.items() if description != OURS}
    taken |= {p.layer.lower() for p in (*others, *inputs) if p.layer and place.shares_file_with(p)}
    numbered = (f"{stem}_{word}_{number}" for number in count(2))
    names = chain([stem] if word == "lines" else [], [f"{stem}_{word}"], numbered)
    return Place(place.file, next(name for name in names if name.lower() not in taken))


def descriptions(file: Path) -> dict[str, str]:
    """Of each layer of a GeoPackage, rasters included."""
    if not file.is_file() or not file.stat().st_size:
        return {}
    return dict(sql(file, "SELECT table_name, coalesce(description, '') FROM gpkg_contents"))


def sql(file: Path, statement: str, *values: str) -> list[Any]:
    """Not through QGIS's connections, which leave the file open after a query."""
    try:
        with closing(sqlite3.connect(file)) as database, database:
            return database.execute(statement, values).fetchall()
    except sqlite3.Error as error:
        raise vfkm_geo.VfkmError(
            f"{file} cannot be opened as a GeoPackage ({error}), so it was left as it is. Close it "
            "in other programs, or choose another name."
        ) from None
