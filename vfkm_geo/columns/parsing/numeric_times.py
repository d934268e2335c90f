"""What a time held as a number counts: a unit since 1970 or some start."""

import numpy as np

from ...core.arrays import Array
from ...errors import VfkmError
from ...messages.notes import Notes
from ...settings.kinds import SECONDS
from ..names import key, words
from ..time_names import FRAME_NAMES, unit_in
from .cells import UNREADABLE_SHARE, spread_cells
from .digit_dates import compact_dates
from .seconds import Times

# The size of a Unix time from 1973 (or before 1966) to 2286, in each unit.
_EPOCH_UNITS = {"s": (1e8, 1e10), "ms": (1e10, 1e13), "us": (1e13, 1e16), "ns": (1e16, 1e19)}
UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
UNIT_NAMES |= {"min": "minutes", "h": "hours", "d": "days"}
_JULIAN_DAY_OF_1970 = {"jd": 2440587.5, "mjd": 40587}
_SPREADSHEET_DAY_OF_1970 = 25569
# A smaller 'jd' is a day of the year, not a Julian day.
LEAST_JULIAN_DAY = 10_000
# Unix seconds from 2001 to 2049. Among milliseconds they show that units were mixed.
_RECENT_SECONDS = (1e9, 2.5e9)
# A spreadsheet's days from 1954 to 2064. Other numbers are not taken for dates.
_SPREADSHEET_DAYS = (20_000, 60_000)
# The quantile that gives the numbers' size, so that zeros for "no time" do not.
TYPICAL_QUANTILE = 0.9


def guessed_times(numbers: Array, name: object, notes: Notes) -> Times:
    """Numbers whose unit the user has not given, read by their name and their size."""
    label = "M" if name is None else f"Column {name!r}"

    def say(reading: str) -> None:
        notes.guess(f"{label} was read as {reading}; `time_unit` changes this.", "time_unit")

    if (seconds := compact_dates(numbers, name)) is not None:
        say("dates written as digits, year first")
        return Times(seconds, dated=True, local=True)
    if key(name) in _JULIAN_DAY_OF_1970 and np.nanmax(numbers, initial=0) > LEAST_JULIAN_DAY:
        say("Julian days")
        return Times(_since(_JULIAN_DAY_OF_1970[key(name)], numbers), dated=True)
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
            return Times(seconds, dated=epoch_unit(seconds) == "s")
    if epoch:
        if epoch != "s" and _between(numbers, *_RECENT_SECONDS).mean() > UNREADABLE_SHARE:
            raise VfkmError(f"{label} mixes Unix seconds with smaller units. Bring all to one.")
        say(f"Unix {UNIT_NAMES[epoch]}")
        return Times(in_seconds(numbers, epoch), dated=True)
    if _are_spreadsheet_days(numbers, name):
        say("a spreadsheet's day numbers")
        return Times(_since(_SPREADSHEET_DAY_OF_1970, numbers), dated=True, local=True)
    say("a second a frame" if key(name) in FRAME_NAMES else "seconds")
    return Times(numbers, dated=False)


def epoch_unit(numbers: Array) -> str | None:
    """The unit in which these numbers are believable Unix times, if there is one."""
    size = np.abs(spread_cells(numbers))
    size = size[np.isfinite(size)]
    typical = np.quantile(size, TYPICAL_QUANTILE) if len(size) else 0
    return next((u for u, (low, high) in _EPOCH_UNITS.items() if low <= typical < high), None)


def in_seconds(numbers: Array, unit: str) -> Array:
    """``unit`` is a key of ``SECONDS``."""
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    return numbers * SECONDS[unit] if SECONDS[unit] >= 1 else numbers / round(1 / SECONDS[unit])


def _since(day_of_1970: float, days: Array) -> Array:
    return np.round((days - day_of_1970) * SECONDS["d"], 3)


def _between(numbers: Array, low: float, high: float) -> Array:
    return (numbers > low) & (numbers < high)


def _are_spreadsheet_days(numbers: Array, name: object) -> bool:
    known = numbers[np.isfinite(numbers)]
    in_range = len(known) > 0 and _between(known, *_SPREADSHEET_DAYS).all()
    return bool(
        in_range and ("date" in key(name) or not np.allclose(known, known.round(3), 0, 1e-7))
    )
