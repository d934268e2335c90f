"""What a user may give as the examples of a query: rows of the layer, or lines of their own."""

from dataclasses import replace
from os import PathLike
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Array
from ..errors import VfkmError, concerning
from ..geo.ground import PLANAR
from ..messages.notes import Notes, PlanarGuess, listing
from ..messages.progress import Progress
from ..settings.options import DEFAULT
from ..tracks.layer import Layer
from .finding import is_path
from .loading import load


def resolve_examples(examples: Any, tracks: Layer, notes: Notes) -> Layer | Array:
    """The examples as a layer of their own, or as a mask of the layer's tracks."""
    if isinstance(examples, pd.Series) and tracks.rows.geometry.name in examples.index:
        examples = [examples.name]  # one row of the layer
    elif isinstance(examples, shapely.Geometry | set | frozenset):
        examples = [examples] if isinstance(examples, shapely.Geometry) else list(examples)
    if isinstance(examples, list | tuple | np.ndarray) and shapely.is_geometry(examples).any():
        return _sketch(gpd.GeoSeries(list(examples), crs=tracks.rows.crs), tracks, notes)
    if isinstance(examples, pd.DataFrame | gpd.GeoSeries):
        if not _are_rows(examples, tracks):
            return _sketch(examples, tracks, notes)
        examples = examples.index
    elif isinstance(examples, str | PathLike) and examples not in tracks.rows.index:
        return _sketch(examples, tracks, notes)
    rows = _picked_rows(examples, tracks.rows.index)
    return np.isin(np.arange(tracks.fixes.n_tracks), tracks.row_track[rows])


def _sketch(examples: Any, tracks: Layer, notes: Notes) -> Layer:
    placed = getattr(examples, "crs", None) or (is_path(examples) and tracks.crs)
    reading, own = replace(DEFAULT, crs=None if placed else tracks.crs or PLANAR), Notes()
    with concerning("In the examples"):
        sketch = load(examples, reading, own, Progress())
    for note in own:
        if not isinstance(note, PlanarGuess):  # they lie in the layer's own plane
            notes.add(f"In the examples: {note}")
    return sketch


def _are_rows(examples: Any, tracks: Layer) -> bool:
    """Whether a frame is a selection from the layer, whose times are then known."""
    if not hasattr(examples, "geometry") or not tracks.rows.index.is_unique:
        return False
    places = tracks.rows.index.get_indexer(examples.index)
    own, given = np.asarray(tracks.rows.geometry.array), np.asarray(examples.geometry.array)
    return bool((places >= 0).all() and shapely.equals_exact(own[places], given).all())


def _picked_rows(examples: Any, index: pd.Index) -> Array:
    labels = pd.Index(examples if np.ndim(examples) else [examples])
    if pd.api.types.is_bool_dtype(labels):
        mask = labels.fillna(False).to_numpy(dtype=bool)
        if len(mask) != len(index):
            raise VfkmError(
                f"The examples are a mask of {len(mask):,} rows, but the layer has {len(index):,} "
                "lines. For points, make lines with vfkm_geo.prepare and choose among those."
            )
        if not isinstance(examples, pd.Series) or examples.index.equals(index):
            return mask
        labels = examples.index[mask]
    if (unknown := labels.difference(index, sort=False)).size:
        raise VfkmError(
            f"The examples {listing(unknown)} are not in the layer's index. Give index labels, a "
            "mask of the rows, or lines."
        )
    return index.isin(labels)
