"""Query by example."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import tables
from .clustering import Clustering
from .core.arrays import Array
from .core.layout import check_size
from .core.likeness import likeness
from .core.moments import Moments
from .core.shards import Shards
from .errors import VfkmError
from .geo.ground import PLANAR
from .geo.jumps import Limits
from .geo.layer import Layer
from .io.reading import is_path
from .io.styles import similarity_style
from .loading import load, with_notes
from .notes import Notes, listing
from .options import (
    DEFAULT,
    RUN,
    SEARCH_RESOLUTION,
    SEARCHING,
    UNUSED_IN_SEARCH,
    Settings,
    settings_from,
)
from .progress import Progress, reporting
from .signatures import takes_options
from .study import Source, Study, study


@takes_options(SEARCHING, but=UNUSED_IN_SEARCH)
def find_similar(layer: Any, examples: Any, **options: Any) -> gpd.GeoDataFrame:
    """Rank a layer's tracks by how well they follow a field fitted to a few examples.

    ``layer`` is anything that ``cluster`` takes, or its result, whose moments are then used
    again. ``examples`` are index labels or a mask of its rows; or lines of their own, as a
    frame, geometries in the layer's CRS or a path. Lines with no time match direction alone.

    Returns the rows, best first, with ``rank`` from 1 and ``similarity``: 1 for the same
    movement, 0 for one that is unrelated or far from the examples, -1 for the opposite.
    """
    for name in options.keys() & UNUSED_IN_SEARCH:
        raise VfkmError(f"`{name}` plays no part in find_similar; drop it.")
    notes = Notes()
    reused = isinstance(layer, Clustering)
    given = options if reused else {"resolution": SEARCH_RESOLUTION, **options}
    settings = settings_from(given, [RUN] if reused else SEARCHING)
    with reporting(settings.progress) as progress:
        check_size(settings)
        tracks = layer._layer if reused else load(layer, settings, notes, progress.part(0, 0.4))
        settings = layer._settings if reused else settings
        sketch = _sketch(examples, tracks, settings, notes)
        by_speed = settings.use_speed and tracks.fixes.time is not None
        if sketch and sketch.fixes.time is None and by_speed:
            notes.add("The examples have no time, so only direction was compared.")
            settings, reused = replace(settings, use_speed=False), False
        studied = (
            layer._study
            if reused
            else study(Source.of(tracks), settings, notes, progress.part(0.4, 1))
        )
        chosen = (
            _moments_of(sketch, studied, settings)
            if sketch
            else _rows_of(examples, tracks, studied)
        )
        found = likeness(studied.blocks, chosen, studied.stage.space, settings)
    similarity = tracks.per_row(np.concatenate(found), np.nan)
    rank = pd.Series(similarity).rank(ascending=False, method="min").astype("Int64")
    rows, names = tables.tagged(tracks, {"similarity": similarity, "rank": rank.array}, notes)
    rows = rows.iloc[np.argsort(-similarity, kind="stable")]
    return with_notes(
        rows if settings.keep_m else tables.plain(rows),
        notes,
        similarity_style(names["similarity"]),
    )


def _sketch(examples: Any, tracks: Layer, settings: Settings, notes: Notes) -> Layer | None:
    """The examples as a layer, or None where they name rows."""
    if isinstance(examples, shapely.Geometry):
        examples = [examples]
    if isinstance(examples, list | tuple | np.ndarray) and any(
        isinstance(e, shapely.Geometry) for e in examples
    ):
        examples = gpd.GeoSeries(list(examples), crs=tracks.rows.crs)
    elif not isinstance(examples, pd.DataFrame | gpd.GeoSeries | str | PathLike):
        return None
    if isinstance(examples, str) and examples in tracks.rows.index:
        return None
    if _are_rows(examples, tracks):
        return None
    crs = (
        None
        if getattr(examples, "crs", None) or is_path(examples) and tracks.crs
        else tracks.crs or PLANAR
    )
    own, reading = Notes(), replace(DEFAULT, crs=crs, z_levels=settings.z_levels)
    try:
        sketch = load(examples, reading, own, Progress())
    except VfkmError as error:
        raise VfkmError(f"In the examples: {error}") from None
    notes.merge([Notes(f"In the examples: {note}" for note in own if "planar" not in note)])
    return sketch


def _are_rows(examples: Any, tracks: Layer) -> bool:
    """Whether a frame is a selection from the layer, whose times are then known."""
    if (
        not isinstance(examples, gpd.GeoDataFrame | gpd.GeoSeries)
        or not tracks.rows.index.is_unique
    ):
        return False
    places = tracks.rows.index.get_indexer(examples.index)
    own = np.asarray(tracks.rows.geometry.array)[places]
    return bool(
        (places >= 0).all() and shapely.equals_exact(own, np.asarray(examples.geometry.array)).all()
    )


def _rows_of(examples: Any, tracks: Layer, studied: Study) -> Shards:
    index = tracks.rows.index
    if isinstance(examples, pd.DataFrame | gpd.GeoSeries):
        examples = examples.index
    labels = pd.Index(examples if np.ndim(examples) else [examples])
    if pd.api.types.is_bool_dtype(labels) and len(labels) == len(index):
        picked = labels.fillna(False).to_numpy(dtype=bool)
    elif (unknown := labels.difference(index)).size:
        raise VfkmError(
            f"The examples {listing(unknown)} are not in the layer's index. Give index labels, a "
            "mask of the rows, or lines."
        )
    else:
        picked = index.isin(labels)
    wanted = np.isin(np.arange(tracks.fixes.n_tracks), tracks.row_track[picked])
    masks = np.split(wanted, np.cumsum(studied.blocks.pluck("n_tracks"))[:-1])
    return studied.blocks.map(_picked, studied.blocks.scatter(masks))


def _picked(block: Moments, mask: Array) -> Moments:
    return block.select(mask[block.track])


def _moments_of(sketch: Layer, studied: Study, settings: Settings) -> Shards:
    # Sketches have long, sparse steps, which are no jumps.
    placement = replace(studied.stage.placement, limits=Limits())
    stage = replace(studied.stage, placement=placement)
    return study(Source.of(sketch), settings, Notes(), Progress(), stage).blocks
