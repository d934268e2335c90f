"""What the report can filter by, with counts of all tracks by cluster and by value or bin.

The drawn tracks could not give true shares, since small clusters are drawn more fully.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..columns.parsing.cells import as_words
from ..columns.times import timestamps
from ..core.arrays import Array
from ..results.groups import BLANK, Groups
from ..tracks.layer import Layer
from .described import MOST_ATTRIBUTES, Described, texts
from .markup import json_bytes, shortened

# All filters together, to keep the page small.
MOST_FILTER_BYTES = 900_000
# The numbers of bins that are tried until a filter fits. The first holds the days of a year.
BINS_TRIED = (400, 100, 40, 12)
# Rarer values are counted together, since a longer list is not read.
MOST_CATEGORIES = 60
# Numbers with so few values may be codes, and are ticked one by one.
FEW_VALUES = 12
# Text with fewer tracks a value than this is ids or remarks, and groups nothing.
LEAST_TRACKS_A_VALUE = 2
# Edges of bins get as many digits as keep most of them apart; a float has no more than the last.
EDGE_DIGITS = range(2, 16)
# NumPy's units of time, the finest first.
TIME_UNITS = ("s", "m", "10m", "h", "6h", "D", "M", "Y", "10Y", "100Y")


class _Bins(NamedTuple):
    of_track: Array  # -1 for no value
    names: list[str]  # of the categories; or of a range, where each bin starts
    ends: list[str] | None = None  # of a range, where each bin ends


_Binning = Callable[[int], _Bins]  # given the most bins


def filters_of(
    described: Described, cluster: Array, drawn: Array, zone: str
) -> tuple[list[dict[str, Any]], list[str]]:
    """The filters, and the names of those that found no room. ``cluster`` is -1 for none."""
    used = np.flatnonzero(cluster >= 0)
    timed = dict(_by_time(described.layer, used, zone))
    spans = described.layer.time_columns if timed else []
    named = [
        (shortened(str(name)), binning)
        for name, values in described.table.items()
        if name not in spans and (binning := _by_values(values.iloc[used]))
    ]
    wanted = [*timed.items(), *named[:MOST_ATTRIBUTES]]
    filters, left_out = list[dict[str, Any]](), [name for name, _ in named[MOST_ATTRIBUTES:]]
    room, among_used = MOST_FILTER_BYTES, np.searchsorted(used, drawn)
    for number, (name, binning) in enumerate(wanted):
        for most in BINS_TRIED:
            made = {"name": name, **_counted(binning(most), cluster[used], among_used)}
            # Rather than be left out, it may take more than an equal part of the room.
            sharing = 1 if most == BINS_TRIED[-1] else len(wanted) - number
            if (size := json_bytes(made)) <= room / sharing:
                filters.append(made)
                room -= size
                break
        else:
            left_out.append(name)
    return filters, left_out


def _counted(bins: _Bins, cluster: Array, drawn: Array) -> dict[str, Any]:
    """Tracks with no value are in a last bin. Cells of the table that hold none are left out."""
    names, width = bins.names, len(bins.names) + 1
    blank = bins.of_track < 0
    number = np.where(blank, len(names), bins.of_track)
    cells, counts = np.unique(cluster.astype(np.int64) * width + number, return_counts=True)
    return {
        "names": [*names, BLANK] if blank.any() and bins.ends is None else names,
        "ends": bins.ends,
        "width": width,
        "steps": np.diff(cells, prepend=0).tolist(),
        "counts": counts.tolist(),
        "drawn": number[drawn].tolist(),
    }


def _by_time(layer: Layer, used: Array, zone: str) -> Iterator[tuple[str, _Binning]]:
    """By when each track starts."""
    fixes = layer.fixes
    if fixes.time is None:
        return
    seconds, filled = np.full(fixes.n_tracks, np.nan), np.flatnonzero(np.diff(fixes.offsets))
    seconds[filled] = np.fmin.reduceat(fixes.time, fixes.offsets[filled])
    starts = pd.Series(seconds[used])
    if starts.nunique() < 2:
        return
    if not layer.dated:
        yield "Start time (s)", partial(_numbers, starts)
        return
    times = timestamps(seconds[used]).tz_convert(zone)
    yield f"Start time ({zone})", partial(_dates, pd.Series(times))
    has_cluster = np.isin(np.arange(fixes.n_tracks), used)
    for part in "month", "weekday", "hour":
        groups = Groups.of(layer, pd.DataFrame(), part, has_cluster, zone)
        if len(groups.names) > 1:
            bins = _Bins(groups.of_track[used], groups.names)
            yield f"{part.title()} of start ({zone})", partial(_as_they_are, bins)


def _as_they_are(bins: _Bins, most: int) -> _Bins:
    return bins


def _by_values(values: pd.Series) -> _Binning | None:
    """None for an attribute that cannot tell groups of tracks apart."""
    if values.dtype.kind == "m":
        values = values.dt.total_seconds()
    elif pd.api.types.infer_dtype(values) == "date":
        values = pd.to_datetime(values, errors="coerce")
    elif pd.api.types.infer_dtype(values) == "decimal":
        values = pd.to_numeric(values)
    if values.dtype.kind == "f":
        values = values.astype(float).replace([np.inf, -np.inf], np.nan)
    elif values.dtype.kind not in "iuM":  # lists cannot be counted, nor mixed values sorted
        words = as_words(values)
        values = words.where(values.notna() & (words != ""))
    distinct = values.nunique()
    if distinct + values.isna().any() < 2:
        return None
    if values.dtype.kind == "M":
        return partial(_dates, values)
    if distinct > FEW_VALUES and values.dtype.kind in "iuf":
        return partial(_numbers, values)
    groups = distinct <= max(FEW_VALUES, values.count() / LEAST_TRACKS_A_VALUE)
    return partial(_categories, values) if groups else None


def _categories(values: pd.Series, most: int) -> _Bins:
    counts = values.value_counts()
    common = counts.index[: min(most, MOST_CATEGORIES)].sort_values()
    number, names = common.get_indexer(pd.Index(values)), texts(common)
    if rarer := len(counts) - len(common):
        number[(number < 0) & values.notna().to_numpy()] = len(common)
        names.append(f"{rarer:,} rarer value{'s' * (rarer > 1)}")
    return _Bins(number, names)


def _numbers(values: pd.Series, most: int) -> _Bins:
    """A bin a value; or bins of about as many tracks each, with round edges."""
    number, found = pd.factorize(values, sort=True)
    if len(found) <= most:
        return _Bins(number, texts(found), texts(found))
    every = values.to_numpy(float, na_value=np.nan)
    known = every[number >= 0]
    exact = np.unique(np.quantile(known, np.arange(1, most) / most, method="lower"))
    for digits in EDGE_DIGITS:
        edges = np.unique([float(f"{edge:.{digits}g}") for edge in exact])
        if len(edges) > min(len(exact) / 2, FEW_VALUES * 2):
            break
    edges = edges[(edges > known.min()) & (edges <= known.max())]
    starts, (least, greatest) = [f"{edge:.15g}" for edge in edges], texts(found[[0, -1]])
    whole = (known % 1 == 0).all()
    ends = texts(np.ceil(edges) - 1) if whole else [f"under {start}" for start in starts]
    number = np.where(number < 0, -1, np.searchsorted(edges, every, side="right"))
    return _Bins(number, [least, *starts], [*ends, greatest])


def _dates(values: pd.Series, most: int) -> _Bins:
    """In the finest unit of the calendar that makes few enough bins."""
    times = values.dt.tz_localize(None).to_numpy().astype("M8[s]")
    known = ~np.isnat(times)
    for unit in TIME_UNITS:
        found, inverse = np.unique(times[known].astype(f"M8[{unit}]"), return_inverse=True)
        if len(found) <= most:
            break
    number = np.full(len(times), -1)
    number[known] = inverse
    if (times[known] == times[known].astype("M8[D]")).all() and unit[-1] in "smh":
        first = last = found.astype("M8[D]")
    else:
        shown = f"M8[{unit[-1].replace('h', 'm')}]"
        first, last = found.astype(shown), (found + 1).astype(shown) - 1
    starts, ends = ([str(time).replace("T", " ") for time in side] for side in (first, last))
    return _Bins(number, starts, ends)
