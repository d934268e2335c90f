"""Speeds on the ground: how far tracks go and in what time, whatever they were clustered by."""

import numpy as np

from ..core.arrays import Array, owners
from ..core.basis import Basis
from ..core.cutting import clip
from ..core.grid import Grid
from ..core.moments import step_batches
from ..core.tracks import GroundTracks
from ..geo.fixes import Fixes, numbered
from ..messages.notes import Notes
from ..tracks.cleaning import in_time_order


def travel_of(tracks: GroundTracks, basis: Basis, clipped: bool) -> Array:
    """(2, tracks): each one's distance and duration, in the grid alone if ``clipped``.

    Where all tracks weigh the same, each is scaled to a duration of 1. Untimed tracks give 0.
    """
    if tracks.time is None:
        return np.zeros((2, len(tracks)))
    if not basis.needs_time:  # the fit had no use for the times, so they are still as they came
        tracks = _with_rising_times(tracks)
    plane, parts = Basis(Grid(basis.grid.axes[:2]), use_speed=True), []
    for count, steps in step_batches(tracks, plane):
        used = clip(steps, plane.grid) if clipped else steps
        terms = used.weight * np.hypot(*used.velocity), used.weight
        parts.append([np.bincount(used.track, term, count) for term in terms])
    travel = np.hstack(parts, dtype=float)
    return travel / np.where(travel[1] > 0, travel[1], 1) if basis.equal_weight else travel


def speed_of(travel: Array) -> Array:
    """From (2, ...) sums of ``travel_of``; NaN where no time passes."""
    distance, duration = travel
    return distance / np.where(duration > 0, duration, np.nan)


def _with_rising_times(tracks: GroundTracks) -> GroundTracks:
    """Without the fixes whose times are unusable, but with the way that led through them."""
    joined = np.isfinite(tracks.step_length)
    # An odometer rides in place of the height, so that each fix that is kept keeps its reading.
    odometer = np.append(0, np.cumsum(np.where(joined, tracks.step_length, 0)))[:-1]
    x, y = tracks.coords.T[:2]
    part, track = numbered(np.roll(~joined, 1)), owners(tracks.offsets)
    fixes = Fixes(x, y, track, part, len(tracks), time=tracks.time, z=odometer)
    fixes = in_time_order(fixes, Notes())
    lengths = np.full(len(fixes), np.nan)
    lengths[:-1] = np.where(fixes.joined, np.diff(np.asarray(fixes.z)), np.nan)
    coords = np.column_stack([fixes.x, fixes.y])
    return GroundTracks(coords, fixes.time, fixes.offsets, lengths, None)
