"""Tell a user of cluster when the data plainly needs what discover would do."""

import numpy as np
from pyproj import CRS

from ..geo.fixes import Fixes
from ..geo.ground import in_lonlat
from ..messages.notes import Notes
from ..settings.options import Settings
from ..tracks.preparing import (
    STATIONARY_METRES,
    cleaned,
    duration_text,
    interval_counts,
    median_interval,
    reach,
)
from .preparing import TRAVELLING_FACTOR

# Advice is no decision, so a smaller sample will do than discover's.
ADVISING_FIXES = 50_000
# Among fewer fixes than this, none can be called an outlier.
FEWEST_FIXES_FOR_A_BULK = 200
# Far tracks crowd the rest where all but a hundredth of the fixes span this many times what
# nine tenths do.
CROWDED = 5
# Degrees. Longitudes that span more cross the 180th meridian, which stretches nothing.
ROUND_THE_WORLD, FULL_CIRCLE = 350, 360
# A step of this many usual intervals is a gap, and no travel.
LONG_GAP_FACTOR = 20
# Gaps bend the fields from this share of the time on.
GAP_TIME_SHARE = 0.1
# Tracks that never move fill a cluster from this share on.
STILL_SHARE = 0.4
# So few tracks, of so many fixes each, are logs rather than journeys.
FEW_LOGS, LOG_FIXES = 30, 200
# The pieces advised for them have this many steps, enough to show a course.
STEPS_A_PIECE = 20


def advise(whole: Fixes, crs: CRS | None, settings: Settings, notes: Notes) -> None:
    """Large data is judged by a sample of whole tracks, cleaned as the fit will clean them."""
    sample = whole.take(whole.track % (1 + len(whole) // ADVISING_FIXES) == 0)
    fixes = cleaned(sample, crs, settings, Notes())
    stretchable = not (settings.extent or settings.min_cluster_size) and settings.crop is None
    if stretchable and len(fixes) >= FEWEST_FIXES_FOR_A_BULK:
        _advise_on_extent(fixes, notes)
    if fixes.time is None and not isinstance(settings.max_speed, str):
        notes.add("`max_speed` sets no speed limit here, because the tracks have no time.")
    interval = median_interval(interval_counts(fixes))
    if not interval or settings.trips:
        return
    if not settings.split_gap:
        _advise_on_gaps(fixes, interval, notes)
    if crs is not None and not settings.drop_stationary:
        _advise_on_stationary(in_lonlat(fixes, crs), notes)
    if not settings.piece_duration and whole.n_tracks < min(FEW_LOGS, len(whole) / LOG_FIXES):
        piece = duration_text(STEPS_A_PIECE * interval, 1)
        notes.warn(
            "There are few tracks, each long, and a track joins one cluster as a whole. Try "
            f"`piece_duration='{piece}'` to find the patterns within them.",
            "piece_duration",
        )


def _advise_on_extent(fixes: Fixes, notes: Notes) -> None:
    least, low, high, most = np.quantile([fixes.x, fixes.y], [0.005, 0.05, 0.95, 0.995], axis=1)
    size = np.max(high - low)
    wraps = ROUND_THE_WORLD < most[0] - least[0] <= FULL_CIRCLE
    if 0 < CROWDED * size < np.max(most - least) and not wraps:
        digits = 2 - int(np.floor(np.log10(size)))
        box = np.round([*(low - size / 4), *(high + size / 4)], digits).tolist()
        notes.warn(
            "A few far tracks stretch the grid, which leaves little detail for the rest. Try "
            f"`extent={tuple(box)}`.",
            "extent",
        )


def _advise_on_gaps(fixes: Fixes, interval: float, notes: Notes) -> None:
    steps, gap = fixes.elapsed[fixes.joined], LONG_GAP_FACTOR * interval
    if (in_gaps := steps[steps > gap].sum() / steps.sum()) > GAP_TIME_SHARE:
        notes.warn(
            f"About {in_gaps:.0%} of the time lies in gaps of over {duration_text(gap, 2)}, which "
            "count as slow, straight travel. Try `split_gap='auto'`.",
            "split_gap",
        )


def _advise_on_stationary(fixes: Fixes, notes: Notes) -> None:
    sizes = reach(fixes, planar=False)[np.unique(fixes.track)]
    still = (sizes <= STATIONARY_METRES).mean()
    if still > STILL_SHARE and sizes.max() > TRAVELLING_FACTOR * STATIONARY_METRES:
        notes.warn(
            f"About {still:.0%} of the tracks stay within {STATIONARY_METRES} m, and will fill "
            "a cluster of their own. Try `drop_stationary`.",
            "drop_stationary",
        )
