"""From shards of fixes to shards of clean tracks in the working plane."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from operator import attrgetter, or_

import numpy as np
from pyproj import CRS

from ..core.arrays import Array
from ..core.shards import Shards
from ..core.tracks import Tracks
from ..errors import VfkmError
from ..kinds import NAMED_PERIODS
from ..notes import Notes
from ..options import Settings
from .fixes import Fixes
from .ground import MEAN_RADIUS, distances, in_lonlat, positions
from .jumps import Limits, automatic_limits, histograms, without_jumps
from .projection import Plane, choose_plane, occupancy
from .tidying import in_time_order, with_heights, with_places
from .times import wall_clock

METRES = {None: 1.0, "m": 1.0, "ft": 0.3048, "km": 1000.0, "fl": 30.48}


@dataclass(frozen=True)
class Placement:
    """All that must be done again to bring new tracks onto the same grid."""

    plane: Plane
    limits: Limits
    timezone: str | None = None  # the zone whose clock a period follows


@dataclass(frozen=True)
class _Stage:
    """A shard on its way, with what the driver needs to know for the next decision."""

    fixes: Fixes
    lengths: Array
    notes: Notes
    points: Array
    findings: object


def place(
    shards: Shards,
    crs: CRS | None,
    settings: Settings,
    notes: Notes,
    placement: Placement | None = None,
) -> tuple[Shards, Placement, tuple[float, ...] | None]:
    """Clean and project. Returns shards of Tracks, how they were placed, and the given bounds."""
    planar = crs is None
    stages = shards.map(_tidy, crs, settings)
    limits = placement.limits if placement else _limits(stages, settings, planar, notes)
    stages = stages.map(_drop_jumps, limits)
    notes.merge(stages.pluck("notes"))
    bounds = settings.extent
    if placement is None:
        plane = Plane()
        if crs is not None:
            plane, bounds, choice = choose_plane(
                reduce(or_, stages.pluck("findings")), crs, settings
            )
            notes.add(choice)
        elif settings.working_crs is not None:
            raise VfkmError(
                "`working_crs` needs input with a CRS. Give `crs`, or drop `working_crs`."
            )
        elif bounds and bounds[0] > bounds[2]:
            raise VfkmError(f"`extent` is {bounds}; give xmin, ymin, xmax, ymax, xmin the lower.")
        follows_clock = settings.period in NAMED_PERIODS
        placement = Placement(plane, limits, settings.timezone if follows_clock else None)
    projected = stages.map(_project, placement, METRES[settings.z_unit])
    notes.merge(projected.pluck("notes"))
    return projected.map(attrgetter("tracks")), placement, bounds


def _limits(stages: Shards, settings: Settings, planar: bool, notes: Notes) -> Limits:
    counts = np.sum(stages.pluck("findings"), axis=0)
    if isinstance(settings.max_speed, str):
        return automatic_limits(counts, planar)
    if np.isfinite(settings.max_speed) and not counts[0].any():
        notes.add("`max_speed` has no effect, because the tracks have no speeds.")
    return Limits(settings.max_speed, settings.max_speed)


def _tidy(fixes: Fixes, crs: CRS | None, settings: Settings) -> _Stage:
    notes = Notes()
    fixes = with_places(in_lonlat(fixes, crs), notes)
    fixes = with_heights(fixes, notes) if settings.z_levels else replace(fixes, z=None)
    if settings.use_speed or settings.uses_clock:
        fixes = in_time_order(fixes, notes)
    points = positions(fixes, crs is None)
    lengths = distances(points)
    return _Stage(fixes, lengths, notes, points, histograms(fixes, points, lengths))


def _drop_jumps(stage: _Stage, limits: Limits) -> _Stage:
    notes = Notes()
    notes.merge([stage.notes])
    fixes, points, lengths = without_jumps(stage.fixes, stage.points, stage.lengths, limits, notes)
    occupied = None
    if len(points) == 3:
        joined = np.zeros(len(fixes) + 1, dtype=bool)
        joined[1:-1] = fixes.joined
        used = joined[:-1] | joined[1:]
        occupied = occupancy(fixes.x[used], fixes.y[used])
    return _Stage(fixes, lengths, notes, np.empty(0), occupied)


@dataclass(frozen=True)
class _Projected:
    tracks: Tracks
    notes: Notes


def _project(stage: _Stage, placement: Placement, z_metres: float) -> _Projected:
    fixes, plane, notes = stage.fixes, placement.plane, Notes()
    x, y = plane.project(fixes.x, fixes.y)
    lengths = np.full(len(fixes), np.nan)
    lengths[:-1] = np.where(fixes.joined, stage.lengths, np.nan)
    if plane.crs is not None and not plane.wraps:
        with np.errstate(invalid="ignore"):
            drawn = np.abs(np.diff(x)) + np.abs(np.diff(y))
        torn = fixes.joined & ~(drawn < np.maximum(MEAN_RADIUS, 8 * stage.lengths))
        notes.count(torn.sum(), "Steps left out where the working CRS tears or ends: {n}.")
        lengths[:-1][torn] = np.nan
    coords = np.array([x, y] if fixes.z is None else [x, y, fixes.z * z_metres]).T
    clock = None
    if placement.timezone and fixes.time is not None:
        clock = wall_clock(fixes.time, placement.timezone)
    tracks = Tracks(coords, fixes.time, fixes.offsets, step_length=lengths, clock=clock)
    return _Projected(tracks, notes)
