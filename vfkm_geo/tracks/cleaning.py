"""Leave out fixes that have no place, or no usable time."""

import numpy as np

from ..core.arrays import Array, changes
from ..geo.fixes import Fixes, run_bounds
from ..messages.notes import Notes

# A first or last step that lasts this many times all the rest has a wrong time stamp.
WILD_TIME_FACTOR = 1000


def with_places(fixes: Fixes, notes: Notes) -> Fixes:
    """Only the fixes that have both coordinates."""
    return _known(fixes, fixes.x + fixes.y, "missing or impossible coordinates", notes)


def with_heights(fixes: Fixes, notes: Notes) -> Fixes:
    """Only the fixes that have a height, if there are heights."""
    return _known(fixes, fixes.z, "a missing height", notes)


def with_times(fixes: Fixes, notes: Notes) -> Fixes:
    """Only the fixes that have a time, if there are times."""
    return _known(fixes, fixes.time, "a missing or unreadable time", notes)


def _known(fixes: Fixes, values: Array | None, fault: str, notes: Notes) -> Fixes:
    if values is None:
        return fixes
    known = np.isfinite(values)
    notes.count(len(fixes) - known.sum(), f"Fixes left out for {fault}: {{n}}.")
    return fixes.take(known)


def in_time_order(fixes: Fixes, notes: Notes) -> Fixes:
    """Fixes whose times rise strictly within each part."""
    if fixes.time is None:
        return fixes
    fixes = with_times(fixes, notes)
    if (fixes.joined & (fixes.elapsed <= 0)).any():
        fixes = _rising(fixes, notes)
    # At the end of a part, a wrong time stamp is in order. It shows by dwarfing the rest.
    first, last = run_bounds(fixes.part)
    first, last = first[last - first > 2], last[last - first > 2]
    time, wild = fixes.times, np.zeros(len(fixes), dtype=bool)
    rest = WILD_TIME_FACTOR * (time[last - 1] - time[first + 1])
    wild[first], wild[last] = (
        time[first + 1] - time[first] > rest,
        time[last] - time[last - 1] > rest,
    )
    notes.count(wild.sum(), "First or last fixes left out for a time far from their track's: {n}.")
    return fixes.take(~wild)


def _rising(fixes: Fixes, notes: Notes) -> Fixes:
    fresh = changes(fixes.part, fixes.times)
    notes.count(len(fixes) - fresh.sum(), "Fixes left out for repeating the time before: {n}.")
    fixes = fixes.take(fresh)
    # One wrong time stamp would otherwise make a long, slow step that outweighs its track.
    stray = np.zeros(len(fixes), dtype=bool)
    joined, elapsed = fixes.joined, fixes.elapsed
    stray[1:-1] = joined[:-1] & joined[1:] & (elapsed[:-1] * elapsed[1:] < 0)
    stray[1:-1] &= elapsed[:-1] + elapsed[1:] > 0
    notes.count(stray.sum(), "Fixes left out for a time out of order: {n}.")
    fixes = fixes.take(~stray)
    backward = fixes.joined & (fixes.elapsed <= 0)
    notes.count(backward.sum(), "Steps left out because time runs backward: {n}.")
    return fixes.broken(backward)
