"""Drive the loop over partitions on Dask workers, gathering nothing that grows with the data."""

from __future__ import annotations

import os
import re
import stat
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pandas as pd
from distributed import Client, default_client

from ..base_clustering import BaseClustering, tables_of
from ..core.shards import Shards
from ..errors import VfkmError
from ..fitting.model_format import encode
from ..fitting.searching import find_clusters
from ..geo.ground import on_earth
from ..gridding.domain import OutputCrs
from ..gridding.gridded import check_sizes, grid_tracks
from ..gridding.projecting import Source
from ..messages.notes import Notes
from ..messages.progress import Progress, reporting
from ..readers.finding import is_path
from ..results.commonest import total
from ..results.findings import Findings
from ..settings.options import Settings
from ..storage.atomic import commit, scratch_beside
from ..storage.sources import Sources
from ..tracks.jumps import limits_for
from ..tracks.preparing import Scales, automatic_gap
from ..tracks.trips import TripHistograms, TripScales
from ..writers.destination import Destination
from ..writers.layers import write_tables
from ..writers.sources import run_sources
from . import tasks
from .client import connect
from .partitions import Bucket, partitions_of, shuffle_by_track
from .shards import DaskShards

FIELDS_FILE = "_fields.gpkg"


def drive(
    source: Any,
    settings: Settings,
    output: str | PathLike[str],
    client: Client | None,
    overwrite: bool,
) -> BaseClustering:
    """Partition, fit and tag; the folder ``output`` is replaced only when all is written."""
    notes = Notes()
    check_sizes(settings)
    sources = run_sources(source, settings)
    sources.check(output)
    target = _checked_folder(output, overwrite)
    with (
        _client(client) as active,
        scratch_beside(target) as folder,
        reporting(settings.progress) as progress,
    ):
        scratch = _shared(folder / "work", target.parent)
        reading = progress.part(0, 0.15, "Reading")
        settings = replace(settings, progress=False)
        partitions, settings = _partition(source, active, scratch, settings, notes, reading)
        parts = _shared(scratch / "parts", target.parent)
        result = _cluster(partitions, parts, settings, notes, progress.part(0.15, 1), sources)
        (draft := folder / "output").mkdir()  # with the usual permissions
        for file in parts.iterdir():
            file.rename(draft / file.name)
        commit(folder, {target: draft}, lambda: _checked_folder(output, overwrite))
    return result


def _shared(folder: Path, like: Path) -> Path:
    """A new folder open to whoever may write to ``like``, such as another account's worker."""
    folder.mkdir()
    status = like.stat()
    with suppress(OSError, AttributeError):  # Windows inherits its access lists by itself
        os.chown(folder, -1, status.st_gid)
    with suppress(OSError):
        folder.chmod(stat.S_IMODE(status.st_mode) | stat.S_IRWXU)
        folder.parent.chmod(folder.parent.stat().st_mode | stat.S_IXGRP | stat.S_IXOTH)
    return folder


def _client(client: Client | None) -> AbstractContextManager[Client]:
    try:
        return nullcontext(client or default_client())
    except ValueError:
        return connect(None, None)


def _checked_folder(output: str | PathLike[str], overwrite: bool) -> Path:
    target = Path(output).expanduser().resolve()
    if (
        not target.parent.is_dir()
        or target.is_file()
        or target.suffix.lower() in (".gpkg", ".geojson", ".shp", ".fgb")
    ):
        raise VfkmError(
            f"`output` is {output}; with Dask it must name a folder, inside one that exists."
        )
    names = [path.name for path in target.iterdir()] if target.exists() else []
    if names and not (
        FIELDS_FILE in names
        and all(re.fullmatch(rf"part-\d+\.parquet|{FIELDS_FILE}", n) for n in names)
    ):
        raise VfkmError(
            f"{output} holds files that are no clustering's output. Choose another folder."
        )
    if names and not overwrite:
        raise VfkmError(
            f"{output} exists. Choose another folder, or replace it with `overwrite=True`."
        )
    return target


def _partition(
    source: Any, client: Client, scratch: Path, settings: Settings, notes: Notes, progress: Progress
) -> tuple[Shards[tasks.Partition], Settings]:
    """Partitions of whole tracks, and settings that name the columns that make a track."""
    if hasattr(source, "to_delayed"):
        folder = _shared(scratch / "frame", scratch)
        save = dask.delayed(tasks.stage_frame)
        saves = [
            save(part, folder / f"{n:06}.parquet") for n, part in enumerate(source.to_delayed())
        ]
        client.gather(client.compute(saves))
        source = folder
    if not is_path(source):
        raise VfkmError(
            f"The source is a {type(source).__name__}; give a Parquet path or a Dask frame. For "
            "data in memory, use vfkm_geo.cluster."
        )
    pieces = partitions_of(list(source) if isinstance(source, list | tuple) else [source], notes)
    workers = DaskShards[None](client, [])
    largest = max(pieces, key=attrgetter("rows"))
    (found,) = workers.scatter([largest]).collect(tasks.find_ids, settings)
    ids, settings = found.columns, replace(settings, **found.options)
    partitions: Shards[tasks.Partition] = workers.scatter(pieces).watched(progress)
    if ids and np.ndim(settings.init) == 1:
        raise VfkmError(
            "With Dask, tracks of several rows have no order. Give `init` fields, not labels."
        )
    if ids:
        notes.merge([found.notes])
        settings, count = replace(settings, track_id=tuple(ids)), len(pieces)
        sizes = np.sum(
            partitions.collect(
                shuffle_by_track, workers.scatter(range(count)), ids, scratch, count
            ),
            axis=0,
        )
        partitions = workers.scatter(Bucket(scratch, int(n), count) for n in np.flatnonzero(sizes))
    return partitions.watched(None), settings


def _cluster(
    partitions: Shards[tasks.Partition],
    folder: Path,
    settings: Settings,
    notes: Notes,
    progress: Progress,
    sources: Sources,
) -> BaseClustering:
    scales = Scales()
    if settings.prepares:
        surveys = partitions.collect(tasks.survey, settings)
        speeds, planar = np.sum([survey.speeds for survey in surveys], axis=0), surveys[0].planar
        limits = limits_for(settings.max_speed, speeds, planar)
        scales = Scales(limits)
        if settings.trips:
            counts = TripHistograms.total(partitions.collect(tasks.survey_trips, settings, limits))
            scales = Scales(limits, TripScales.of(counts, settings, planar))
        if settings.split_gap == "auto":
            intervals = pd.concat([survey.intervals for survey in surveys])
            gap = automatic_gap(intervals, settings, notes)
            settings = replace(settings, split_gap=gap or "auto")
    loaded = partitions.map(tasks.load, settings, scales)
    plucked = loaded.watched(progress.part(0, 0.15, "Reading")).pluck(
        "facts", "has_z", "west", "columns", "notes"
    )
    facts, has_z, wests, columns, shard_notes = zip(*plucked, strict=True)
    notes.merge(shard_notes)
    first, *others = [fact for fact in facts if fact] or [
        tasks.Facts(crs=None, timed=False, dated=False)
    ]
    if any(other != first for other in others):
        raise VfkmError(
            "The partitions differ in their CRS or in how their times read. Give all one CRS, and "
            "name the `time` and its `time_unit`."
        )
    source = Source(
        loaded.map(attrgetter("fixes")), on_earth(first.crs), first.timed, first.dated, any(has_z)
    )
    del loaded
    gridded = grid_tracks(source, settings, notes, progress.part(0.15, 0.4))
    del source
    found = find_clusters(gridded, settings, notes, progress.part(0.4, 0.85, "Clustering"))
    fitted, scores = found.measured(gridded, settings)
    named = settings.name_by is not None
    values = partitions.collect(tasks.count_names, scores, settings, scales) if named else []
    findings = Findings.of(gridded, fitted, scores, settings, values=total(values))
    findings.samples.gathered()
    fitted = findings.settled
    del gridded
    shared = list(
        set.intersection(*(set(c) for c, fact in zip(columns, facts, strict=True) if fact))
    )
    numbers = partitions.scatter(range(len(facts)))
    writing = partitions.watched(progress.part(0.85, 1, "Writing"))
    tagging = tasks.Tagging(
        fitted=fitted,
        settings=settings,
        scales=scales,
        columns=shared,
        folder=folder,
    )
    notes.merge(writing.collect(tasks.write_tagged, numbers, scores, tagging))
    result = BaseClustering(findings, OutputCrs(first.crs, max(wests)), notes, sources)
    destination = Destination(folder / FIELDS_FILE, tables := tables_of(result), False, sources)
    write_tables(tables, destination, result.style, encode(fitted))
    return result
