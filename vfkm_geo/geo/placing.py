"""From shards of fixes to shards of clean tracks in the working plane."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from operator import attrgetter, or_

import numpy as np
from pyproj import CRS

from ..core.arrays import Array, step_ends
from ..core.shards import Shards
from ..core.tracks import GroundTracks, Tracks
from ..errors import VfkmError
from ..kinds import NAMED_PERIODS
from ..notes import Notes
from ..options import Settings
from .fixes import Fixes
from .ground import MEAN_RADIUS, in_lonlat
from .jumps import Limits, Measured, histograms, limits_for, without_jumps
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
class _Tidy:
    measured: Measured
    histograms: Array
    notes: Notes


@dataclass(frozen=True)
class _Clean:
    fixes: Fixes
    lengths: Array
    occupied: Array | None
    notes: Notes


@dataclass(frozen=True)
class _Projected:
    tracks: Tracks
    notes: Notes


def place(
    shards: Shards,
    crs: CRS | None,
    settings: Settings,
    notes: Notes,
    placement: Placement | None = None,
) -> tuple[Shards, Placement, tuple[float, ...] | None]:
    """Clean and project. Returns shards of Tracks, how they were placed, and the given bounds."""
    shards = shards.map(_tidy, crs, settings)
    counts, said = zip(*shards.pluck("histograms", "notes"), strict=True)
    notes.merge(said)
    limits = limits_for(settings.max_speed, np.sum(counts, axis=0), crs is None)
    shards = shards.map(_drop_jumps, placement.limits if placement and limits.automatic else limits)
    occupied, said = zip(*shards.pluck("occupied", "notes"), strict=True)
    notes.merge(said)
    bounds = settings.extent
    if placement is None:
        plane = Plane()
        if crs is not None:
            plane, bounds, choice = choose_plane(reduce(or_, occupied), crs, settings)
            notes.add(choice)
        elif settings.working_crs is not None:
            raise VfkmError("`working_crs` needs input with a CRS. Give `crs`, or drop it.")
        elif bounds and bounds[0] > bounds[2]:
            raise VfkmError(f"`extent` is {bounds}; give xmin, ymin, xmax, ymax, xmin the lower.")
        follows_clock = settings.period in NAMED_PERIODS
        placement = Placement(plane, limits, settings.timezone if follows_clock else None)
    shards = shards.map(_project, placement, METRES[settings.z_unit])
    notes.merge(shards.pluck("notes"))
    return shards.map(attrgetter("tracks")), placement, bounds


def _tidy(fixes: Fixes, crs: CRS | None, settings: Settings) -> _Tidy:
    notes = Notes()
    fixes = with_places(in_lonlat(fixes, crs), notes)
    fixes = with_heights(fixes, notes) if settings.z_levels else replace(fixes, z=None)
    if settings.use_speed or settings.uses_clock:
        fixes = in_time_order(fixes, notes)
    measured = Measured.of(fixes, crs is None)
    return _Tidy(measured, histograms(measured), notes)


def _drop_jumps(tidy: _Tidy, limits: Limits) -> _Clean:
    measured, _ = without_jumps(tidy.measured, limits, notes := Notes())
    fixes, occupied = measured.fixes, None
    if not measured.planar:
        used = step_ends(fixes.joined, len(fixes))
        occupied = occupancy(fixes.x[used], fixes.y[used])
    return _Clean(fixes, measured.lengths, occupied, notes)


def _project(clean: _Clean, placement: Placement, z_metres: float) -> _Projected:
    fixes, plane, notes = clean.fixes, placement.plane, Notes()
    x, y = plane.project(fixes.x, fixes.y)
    lengths = np.full(len(fixes), np.nan)
    lengths[:-1] = np.where(fixes.joined, clean.lengths, np.nan)
    if plane.crs is not None and not plane.wraps:
        with np.errstate(invalid="ignore"):
            drawn = np.abs(np.diff(x)) + np.abs(np.diff(y))
        torn = fixes.joined & ~(drawn < np.maximum(MEAN_RADIUS, 8 * clean.lengths))
        notes.count(torn.sum(), "Steps left out where the working CRS tears or ends: {n}.")
        lengths[:-1][torn] = np.nan
    coords = np.array([x, y] if fixes.z is None else [x, y, fixes.z * z_metres]).T
    clock = None
    if placement.timezone and fixes.time is not None:
        clock = wall_clock(fixes.time, placement.timezone)
    tracks = GroundTracks(coords, fixes.time, fixes.offsets, lengths, clock)
    return _Projected(tracks, notes)
