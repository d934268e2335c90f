"""Sum up each column that varies along a track, so that the track's line can carry it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import free_name, is_latitude, is_longitude, key
from ..columns.parsing.cells import MAJORITY, factorized, holds_lists, is_text, measurements
from ..columns.scales import FULL_TURN, Scale, bearings, scale_of
from ..columns.time_names import TIME_LETTERS, is_time_name
from ..core.arrays import Array, changes
from ..geo.fixes import Fixes
from ..messages.notes import Notes, listing

MEAN, MODE = "_mean", "_mode"
# No summary makes a table wider than this, so that a result fits a Shapefile's 255 columns.
MOST_COLUMNS = 240
# The fixes that show whether a column's values recur, so that millions need not be compared.
EARLY_FIXES = 5000
# So few values are states even if they change at every fix.
FEW_STATES = 16
# Fixes are summed this many at a time, which bounds the memory.
FIXES_AT_ONCE = 500_000
_OF_TIME_OR_PLACE = {"x", "y", "month", "day", "hour", "minute", "second"}


@dataclass(frozen=True)
class Varying:
    """The input's columns that vary along a track, each under the name of its summary."""

    columns: dict[str, tuple[pd.Series, Scale]]
    fix_row: Array  # the row in them of each of the layer's fixes

    @classmethod
    def of(
        cls, table: pd.DataFrame, names: list[Any], fix_row: Array, taken: list[Any], notes: Notes
    ) -> Varying:
        """Those of ``names`` that can be summed up. ``taken`` are the lines' other columns."""
        columns: dict[str, tuple[pd.Series, Scale]] = {}
        left_out = []
        for name in names:
            scale = scale_of(table[name])
            if len(taken) + len(columns) < MOST_COLUMNS and _has_summary(
                table[name], scale, fix_row
            ):
                ending = MODE if scale is Scale.CATEGORY else MEAN
                columns[free_name(f"{name}{ending}", [*taken, *columns])] = table[name], scale
            else:
                left_out.append(name)
        if columns:
            notes.add(
                "Columns that vary along a track are on its line as their mean, or as their "
                f"commonest value (mode): {listing(columns)}."
            )
        if left_out:
            notes.add(f"Columns that vary along a track are not on its line: {listing(left_out)}.")
        return cls(columns, fix_row)

    def summaries(self, fixes: Fixes) -> dict[str, Any]:
        """A value a track of ``fixes``, from the rows that its own fixes came from."""
        if not self.columns or fixes.row is None:
            return {}
        # A fix that was put in at a cut has no row, and a segment's two ends have one.
        own = (fixes.row >= 0) & changes(fixes.track, fixes.row)
        row, track = (fixes.row, fixes.track) if own.all() else (fixes.row[own], fixes.track[own])
        summarise = {Scale.AMOUNT: _means, Scale.BEARING: _mean_bearings, Scale.CATEGORY: _modes}
        return {
            name: summarise[scale](values, row, track, fixes.n_tracks)
            for name, (values, scale) in self.columns.items()
        }


def _has_summary(values: pd.Series, scale: Scale, fix_row: Array) -> bool:
    """Not so times, positions and running numbers, which the line holds or has no use for."""
    name = values.name
    timed = values.dtype.kind in "mM" or (is_time_name(name) and key(name) not in TIME_LETTERS)
    if timed or key(name) in _OF_TIME_OR_PLACE:
        return False
    if scale is not Scale.CATEGORY:
        return not (is_longitude(name) or is_latitude(name))
    early = values.iloc[fix_row[:EARLY_FIXES]].dropna()
    if is_text(early) and holds_lists(early):
        return False
    codes, distinct = factorized(early)
    few = len(distinct) <= min(FEW_STATES, MAJORITY * len(codes))
    return few or bool(changes(codes).mean() <= MAJORITY)


def _averages(numbers: Array, row: Array, track: Array, count: int, of: Any = None) -> Array:
    """Each track's mean of its known numbers, or ``of`` them; NaN where it has none."""
    sums, sizes = np.zeros(count), np.zeros(count)
    for first in range(0, len(row), FIXES_AT_ONCE):
        some = slice(first, first + FIXES_AT_ONCE)
        values = numbers[row[some]] if of is None else of(numbers[row[some]])
        known, starts = np.isfinite(values), np.flatnonzero(changes(track[some]))
        owner = track[some][starts]
        sums[owner] += np.add.reduceat(np.where(known, values, 0), starts)
        sizes[owner] += np.add.reduceat(known, starts, dtype=np.int64)
    return np.divide(sums, sizes, out=np.full(count, np.nan), where=sizes > 0)


def _means(values: pd.Series, row: Array, track: Array, count: int) -> Array:
    return _averages(measurements(values), row, track, count)


def _mean_bearings(values: pd.Series, row: Array, track: Array, count: int) -> Array:
    """Round the compass, so that 350° and 10° make 0°."""
    angles = np.radians(bearings(measurements(values)))
    east, north = (_averages(angles, row, track, count, part) for part in (np.sin, np.cos))
    return np.degrees(np.arctan2(east, north)).round(9) % FULL_TURN


def _modes(values: pd.Series, row: Array, track: Array, count: int) -> Any:
    """Of values that are equally common along a track, the first."""
    codes = factorized(values)[0].astype(np.int32)[row]
    starts = np.flatnonzero(changes(track, codes))
    runs = pd.DataFrame({"track": track[starts], "code": codes[starts], "row": row[starts]})
    runs["size"] = np.diff(starts, append=len(codes))
    totals = runs[runs["code"] >= 0].groupby(["track", "code"], sort=False, as_index=False)
    best = totals.agg({"size": "sum", "row": "first"})
    best = best.sort_values("size", ascending=False, kind="stable").drop_duplicates("track")
    return values.iloc[best["row"]].set_axis(best["track"]).reindex(range(count)).array
