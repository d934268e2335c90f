"""Say when data plainly needs preparing."""

import numpy as np
from pyproj import CRS

from ..geo.fixes import Fixes
from ..geo.ground import in_lonlat
from ..messages.notes import Notes
from ..settings.options import Settings
from .preparing import (
    STATIONARY_METRES,
    cleaned,
    duration_text,
    interval_counts,
    median_interval,
    reach,
)

SAMPLE_FIXES = 50_000
LONG_GAP_FACTOR = 20
CROWDED = 5
FEW_TRACKS = 30
LONG_TRACK_FIXES = 200


def advise(whole: Fixes, crs: CRS | None, settings: Settings, notes: Notes) -> None:
    """Large data is judged by a sample of whole tracks, cleaned as the fit will clean them."""
    sample = whole.take(whole.track % (1 + len(whole) // SAMPLE_FIXES) == 0)
    fixes = cleaned(sample, crs, settings, Notes())
    if not settings.extent and settings.crop is None and len(fixes) >= LONG_TRACK_FIXES:
        _advise_on_extent(fixes, notes)
    if fixes.time is None and not isinstance(settings.max_speed, str):
        notes.add("`max_speed` sets no speed limit here, because the tracks have no time.")
    if not (usual := median_interval(interval_counts(fixes))):
        return
    steps = fixes.elapsed[fixes.joined]
    in_gaps = steps[steps > LONG_GAP_FACTOR * usual].sum() / steps.sum()
    if in_gaps > 0.1 and not (settings.split_gap or settings.trips):
        notes.warn(
            f"About {in_gaps:.0%} of the time lies in gaps of over "
            f"{duration_text(LONG_GAP_FACTOR * usual, 2)}, which count as slow, straight travel. "
            "Try `split_gap='auto'`."
        )
    if crs is not None and not (settings.drop_stationary or settings.trips):
        extents = reach(in_lonlat(fixes, crs), planar=False)[np.unique(fixes.track)]
        if (still := (extents <= STATIONARY_METRES).mean()) > 0.4 and extents.max() > 1000:
            notes.warn(
                f"About {still:.0%} of the tracks stay within {STATIONARY_METRES} m, and will fill "
                "a cluster of their own. Try `drop_stationary`."
            )
    few_and_long = whole.n_tracks < min(FEW_TRACKS, len(whole) / LONG_TRACK_FIXES)
    if few_and_long and not (settings.piece_duration or settings.trips):
        notes.warn(
            "There are few tracks, each long, and a track joins one cluster as a whole. Try "
            f"`piece_duration='{duration_text(20 * usual, 1)}'` to find the patterns within them."
        )


def _advise_on_extent(fixes: Fixes, notes: Notes) -> None:
    least, low, high, most = np.quantile([fixes.x, fixes.y], [0.005, 0.05, 0.95, 0.995], axis=1)
    size = np.max(high - low)
    if 0 < CROWDED * size < np.max(most - least) and not 350 < most[0] - least[0] <= 360:
        digits = 2 - int(np.floor(np.log10(size)))
        box = np.round([*(low - size / 4), *(high + size / 4)], digits).tolist()
        notes.warn(
            "A few far tracks stretch the grid, which leaves little detail for the rest. Try "
            f"`extent={tuple(box)}`."
        )
