"""Read a row's time from the columns that it is split over, and those that modify it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...errors import VfkmError
from ...messages.notes import Notes, listing
from ...settings.kinds import SECONDS
from ...settings.options import Settings
from ..names import called, key, words
from ..time_names import (
    CLOCK_PARTS,
    DAY_NAMES,
    DAY_OF_YEAR,
    MONTH_NAMES,
    SECOND_NAMES,
    YEAR_NAMES,
    is_age,
    unit_in,
)
from ..times import as_written, in_utc, timestamps, with_zone_of
from .cells import (
    MAJORITY,
    PROBE_CELLS,
    SEXAGESIMAL,
    as_floats,
    as_text,
    is_text,
    numbers_in,
    refuse_unreadable,
    share_like,
)
from .patterns import matcher
from .seconds import (
    CENTURY,
    HOURS_A_DAY,
    LAST_MONTH,
    LAST_YEAR,
    NOON,
    Times,
    calendar_seconds,
    full_years,
    note_short_years,
    ordinal_seconds,
)

_FRACTIONS = ["ms", "msec", "millis", "millisecond", "milliseconds", "microseconds", "nanoseconds"]
_HALF_DAY = r"(?i)(?:[ap]\.? ?m\.?|[上下]午)$"
_ZONE_OFFSET = r"^(?:UTC|GMT)? ?(?:([+-]?)(\d\d?)(?::(\d\d)|\.0)?)$"
_ZONES = ["timezone", "tz", "zone", "utcoffset", "gmtoffset", "tzoffset", "timezoneoffset"]
CLOCK = r"\d\d?[:hH]\d\d.{0,16}"
# Access and Excel put this date before a bare time of day.
NO_DATE = r"^(?:1899-12-3[01]|1900-01-01)[ T]"
# A number beside a date is an age, and no time of day, if more than this share is negative.
NEGATIVE_AGES_SHARE = 0.25
# A larger number is no hhmm, so it is hhmmss.
LAST_HHMM = 2400
# A column of years that is more than this from the dates is no year of theirs, but some number.
MOST_YEARS_SHIFTED = 300
# No zone lies more hours from UTC. A larger number is a zone of another kind.
LARGEST_UTC_OFFSET = 14


def read_row_times(
    frame: pd.DataFrame, names: list[Any], settings: Settings, notes: Notes, track: Array
) -> Times:
    """One column; a date, in one column or several, and a time of day; or a start and an age."""
    if len(names) > 1 and _is_age_after(frame, names):
        start = read_row_times(frame, names[:-1], replace(settings, time_unit=None), notes, track)
        age = as_written(frame[names[-1]], replace(settings, time_format=None), notes, track)
        return replace(start, seconds=start.seconds + age.seconds, local=False)
    label = " + ".join(map(str, names))
    if len(names) == 1:
        times = as_written(frame[names[0]], settings, notes, track)
    elif settings.time_format:
        first, *others = (_digits(frame[name], 0) for name in names)
        times = as_written(first.str.cat(others, sep=" ").rename(label), settings, notes, track)
    else:
        times = _from_parts(frame, names, label, settings, notes)
    others = frame[[name for name in frame if name not in names]]
    if np.any(times.local) or (not times.dated and is_text(frame[names[-1]])):
        times = replace(times, seconds=_in_24_hours(times.seconds, others, notes))
    if times.dated:
        times = replace(times, seconds=_with_fractions(times.seconds, others, notes))
    if times.dated and (is_text(frame[names[0]]) or len(names) > 1):
        times = replace(times, seconds=_in_century(times.seconds, others, notes))
    settings = with_zone_of(label, settings)
    if np.any(times.local) and not settings.input_timezone:
        times = _in_zone_of_row(times, others, settings, notes, track)
    return in_utc(times, settings, notes, track)


def is_split_time(frame: pd.DataFrame, names: list[Any]) -> bool:
    """Whether two columns are a date and a time of day, or a year and a day."""
    dated = not is_clock(frame[names[0]]) or "date" in words(names[0])
    return (dated and is_clock(frame[names[1]])) or key(names[1]) in DAY_OF_YEAR


def is_clock(values: pd.Series, pattern: str = rf"{CLOCK}|\d{{1,6}}(\.\d+)?") -> bool:
    """Whether the column holds times of day, not whole moments."""
    return values.dtype.kind == "m" or share_like(values, f"(?:{NO_DATE})?(?:{pattern})$") == 1


def has_time_of_day(values: pd.Series) -> bool:
    """Whether a column of dates has more than midnights."""
    return share_like(values, r".*[ T](?!0?0:00(:00(\.0+)?)?(?![:\d]))\d\d?:\d\d|\d{10,}") > 0


def _is_age_after(frame: pd.DataFrame, names: list[Any]) -> bool:
    last = frame[names[-1]]
    if is_age(last.name) or last.dtype.kind not in "iufm":
        return is_age(last.name)
    negative = last.dtype.kind != "m" and (as_floats(last) < 0).mean() > NEGATIVE_AGES_SHARE
    return bool(negative) or (len(names) == 2 and has_time_of_day(frame[names[0]]))


def _from_parts(
    frame: pd.DataFrame, names: list[Any], label: str, settings: Settings, notes: Notes
) -> Times:
    order = [YEAR_NAMES, MONTH_NAMES, DAY_NAMES + DAY_OF_YEAR, *CLOCK_PARTS]
    by_name = [name for aliases in order for name in called(names, aliases)]
    columns = [frame[name] for name in (by_name if len(by_name) == len(names) else names)]
    size = _date_size(columns)
    date, clock = columns[:size], columns[size:]
    if len(clock) > len(CLOCK_PARTS):
        raise VfkmError(f"`time` names {listing(names)}; give year to second, six at most.")
    if size == 1 and key(date[0].name) in DAY_OF_YEAR:
        return Times(numbers_in(date[0]) * SECONDS["d"] + _seconds_of_day(clock), dated=False)
    in_numbers = size > 1 and not np.isnan(as_floats(date[1].head(PROBE_CELLS))).all()
    midnight = pd.Series(timestamps(_midnights(date, notes), None)) if in_numbers else None
    if len(clock) == 1 and np.isnan(as_floats(clock[0])).all() and clock[0].dtype.kind != "m":
        text = _date_text(date if midnight is None else [midnight.set_axis(frame.index)])
        text += " " + matcher(as_text(clock[0])).replace(NO_DATE, "", regex=True)
        return as_written(text.rename(label), settings, notes)
    days = _date_text(date) if midnight is None else midnight
    times = as_written(days.rename(label), replace(settings, time_unit=None), notes)
    return replace(times, seconds=times.seconds + _seconds_of_day(clock))


def _date_size(columns: list[pd.Series]) -> int:
    """How many columns the date takes: year, month and day; year and day of the year; or one."""
    first, second = (as_floats(column.dropna().head(PROBE_CELLS)) for column in columns[:2])
    if key(columns[0].name) in DAY_OF_YEAR or not (first < LAST_YEAR + 1).mean() > MAJORITY:
        return 1
    by_day = (
        key(columns[1].name) in DAY_OF_YEAR + DAY_NAMES or (second > LAST_MONTH).mean() > MAJORITY
    )
    if len(columns) == 2 and key(columns[1].name) in MONTH_NAMES:
        raise VfkmError(f"`time` names {listing(c.name for c in columns)}; give the day too.")
    return 2 if by_day or len(columns) == 2 else 3


def _midnights(date: list[pd.Series], notes: Notes) -> Array:
    year, *within = (numbers_in(column) for column in date)
    if (year < CENTURY).any():
        note_short_years(date[0].name, notes)
    seconds = (calendar_seconds if len(within) == 2 else ordinal_seconds)(full_years(year), *within)
    present = np.isfinite(year + sum(within))
    refuse_unreadable(date[-1], present, np.isnan(seconds), f"a day of {date[-2].name!r}")
    return seconds


def _digits(values: pd.Series, width: int) -> pd.Series:
    return as_text(values).str.removesuffix(".0").str.zfill(width)


def _date_text(columns: list[pd.Series]) -> pd.Series:
    if len(columns) == 3:
        year, month, day = columns
        return _digits(day, 2) + " " + as_text(month) + " " + _digits(year, 2)
    text = _digits(columns[0], 0)
    text = matcher(text).replace(r"[ T]0?0:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?$", "", regex=True)
    if matcher(text).fullmatch(r"\d{5,6}").any():
        raise VfkmError(
            f"Column {columns[0].name!r} has dates such as {text.dropna().iloc[0]!r}, whose order "
            "cannot be told. Give it, and then the time of day's, as in "
            "`time_format='%d%m%y %H%M%S'`."
        )
    text = matcher(text).replace(r"^(\d{4})(\d{3})$", r"\1-\2", regex=True)
    return matcher(text).replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)


def _seconds_of_day(columns: list[pd.Series]) -> Array | float:
    """A lone number is a share of the day, hours, hhmm or hhmmss, as its largest value shows."""
    if len(columns) == 1 and (columns[0].dtype.kind == "m" or is_clock(columns[0], r"\d+:.*")):
        return as_written(columns[0], Settings(), Notes()).seconds % SECONDS["d"]
    parts = [numbers_in(column) for column in columns]
    if len(parts) == 1:
        number, largest = parts[0], np.nanmax(parts[0], initial=0)
        unit = unit_in(columns[0].name)
        if unit in ("s", "ms", "min"):
            return number * SECONDS[unit]
        if largest <= HOURS_A_DAY:
            parts = [number * (HOURS_A_DAY if largest < 1 and unit != "h" else 1)]
        elif largest <= LAST_HHMM:
            parts = list(np.divmod(number, 100))
        else:
            parts = [number // 10_000, number // 100 % 100, number % 100]
        if any((part >= SEXAGESIMAL).any() for part in parts[1:]):  # then it can only count seconds
            return number
    return np.round(sum(p * unit for p, unit in zip(parts, (3600, 60, 1), strict=False)), 3)


def _in_24_hours(seconds: Array, others: pd.DataFrame, notes: Notes) -> Array:
    for name, values in others.items():
        halves = is_text(values) and share_like(values, _HALF_DAY) == 1
        if halves and matcher(as_text(values).dropna()).match(_HALF_DAY).all():
            hour = seconds // 3600 % 24
            if not (hour > NOON).any():
                notes.add(f"Morning and afternoon were told apart by {name!r}.")
                late = matcher(as_text(values)).contains("[Pp下]", na=False).to_numpy(dtype=bool)
                return seconds + 3600 * (hour % 12 + 12 * late - hour)
    return seconds


def _with_fractions(seconds: Array, others: pd.DataFrame, notes: Notes) -> Array:
    """Loggers put the milliseconds beside a time in whole seconds, or the seconds beside hh:mm."""
    for names, whole in (SECOND_NAMES, SEXAGESIMAL), (_FRACTIONS, 1):
        for name in called(others, names)[:1]:
            part = as_floats(others[name]) * SECONDS[unit_in(name) or "s"]
            if not ((seconds % whole > 0) | (part < 0) | (part >= whole)).any():
                notes.add(f"{name!r} was added to the time.")
                seconds = seconds + np.nan_to_num(part)
    return seconds


def _in_century(seconds: Array, others: pd.DataFrame, notes: Notes) -> Array:
    """A column with the year in full settles the century of a year in two digits."""
    for name in called(others, ["year", "season", "yr", "yyyy"])[:1]:
        stamps = timestamps(seconds, None)
        year, month, day = (
            as_floats(pd.Series(v)) for v in (stamps.year, stamps.month, stamps.day)
        )
        gap = as_floats(others[name]) - year
        shift = np.nan_to_num(gap).round(-2)
        if (
            shift.any()
            and not ((np.abs(gap - shift) > 1) | (np.abs(shift) > MOST_YEARS_SHIFTED)).any()
        ):
            notes.add(f"The century was taken from {name!r}.")
            return calendar_seconds(year + shift, month, day) + seconds % SECONDS["d"]
    return seconds


def _in_zone_of_row(
    times: Times, others: pd.DataFrame, settings: Settings, notes: Notes, track: Array
) -> Times:
    """A column may give each row's zone, as an offset or by name."""
    for name in called(others, _ZONES)[:1]:
        codes, zones = pd.factorize(as_text(others[name]))
        offsets = matcher(
            matcher(zones).replace(r"([+-]\d\d)(00|30|45)$", r"\1:\2", regex=True)
        ).extract(_ZONE_OFFSET)
        hours = as_floats(offsets[1]) + np.nan_to_num(as_floats(offsets[2])) / 60
        hours = np.where(zones.isin(["UTC", "GMT", "Z"]), 0, hours)
        signed = offsets[0].isin(["+", "-"]).any() or "offset" in words(name)
        if key(name) == "zone" and not (
            signed or matcher(zones).fullmatch(r"\w+/\w+|[A-Z]{2,3}T").all()
        ):
            break  # a UTM zone, or a fare zone
        seconds, local = times.seconds.copy(), times.local & (codes >= 0)
        for number, zone in enumerate(zones):
            rows = local & (codes == number)
            if hours[number] <= LARGEST_UTC_OFFSET:
                seconds[rows] -= 3600 * hours[number] * (-1 if "-" in zone else 1)
            elif "/" in zone:
                there = replace(settings, input_timezone=zone)
                some = Times(seconds[rows], True, local=True)
                seconds[rows] = in_utc(some, there, Notes(), track[rows]).seconds
            elif settings.timezone:
                return times
            else:
                raise VfkmError(
                    f"Column {name!r} gives the zone as {zone!r}, which can stand for several. "
                    "Name the times' zone with `input_timezone`, such as Europe/Berlin or UTC."
                )
        notes.guess(
            f"Each time's zone was taken from {name!r}; `input_timezone` changes this.",
            "input_timezone",
        )
        return replace(times, seconds=seconds, local=times.local & ~local)
    return times
