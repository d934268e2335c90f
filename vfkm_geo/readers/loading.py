"""From whatever the user has to a Layer, prepared as asked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import geopandas as gpd

from ..errors import VfkmError, add_guesses, concerning
from ..messages.notes import Caution, Dropped, Guess, Notes
from ..messages.progress import Progress
from ..settings.options import Settings
from ..storage.stores import redacted
from ..tracks.cropping import Region, as_region
from ..tracks.intake import as_layer
from ..tracks.layer import Layer
from ..tracks.preparing import prepare_layer
from . import cf
from .arrow import release_memory
from .failures import naming
from .files import names_a_file, read_features, read_paths
from .finding import is_path, listed


def load(
    data: Any, settings: Settings, notes: Notes, progress: Progress, to_prepare: bool = False
) -> Layer:
    """The tracks in paths, a Dataset or a frame, prepared if the settings ask for it.

    ``to_prepare`` keeps what is needed to prepare them later.
    """
    progress = progress.part(0, 1, "Reading")
    with showing_guesses(notes):
        if is_path(data):
            layer = _from_paths(listed(data), settings, notes, progress)
        elif cf.is_dataset(data):
            with naming("The Dataset"):
                layer = as_layer(cf.from_dataset(data, settings, notes), settings, notes)
        else:
            layer = as_layer(data, settings, notes)
        if settings.prepares:
            return prepared(layer, settings, notes)
        return layer if to_prepare else layer.settled()


@contextmanager
def showing_guesses(notes: Notes) -> Iterator[None]:
    """An error often follows from a wrong guess, so it lists those that were made."""
    try:
        yield
    except VfkmError as error:
        add_guesses(error, (note for note in notes if isinstance(note, Caution | Guess)))
        raise


def _from_paths(paths: list[Any], settings: Settings, notes: Notes, progress: Progress) -> Layer:
    data = read_paths(paths, settings, notes, progress.part(0, 0.6))
    release_memory()
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    try:
        with concerning(f"{redacted(paths[0])}{more}"):
            return as_layer(data, settings, notes)
    finally:
        del data
        release_memory()


def prepared(layer: Layer, settings: Settings, notes: Notes) -> Layer:
    """The layer cleaned and cut as the settings ask. It is an error if nothing is left."""
    layer = prepare_layer(layer, settings, region_of(settings, layer), notes)
    if not len(layer.rows):
        causes = " ".join(note for note in notes if isinstance(note, Dropped))
        raise VfkmError(f"Preparing left no track. {causes} Loosen these options.")
    return layer


def region_of(settings: Settings, layer: Layer) -> Region | None:
    """What `crop` keeps, in the layer's CRS; None if it is not given."""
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
    notes.guess("The grid covers the bounds that the file gives; `extent` changes this.", "extent")
    return replace(settings, extent=extent)


def with_notes(rows: gpd.GeoDataFrame, notes: Notes, style: str | None = None) -> gpd.GeoDataFrame:
    """A shallow copy of ``rows``, with the notes and any QGIS style in its ``attrs``."""
    rows = rows.copy(deep=False)
    rows.attrs["notes"] = list(notes)
    rows.attrs.update({"style": style} if style else {})
    return rows
