"""Sort the tracks into groups by a column, or by a part of the time at which they start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import attributes, resolve
from ..columns.times import timestamps
from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import listing
from ..tracks.layer import Layer

# One for each hour of the day. More panels would be too small to read.
MOST_GROUPS = 24
# Numbers and dates with more values than that are cut into this many equally large ranges.
RANGES = 4
BLANK = "no value"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Named by their months, which is right in both hemispheres.
_SEASONS = ("Dec to Feb", "Mar to May", "Jun to Aug", "Sep to Nov")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# For each: a number from the times, and what to call it.
_TIME_PARTS: dict[str, tuple[Callable[[Any], Any], Callable[[int], str]]] = {
    "hour": (lambda times: times.hour, "{:02}:00".format),
    "weekday": (lambda times: times.day_of_week, _WEEKDAYS.__getitem__),
    "month": (lambda times: times.month - 1, _MONTHS.__getitem__),
    "season": (lambda times: times.month % 12 // 3, _SEASONS.__getitem__),
    "year": (lambda times: times.year, str),
}
TIME_PARTS = tuple(_TIME_PARTS)


@dataclass(frozen=True)
class Groups:
    of_track: Array  # -1 for a track that has no cluster
    names: list[str]
    meaning: str  # what they are groups of, for a key

    @classmethod
    def of(cls, layer: Layer, rows: pd.DataFrame, by: Any, used: Array, zone: str) -> Groups:
        """``rows`` are the layer's, with any added. A column wins over a part of the time."""
        if isinstance(by, str) and by.lower() in _TIME_PARTS and not _has_column(rows, by):
            part, name = _TIME_PARTS[by.lower()]
            values = pd.Series(part(_start_times(layer, by).tz_convert(zone)))
            meaning = f"the {by.lower()} in which a track starts ({zone})"
            return cls.of_values(values, lambda value: name(int(value)), used, meaning)
        column = _column(rows, by)
        track, first_row = np.unique(layer.row_track, return_index=True)
        values = rows[column].iloc[first_row].set_axis(track).reindex(range(len(used)))
        return cls.of_values(values, _text, used, repr(str(column)))

    @classmethod
    def of_values(
        cls, values: pd.Series, name: Callable[[Any], str], used: Array, meaning: str
    ) -> Groups:
        values = values.where(used)
        if values.dtype == object:  # lists cannot be counted, nor mixed values sorted
            values = values.astype(str).where(values.notna())
        blank = used & values.isna().to_numpy()
        room = MOST_GROUPS - blank.any()
        if values.nunique() <= room:
            number, found = pd.factorize(values, sort=True)
            names = list(map(name, found))
        elif values.dtype.kind in "iufM":
            number, names = _ranges(values, name)
        else:
            common = values.value_counts().index[: room - 1]
            number = pd.Index(list(common)).get_indexer(values)
            number[(number < 0) & values.notna()] = len(common)
            names = [*map(name, common), f"{values.nunique() - len(common):,} rarer values"]
        number = np.where(blank, len(names), number)
        return cls(number, names + [BLANK] * int(blank.any()), meaning)


def _has_column(rows: pd.DataFrame, name: str) -> bool:
    return any(str(column).lower() == name.lower() for column in attributes(rows))


def _column(rows: pd.DataFrame, by: Any) -> Any:
    columns = attributes(rows)
    try:
        (column,) = resolve(pd.DataFrame(columns=columns), [by], "plot_by")
    except (ValueError, TypeError):
        raise VfkmError(
            f"The panels cannot be drawn by {by!r}. Give one part of the time, "
            f"{listing(TIME_PARTS)}; or one of the columns {listing(columns)}."
        ) from None
    return column


def _start_times(layer: Layer, by: str) -> pd.DatetimeIndex:
    fixes = layer.fixes
    if fixes.time is None or not layer.dated:
        raise VfkmError(
            f"The panels cannot be drawn by {by!r}, as the tracks have no dates. Name their "
            "`time` when clustering, or give a column."
        )
    seconds, filled = np.full(fixes.n_tracks, np.nan), np.flatnonzero(np.diff(fixes.offsets))
    seconds[filled] = np.fmin.reduceat(fixes.time, fixes.offsets[filled])
    return timestamps(seconds)


def _ranges(values: pd.Series, name: Callable[[Any], str]) -> tuple[Array, list[str]]:
    quantile = np.ceil(RANGES * values.rank(method="max", pct=True).astype(float))
    number = pd.factorize(quantile, sort=True)[0]
    ends = values[number >= 0].groupby(number[number >= 0]).agg(["min", "max"])
    return number, [" to ".join(dict.fromkeys(map(name, row))) for row in ends.itertuples(False)]


def _text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if float(value).is_integer() else f"{value:.4g}"
    return str(value)
