"""From whatever the user has to a Layer, prepared as asked."""

import os
from dataclasses import replace
from typing import Any

import geopandas as gpd

from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import Settings
from ..tracks.cropping import Region, as_region
from ..tracks.intake import as_layer
from ..tracks.layer import Layer
from ..tracks.preparing import prepare_layer
from .arrow import release_memory
from .files import is_path, names_a_file, read_features, read_paths


def load(data: Any, settings: Settings, notes: Notes, progress: Progress) -> Layer:
    progress = progress.part(0, 1, "Reading")
    if not is_path(data):
        layer = as_layer(data, settings, notes)
    else:
        paths = list(data) if isinstance(data, list | tuple) else [data]
        data = read_paths(paths, settings, notes, progress.part(0, 0.6))
        release_memory()
        try:
            layer = as_layer(data, settings, notes)
        except VfkmError as error:
            more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
            raise VfkmError(f"{paths[0]}{more}: {error}") from None
        del data
        release_memory()
    return prepared(layer, settings, notes) if settings.prepares else layer


def prepared(layer: Layer, settings: Settings, notes: Notes) -> Layer:
    layer = prepare_layer(layer, settings, region_of(settings, layer), notes)
    if not len(layer.rows):
        causes = " ".join(note for note in notes if "dropped" in note)
        raise VfkmError(f"Preparing left no track. {causes} Loosen these options.")
    return layer


def region_of(settings: Settings, layer: Layer) -> Region | None:
    crop = settings.crop
    if crop is None:
        return None
    if isinstance(crop, os.PathLike) or names_a_file(crop):
        crop = read_features(crop)
    return as_region(crop, layer.crs)


def with_file_extent(settings: Settings, layer: Layer, notes: Notes) -> Settings:
    """The authors' format says what the grid should cover."""
    extent = layer.rows.attrs.get("extent")
    if settings.extent or not isinstance(extent, tuple):
        return settings
    notes.add("The grid covers the bounds that the file gives; `extent` changes this.")
    return replace(settings, extent=extent)


def with_notes(rows: gpd.GeoDataFrame, notes: Notes, style: str | None = None) -> gpd.GeoDataFrame:
    rows = rows.copy(deep=False)
    rows.attrs["notes"] = list(notes)
    rows.attrs.update({"style": style} if style else {})
    return rows
