"""Find the column, or columns, that give a row's time."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..errors import VfkmError
from ..notes import Notes, listing
from ..options import Settings
from .cells import as_floats, as_text, is_text
from .columns import attributes, called, key, words
from .times import Times, read_times

_WHOLE = [
    "timestamp",
    "datetime",
    "isotime",
    "basedatetime",
    "time",
    "t",
    "ts",
    "epoch",
    "unixtime",
]
_DATE = ["date", "gpsdate", "utcdate", "localdate", "day"]
_CLOCK = ["time", "gpstime", "utctime", "localtime", "timeofday", "hhmm", "hour"]
_PARTS = {
    "year": ["year", "yr", "yyyy"],
    "month": ["month", "mon", "mo"],
    "day": ["day", "dy", "dd"],
    "hour": ["hour", "hr", "hh", "h"],
    "minute": ["minute", "min", "mi"],
    "second": ["second", "sec", "ss"],
}
_SPAN_WORDS = [
    ("start", "end"),
    ("start", "stop"),
    ("start", "finish"),
    ("begin", "end"),
    ("started", "ended"),
    ("departure", "arrival"),
    ("pickup", "dropoff"),
    ("first", "last"),
    ("from", "to"),
    ("0", "1"),
]
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch"}


def find_moment(frame: pd.DataFrame) -> list[Any]:
    """The columns that evidently give each row's moment; none if there are none."""
    dates, clocks = called(frame, _DATE), called(frame, _CLOCK)
    parts = [called(frame, names)[:1] for names in _PARTS.values()]
    whole = [name for name in called(frame, _WHOLE) if frame[name].notna().any()]
    split: list[Any] = []
    if all(parts[:3]):
        split = [name for part in parts for name in part]
        split += [] if parts[3] else [name for name in clocks if _is_clock(frame[name])][:1]
    elif dates and clocks and is_split_moment(frame, [dates[0], clocks[0]]):
        split = [dates[0], clocks[0]]
    whole = [name for name in whole if name not in split]
    if len(whole) > 1:
        whole = [name for name in whole if not _is_clock(frame[name])] or whole
    if split and not whole:
        return split
    likely = whole or [
        name
        for name in attributes(frame)
        if (frame[name].dtype.kind == "M" or _TIME_WORDS.intersection(words(name)))
        and frame[name].notna().any()
    ]
    if len(likely) > 1:
        raise VfkmError(
            f"Several columns could hold the time: {listing(likely)}. Name one with `time`."
        )
    return likely


def find_span(frame: pd.DataFrame) -> list[Any]:
    """The evident start and end columns of a line layer; none if there are none."""
    by_key = {key(name): name for name in attributes(frame)}
    forms = [
        "{}time",
        "time{}",
        "{}datetime",
        "{}timestamp",
        "{}date",
        "date{}",
        "t{}",
        "{}t",
        "{}at",
    ]
    for form in [*forms, "{}"]:
        for pair in _SPAN_WORDS:
            names = [by_key.get(form.format(word)) for word in pair]
            if None not in names and (form != "{}" or _look_dated(frame[names[0]])):
                return names
    return []


def is_split_moment(frame: pd.DataFrame, names: list[Any]) -> bool:
    """Whether two columns are a date and a time of day."""
    return _is_clock(frame[names[1]]) and not _is_clock(frame[names[0]])


def read_moment(
    frame: pd.DataFrame, names: list[Any], settings: Settings, notes: Notes, track: Array
) -> Times:
    """One column; a date and a time of day; or year, month, day and so on, in that order."""
    if len(names) == 1:
        return read_times(frame[names[0]], settings, notes, track)
    if len(names) == 2:
        text = _date_text(frame[names[0]]) + " " + _clock_text(frame[names[1]])
    elif len(names) <= len(_PARTS):
        text = _joined_parts(frame, names)
    else:
        raise VfkmError(f"`time` names {len(names)} columns; give year to second, six at most.")
    return read_times(text.rename(" + ".join(map(str, names))), settings, notes, track)


def _joined_parts(frame: pd.DataFrame, names: list[Any]) -> pd.Series:
    by_name = [name for aliases in _PARTS.values() for name in called(frame[names], aliases)]
    names = by_name if len(by_name) == len(names) else names
    year, month, day, *rest = (frame[name] for name in names)
    date = _digits(year, 4) + "-" + _digits(month, 2) + "-" + _digits(day, 2)
    if len(rest) == 1:
        return date + " " + _clock_text(rest[0])
    clock = pd.Series("", index=frame.index, dtype="string")
    for separator, part in zip(" ::", rest, strict=False):
        clock += separator + _digits(part, 2)
    return date + clock


def _digits(values: pd.Series, width: int) -> pd.Series:
    text = as_text(values).str.removesuffix(".0")
    return text.str.replace(r"^(\d\.)", r"0\1", regex=True).str.zfill(width)


def _date_text(values: pd.Series) -> pd.Series:
    text = _digits(values, 0).str.replace(r"[ T]00:00:00$", "", regex=True)
    return text.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)


def _clock_text(values: pd.Series) -> pd.Series:
    """'14:05', or numbers: hours, hhmm or hhmmss, told apart by the largest."""
    if values.dtype.kind == "m":
        return (pd.Timestamp(0) + values).dt.strftime("%H:%M:%S.%f").astype("string")
    numbers = as_floats(values)
    if np.isnan(numbers).all():
        return as_text(values)
    if np.nanmax(numbers) < 24:
        return _clock_text(pd.Series(pd.to_timedelta(numbers, "h").round("ms"), values.index))
    digits = _digits(values, 4 if np.nanmax(numbers) <= 2400 else 6)
    return digits.str.replace(r"(\d\d)(?=\d\d)", r"\1:", regex=True)


def _is_clock(values: pd.Series) -> bool:
    """Whether the column holds times of day, not whole moments."""
    if values.dtype.kind == "m":
        return True
    pattern = r"\d\d?:\d\d.{0,16}|\d{1,6}(\.\d+)?"
    return bool(as_text(values.head(200)).dropna().str.fullmatch(pattern).all())


def _look_dated(values: pd.Series) -> bool:
    if is_text(values):
        return bool(as_text(values.head(200)).str.match(r"\d+[-/.]\d+[-/.]\d").any())
    return values.dtype.kind == "M" or bool((np.abs(as_floats(values.head(200))) > 1e9).any())
