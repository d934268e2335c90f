"""Find the column, or columns, that give a row's time."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .cells import as_floats, as_text, is_text
from .names import attributes, called, key, words
from .times import Times, read_times, timestamps

_WHOLE = ["timestamp", "datetime", "isotime", "basedatetime", "time", "t", "ts", "unixtime"]
_PARTS = [
    ["year", "yr", "yyyy"],
    ["month", "mon", "mo", "mm"],
    ["day", "dy", "dd"],
    ["hour", "hours", "hr", "hh", "h"],
    ["minute", "minutes", "min", "mins", "mi", "mm2"],
    ["second", "seconds", "sec", "secs", "ss"],
]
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
_SPAN_FORMS = ["{}time", "time{}", "{}datetime", "{}timestamp", "{}date", "date{}", "t{}", "{}t"]
_DATE_WORDS, _CLOCK_WORDS = {"date", "datum", "day"}, {"time", "hhmm", "hhmmss", "zeit"}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch"}
# Access and Excel put this date before a bare time of day.
_NO_DATE = r"^(?:1899-12-3[01]|1900-01-01)[ T]"


def find_moment(frame: pd.DataFrame) -> list[Any]:
    """The columns that evidently give each row's moment; none if there are none."""
    filled = [name for name in attributes(frame) if frame[name].notna().any()]
    split = _find_split(frame[filled])
    whole = [name for name in called(frame[filled], _WHOLE) if name not in split]
    if len(whole) > 1:
        whole = [name for name in whole if not _is_clock(frame[name])] or whole
    if split and not whole:
        return split
    named = [n for n in filled if frame[n].dtype.kind == "M" or _TIME_WORDS & set(words(n))]
    likely = whole or named or [n for n in filled if is_text(frame[n]) and _look_dated(frame[n])]
    if len(likely) > 1:
        raise VfkmError(
            f"Several columns could hold the time: {listing(likely)}. Name one with `time`."
        )
    return likely


def find_span(frame: pd.DataFrame) -> list[Any]:
    """The evident start and end columns of a line layer; none if there are none."""
    by_key = {key(name): name for name in attributes(frame)}
    for form in [*_SPAN_FORMS, "{}at", "{}"]:
        for pair in _SPAN_WORDS:
            names = [by_key.get(form.format(word)) for word in pair]
            if None not in names and (form != "{}" or _look_dated(frame[names[0]])):
                return names
    return []


def is_split_moment(frame: pd.DataFrame, names: list[Any]) -> bool:
    """Whether two columns are a date and a time of day."""
    dated = not _is_clock(frame[names[0]]) or "date" in words(names[0])
    return dated and _is_clock(frame[names[1]])


def read_moment(
    frame: pd.DataFrame, names: list[Any], settings: Settings, notes: Notes, track: Array
) -> Times:
    """One column; or a date, or year, month and day, and then a clock or hour, minute, second."""
    if len(names) == 1:
        return read_times(frame[names[0]], settings, notes, track)
    by_name = [name for aliases in _PARTS for name in called(frame[names], aliases)]
    columns = [frame[name] for name in (by_name if len(by_name) == len(names) else names)]
    in_parts = len(columns) > 2 and bool((as_floats(columns[0].dropna().head(200)) < 1e4).all())
    date, clock = (columns[:3], columns[3:]) if in_parts else (columns[:1], columns[1:])
    if len(clock) > 3:
        raise VfkmError(f"`time` names {listing(names)}; give year to second, six at most.")
    text, label = _date_text(date), " + ".join(map(str, names))
    if len(clock) == 1 and np.isnan(as_floats(clock[0])).all() and clock[0].dtype.kind != "m":
        text += " " + as_text(clock[0]).str.replace(_NO_DATE, "", regex=True)
        return read_times(text.rename(label), settings, notes, track)
    as_written = replace(settings, input_timezone="UTC")
    midnight = read_times(text.rename(label), as_written, own := Notes()).seconds
    notes.merge([Notes(note for note in own if "name no zone" not in note)])
    moments = pd.Series(timestamps(midnight + _seconds_of_day(clock), None), name=label)
    return read_times(moments, settings, notes, track)


def _find_split(frame: pd.DataFrame) -> list[Any]:
    parts = [called(frame, names)[:1] for names in _PARTS]
    clocks = [n for n in frame if _CLOCK_WORDS & set(words(n)) and _is_clock(frame[n])]
    clocks = clocks or [
        n for n in frame if is_text(frame[n]) and _is_clock(frame[n], r"\d\d?:\d\d:\d\d")
    ]
    clock = clocks if len(clocks) == 1 else called(frame[clocks], ["time"])
    clock = clock or [part[0] for part in takewhile(bool, parts[3:])]
    if all(parts[:3]):
        return [part[0] for part in parts[:3]] + clock
    dates = [n for n in frame if _DATE_WORDS & set(words(n)) and n not in clock]
    dates = [name for name in dates if clock and is_split_moment(frame, [name, clock[0]])]
    dates = dates if len(dates) == 1 else called(frame[dates], ["date"])
    return dates + clock if dates else []


def _digits(values: pd.Series, width: int) -> pd.Series:
    return as_text(values).str.removesuffix(".0").str.zfill(width)


def _date_text(columns: list[pd.Series]) -> pd.Series:
    if len(columns) == 3:
        year, month, day = columns
        return _digits(year, 0) + "-" + _digits(month, 2) + "-" + _digits(day, 2)
    text = _digits(columns[0], 0).str.replace(r"[ T]00:00:00$", "", regex=True)
    if text.str.fullmatch(r"\d{5,6}").any():
        raise VfkmError(
            f"Column {columns[0].name!r} has dates such as {text.dropna().iloc[0]!r}, whose order "
            "cannot be told. Write the year in full, as in 20210413."
        )
    return text.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)


def _seconds_of_day(columns: list[pd.Series]) -> Array | float:
    """A lone number is a share of the day, hours, hhmm or hhmmss, as its largest value shows."""
    if len(columns) == 1 and columns[0].dtype.kind == "m":
        return as_floats(columns[0].dt.total_seconds())
    parts = [as_floats(column) for column in columns]
    if len(parts) == 1:
        number, largest = parts[0], np.nanmax(parts[0])
        if largest <= 24:
            parts = [number * (24 if largest < 1 and "hour" not in key(columns[0].name) else 1)]
        elif largest <= 2400:
            parts = list(np.divmod(number, 100))
        else:
            parts = [number // 10_000, number // 100 % 100, number % 100]
        if any((part >= 60).any() for part in parts[1:]):  # then it can only count seconds
            return number
    return np.round(sum(p * unit for p, unit in zip(parts, (3600, 60, 1), strict=False)), 3)


def _is_clock(values: pd.Series, pattern: str = r"\d\d?:\d\d.{0,16}|\d{1,6}(\.\d+)?") -> bool:
    """Whether the column holds times of day, not whole moments."""
    if values.dtype.kind == "m":
        return True
    text = as_text(values.dropna().head(200)).dropna().str.replace(_NO_DATE, "", regex=True)
    return bool(text.str.fullmatch(pattern).all())


def _look_dated(values: pd.Series) -> bool:
    if is_text(values):
        return bool(as_text(values.head(200)).str.match(r"\d+[-/.]\d+[-/.]\d+[ T]\d").any())
    return values.dtype.kind == "M" or bool((np.abs(as_floats(values.head(200))) > 1e9).any())
