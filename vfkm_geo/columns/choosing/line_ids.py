"""Settle which rows of a line layer form a track: each alone, or those that share an id."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...geo.fixes import Fixes
from ...geo.ground import on_earth
from ...messages.notes import Notes, listing
from ...settings.options import DEFAULT, Settings
from ..names import Names, attributes, resolve, with_index
from ..points import Points
from ..reading import Choice, Reason
from ..time_names import is_time_name
from ..track_ids import is_id_name, number_tracks
from .judging import judge

# With a smaller share of two-point lines, the rows are whole tracks, of which some are short.
SEGMENTS_SHARE = 0.9
# With a smaller share that end where another starts, they join origins to destinations.
CHAINED_SHARE = 0.5


def group_lines(
    rows: gpd.GeoDataFrame, fixes: Fixes, settings: Settings, notes: Notes
) -> tuple[Choice, Array, int]:
    """The id, each row's track, and the number of tracks. ``fixes`` has a track a row."""
    if settings.track_id:
        keyed = with_index(pd.DataFrame(rows))
        names = resolve(keyed, settings.track_id, "track_id")
        return Choice(tuple(names), Reason.OPTION), *number_tracks(keyed, names, notes)
    if _are_segments(fixes):
        if ids := _segment_id(rows, fixes):
            notes.guess(
                f"The rows are segments of tracks, which were told apart by {listing(ids)}; "
                "`track_id` changes this.",
                "track_id",
            )
            return Choice(ids, Reason.TRIED), *number_tracks(rows, list(ids), notes)
        said = "Each row was taken as a track, though most join another; `track_id` groups them."
        notes.guess(said, "track_id")
    return Choice((), Reason.NONE_FOUND), np.arange(len(rows)), len(rows)


def _are_segments(fixes: Fixes) -> bool:
    """Whether the rows are plainly the single segments of longer tracks."""
    sizes = np.diff(fixes.offsets)
    if (sizes[sizes > 0] == 2).mean() < SEGMENTS_SHARE:
        return False
    starts, ends = fixes.offsets[:-1][sizes > 0], fixes.offsets[1:][sizes > 0] - 1
    places = fixes.x + 1j * fixes.y
    return bool(np.isin(places[ends], places[starts]).mean() >= CHAINED_SHARE)


def _segment_id(rows: gpd.GeoDataFrame, fixes: Fixes) -> Names:
    """The id that makes tracks of the segments' starts, if it is beyond doubt."""
    drawn = np.diff(fixes.offsets) > 0
    names = [name for name in attributes(rows) if is_id_name(name) or is_time_name(name)]
    starts = fixes.offsets[:-1][drawn]
    points = Points(pd.DataFrame(rows.loc[drawn, names]), fixes.x[starts], fixes.y[starts])
    best = judge(points, on_earth(rows.crs), None, None, DEFAULT).best
    return best.ids if best.has_named_ids and not best.rival_ids else ()
