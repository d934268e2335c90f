"""The GeoPackage in which the core keeps a whole result, so that it can be opened and edited."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProject

from .places import OURS, Place, descriptions, sql

# On a layer in memory, the temporary GeoPackage that holds its result.
KEPT_IN = "vfkm/kept_in"
# The core replaces layers of the first names, and gives way to a user's of the others.
FIXED_NAMES = {"lines", "field", "streamlines", "summary"}
_YIELDING_NAMES = {"paths", "corridors"}


@dataclass(frozen=True)
class Whole:
    file: Path
    temporary: bool
    serves: list[str]  # the outputs that are its layers, and so are not written again
    replaces: str | None = None  # the tracks of an earlier run that saved layer by layer

    @classmethod
    def for_now(cls, serves: list[str]) -> Whole:
        return cls(Path(QgsProcessingUtils.generateTempFilename("result.gpkg")), True, serves)

    @classmethod
    def saved(cls, place: Place, serves: list[str], inputs: Collection[Place]) -> Whole:
        """``place`` is where the tracks would go by themselves."""
        name = place.layer or place.file.stem
        ours = descriptions(place.file).get(name) == OURS
        stays = name.lower() in FIXED_NAMES | _read_from(place.file, inputs)
        return cls(place.file, False, serves, name if ours and not stays else None)

    def source(self, layer: str) -> str:
        return Place(self.file, layer).source


def in_the_way(file: Path, inputs: Collection[Place]) -> str | None:
    """Why writing a whole result to ``file`` would harm one of its layers, if it would."""
    if holds_result(file):
        harmed = _read_from(file, inputs) & (FIXED_NAMES | _YIELDING_NAMES)
        return f"this run reads its layer {min(harmed)!r}" if harmed else None
    own = {name.lower() for name, said in descriptions(file).items() if said != OURS}
    harmed = (own | _read_from(file, inputs)) & FIXED_NAMES
    return f"it has a layer {min(harmed)!r} of your own" if harmed else None


def _read_from(file: Path, inputs: Collection[Place]) -> set[str]:
    read = [place for place in inputs if place.shares_file_with(Place(file))]
    return {(place.layer or first_layer(file) or "").lower() for place in read}


def first_layer(file: Path) -> str | None:
    """The one that opens when no layer is named."""
    if not descriptions(file):
        return None
    query = "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' ORDER BY rowid"
    return next((name for (name,) in sql(file, query)), None)


def holds_result(file: Path) -> bool:
    """Whether it is a GeoPackage with a model and the lines that were clustered."""
    if not Place(file).in_geopackage or "lines" not in descriptions(file):
        return False
    return bool(sql(file, "SELECT 1 FROM sqlite_master WHERE name = 'vfkm_model'"))


def file_of(layer: QgsMapLayer) -> Path | None:
    """The GeoPackage with the whole result that a layer is part of."""
    place = Place.of_layer(layer)
    file = place.file if place else Path(layer.customProperty(KEPT_IN) or "")
    return file if holds_result(file) else None


def layers_from(file: Path, project: QgsProject) -> list[Any]:
    """The project's layers that are read from a file."""
    places = ((layer, Place.of_layer(layer)) for layer in project.mapLayers().values())
    return [layer for layer, place in places if place and place.shares_file_with(Place(file))]


def is_temporary(file: Path) -> bool:
    """Whether QGIS deletes the file as it closes."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in file.resolve().parents


def options_of(file: Path) -> dict[str, Any] | None:
    """Those that were given or chosen; None for a release that kept no record."""
    try:
        ((text,),) = sql(file, "SELECT json FROM vfkm_model")
        return dict(json.loads(text)["result"]["options"])
    except (ValueError, TypeError, LookupError):
        return None


def names_in(file: Path) -> dict[int, str]:
    """The clusters' names, by number."""
    return dict(sql(file, "SELECT cluster, name FROM summary"))


def table_for(table: str, file: Path) -> str:
    """The name that one of a result's tables has in the file, where a user's may have its own."""
    styled = sql(file, "SELECT f_table_name FROM layer_styles WHERE styleName = ?", OURS)
    return next((name for (name,) in styled if re.fullmatch(rf"{table}(_\d+)?", name)), table)
