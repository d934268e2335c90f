"""What a time held as a number counts: a unit since 1970 or some start, or a date's digits."""

from contextlib import suppress
from datetime import date

import numpy as np

from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import Notes
from ..settings.kinds import SECONDS, TIME_UNIT
from .cells import UNREADABLE_SHARE
from .dates import calendar_seconds, full_years
from .names import key, words

# The size of a Unix time from 1973 (or before 1966) to 2286, in each unit.
_EPOCH_UNITS = {"s": (1e8, 1e10), "ms": (1e10, 1e13), "us": (1e13, 1e16), "ns": (1e16, 1e19)}
UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
UNIT_NAMES |= {"min": "minutes", "h": "hours", "d": "days"}
DAY_OF_YEAR = [
    "doy",
    "dayofyear",
    "yday",
    "yearday",
    "jday",
    "jd",
    "julianday",
    "julian",
    "ddd",
    "posdoy",
]
FRAME_NAMES = ["frame", "frameid", "framenumber", "frameno", "framenum", "frameindex", "frameidx"]
_HOURS_ALONG = ["age", "tau", "fhr", "lead"]  # as HYSPLIT and ATCF call them
_JULIAN_DAY_OF_1970 = {"jd": 2440587.5, "mjd": 40587}
_SPREADSHEET_DAY_OF_1970 = 25569


def unit_in(name: object) -> str | None:
    """The unit in a name such as 'time_ms', 'hour.inc' or 'days since 2021-01-01'."""
    parts = words(name)
    if key(name) in DAY_OF_YEAR:
        return "d"
    if "since" in parts:
        parts = parts[: parts.index("since")]
    elif "of" in parts:  # as in 'seconds of day'
        parts = parts[: parts.index("of")]
    # A short word, such as 'min' or 'h', is a unit only at the end.
    for word in [*parts[-1:], *(word for word in parts if len(word) > 3)]:
        with suppress(ValueError):
            return str(TIME_UNIT.read({"msec": "ms", "millis": "ms"}.get(word, word)))
    return "h" if key(name) in _HOURS_ALONG else None


def guessed_seconds(numbers: Array, name: object, notes: Notes) -> tuple[Array, bool, bool]:
    """Seconds; whether they count from 1970; and whether they do so on a local clock."""
    label = "M" if name is None else f"Column {name!r}"

    def say(reading: str) -> None:
        notes.guess(f"{label} was read as {reading}; `time_unit` changes this.", "time_unit")

    if (seconds := compact_dates(numbers, name)) is not None:
        say("dates written as digits, year first")
        return seconds, True, True
    if key(name) in _JULIAN_DAY_OF_1970 and np.nanmax(numbers, initial=0) > 10_000:
        say("Julian days")
        return np.round((numbers - _JULIAN_DAY_OF_1970[key(name)]) * SECONDS["d"], 3), True, False
    unit, epoch = name and unit_in(name), epoch_unit(numbers)
    if isinstance(unit, str) and not (epoch and SECONDS[unit] > 1):
        if unit == "d" and _are_spreadsheet_days(numbers, name) and "date" in key(name):
            unit = None
        else:
            say(f"{UNIT_NAMES[unit]}, by its name")
            seconds = in_seconds(numbers, unit)
            if {"back", "before", "ago"} & set(words(name)) and not (numbers < 0).any():
                notes.add(f"{label} was taken to count back in time.")
                seconds = -seconds
            return seconds, epoch_unit(seconds) == "s", False
    if epoch:
        if epoch != "s" and ((numbers > 1e9) & (numbers < 2.5e9)).mean() > UNREADABLE_SHARE:
            raise VfkmError(f"{label} mixes Unix seconds with smaller units. Bring all to one.")
        say(f"Unix {UNIT_NAMES[epoch]}")
        return in_seconds(numbers, epoch), True, False
    if _are_spreadsheet_days(numbers, name):
        say("a spreadsheet's day numbers")
        return np.round((numbers - _SPREADSHEET_DAY_OF_1970) * SECONDS["d"], 3), True, True
    say("a second a frame" if key(name) in FRAME_NAMES else "seconds")
    return numbers, False, False


def epoch_unit(numbers: Array) -> str | None:
    """The unit in which these numbers are believable Unix times, if there is one."""
    size = np.abs(numbers[:: 1 + len(numbers) // 10_000])
    size = size[np.isfinite(size)]
    typical = np.quantile(size, 0.9) if len(size) else 0
    return next((u for u, (low, high) in _EPOCH_UNITS.items() if low <= typical < high), None)


def in_seconds(numbers: Array, unit: str) -> Array:
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    return numbers * SECONDS[unit] if SECONDS[unit] >= 1 else numbers / round(1 / SECONDS[unit])


def ordinal_seconds(year: Array, day_of_year: Array) -> Array:
    """Day 1.0 is the start of 1 January."""
    seconds = calendar_seconds(year, 1, 1) + np.round((day_of_year - 1) * SECONDS["d"], 3)
    return np.where((day_of_year >= 0) & (day_of_year < 368), seconds, np.nan)


def compact_dates(numbers: Array, name: object = None) -> Array | None:
    """Seconds, if every number is a date such as 202104031405, 210403140500 or 2021093."""
    known = np.isfinite(numbers)
    if not known.any() or not 1e4 < (largest := np.nanmax(numbers)) < 1e14:
        return None
    width = len(str(int(largest)))
    says_date = bool({"date", "yymmdd", "yyyyddd", "day", "doy"} & set(words(name)))
    if width == 7 and (says_date or np.nanmax(numbers) - np.nanmin(numbers) > 635):
        year, day = np.divmod(numbers, 1000)
        if ((year >= 1800) & (year <= 2100) & (day >= 1) & (day < 367))[known].all():
            return ordinal_seconds(year, day)
    # Other numbers can pass for dates with a short year, unless many do over a wide range.
    some = np.unique(numbers[:: 1 + len(numbers) // 10_000])
    span = largest - np.nanmin(numbers)
    varied = (len(some) >= 4 and span > 10_000) or (len(some) >= 8 and (span > 100 or width < 9))
    width += width % 2
    for digits in [4] * (width >= 8) + [2] * (
        width <= 12 and (says_date or (varied and width > 6))
    ):
        for sample in numbers[known][:100], numbers:
            seconds = _from_digits(sample, width, digits)
            if (np.isnan(seconds) & np.isfinite(sample)).any():
                break
        else:
            if digits == 4 or not _is_round_unix_time(some):
                return seconds
    return None


def _from_digits(numbers: Array, width: int, year_digits: int) -> Array:
    year, rest = np.divmod(numbers * 10.0 ** (10 + year_digits - width), 1e10)
    month, day, hour, minute, second = (rest // 10**power % 100 for power in (8, 6, 4, 2, 0))
    valid = (numbers % 1 == 0) & (hour < 24) & (minute < 60) & (second < 60)
    valid &= (year >= 1800) & (year <= 2100) if year_digits == 4 else year >= 0
    clock = 3600 * hour + 60 * minute + second
    return np.where(valid, calendar_seconds(full_years(year), month, day) + clock, np.nan)


def _is_round_unix_time(distinct: Array) -> bool:
    """A few Unix times at round intervals can look like yymmddhhmm by chance."""
    known = distinct[np.isfinite(distinct)]
    now = (date.today() - date(1970, 1, 1)).days * SECONDS["d"]
    return bool(known.min() > 1e8 and known.max() < now and not (np.diff(known) % 300).any())


def _are_spreadsheet_days(numbers: Array, name: object) -> bool:
    known = numbers[np.isfinite(numbers)]
    in_range = len(known) > 0 and known.min() > 20_000 and known.max() < 60_000
    return bool(
        in_range and ("date" in key(name) or not np.allclose(known, known.round(3), 0, 1e-7))
    )
