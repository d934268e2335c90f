"""One pass over the fixes. Everything later works on what it leaves."""

from __future__ import annotations

from dataclasses import dataclass

from pyproj import CRS

from .core.lattice import Lattice, compute_footprints
from .core.layout import lay_out
from .core.moments import compute_moments
from .core.shards import LocalShards, Shards, shard_count
from .errors import VfkmError
from .geo.layer import Layer
from .geo.placing import METRES, place
from .geo.stage import Stage
from .geo.times import time_zone
from .kinds import NAMED_PERIODS
from .notes import Notes
from .options import Settings
from .progress import Progress


@dataclass(frozen=True)
class Source:
    """Shards of Fixes, and what is true of them all."""

    shards: Shards
    crs: CRS | None  # None where planar
    timed: bool
    dated: bool
    has_z: bool

    @classmethod
    def of(cls, layer: Layer) -> Source:
        fixes = layer.fixes
        shards = LocalShards(fixes.shards(shard_count(len(fixes))))
        return cls(shards, layer.crs, fixes.time is not None, layer.dated, fixes.z is not None)


@dataclass(frozen=True)
class Study:
    stage: Stage
    tracks: Shards  # of Tracks
    blocks: Shards  # of Moments
    footprints: Shards


def study(
    source: Source, settings: Settings, notes: Notes, progress: Progress, stage: Stage | None = None
) -> Study:
    """Clean, project and cut the tracks, on a new stage or on a fitted model's."""
    if stage:
        _check_against(source, stage)
    _check_clock(source, settings, notes)
    placing = progress.part(0, 0.4, "Projecting")
    tracks, placement, bounds = place(
        source.shards.watched(placing),
        source.crs,
        settings,
        notes,
        stage.placement if stage else None,
    )
    if stage is None:
        space = lay_out(tracks, settings, source.timed, bounds, placement.plane.circumference)
        stage = Stage(
            placement, space, Lattice(space.grid, settings.arrows), METRES[settings.z_unit]
        )
    if settings.z_levels and not settings.z_unit:
        notes.add("Heights were taken as metres; `z_unit` changes this.")
    cutting = tracks.watched(progress.part(0.4, 0.8, "Cutting tracks"))
    blocks = cutting.map(compute_moments, stage.space)
    footprints = tracks.watched(progress.part(0.8, 1)).map(
        compute_footprints, stage.space, stage.lattice
    )
    notes.count(
        sum(blocks.pluck("n_clipped")),
        "Tracks that lie partly or wholly outside the grid, where they are ignored: {n}.",
    )
    notes.count(
        sum(blocks.pluck("n_tracks")) - sum(blocks.collect(len)),
        "Tracks given no cluster, since no usable step is left of them: {n}.",
    )
    return Study(stage, tracks.watched(None), blocks.watched(None), footprints.watched(None))


def _check_clock(source: Source, settings: Settings, notes: Notes) -> None:
    if settings.timezone:
        time_zone(settings.timezone)
    if not source.timed and settings.use_speed:
        notes.add(
            "The tracks have no time, so they were clustered by direction alone and speeds are "
            "unitless. Name their `time`, or a fixed `interval` between vertices."
        )
    if settings.period in NAMED_PERIODS and source.timed:
        if not source.dated:
            notes.add(f"The times are no dates, so each {settings.period} was counted from time 0.")
        elif not settings.timezone:
            notes.add(f"The {settings.period} follows the UTC clock; `timezone` changes this.")


def _check_against(source: Source, stage: Stage) -> None:
    stage.space.check(source.timed, source.has_z)
    if (source.crs is None) != (stage.placement.plane.crs is None):
        raise VfkmError(
            "The model was fitted on the Earth, and these tracks are planar. Give their `crs`."
            if source.crs is None
            else "The model was fitted to planar coordinates, and these tracks have a CRS. Give "
            "`crs='planar'` if they are in the same coordinates."
        )
