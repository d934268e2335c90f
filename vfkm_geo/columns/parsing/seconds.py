"""Times as seconds, and the calendar that counts them."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...core.arrays import Array
from ...messages.notes import Notes
from ...settings.kinds import SECONDS

# A larger month shows that the number is a day.
LAST_MONTH = 12
# A larger hour shows a clock of 24 hours.
NOON = 12
# A larger hour shows that the number is no hour of the day.
HOURS_A_DAY = 24
# A larger day of the year shows that the number is none.
LAST_DAY_OF_YEAR = 366
# Python's dates end here.
LAST_YEAR = 9999
# A smaller year was written in two digits.
CENTURY = 100


@dataclass(frozen=True)
class Times:
    seconds: Array  # NaN where missing
    dated: bool  # counted from 1970, not from some unknown moment
    steady: bool = False  # spread between a start and an end
    local: Array | bool = False  # which are on the clock of a zone that nobody has named


def calendar_seconds(year: Array, month: Array | int, day: Array | int) -> Array:
    """Unix seconds at the start of each day; NaN where there is no such day."""
    valid = (year >= 1) & (year <= LAST_YEAR) & (month >= 1) & (month <= LAST_MONTH) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    first, following = (
        start.astype("M8[D]").astype(float) for start in (months, months + np.timedelta64(1, "M"))
    )
    days = first + day - 1
    return np.where(valid & (days < following), days * 86400, np.nan)


def full_years(years: Array) -> Array:
    """Tracks lie in the past, so two digits stand for one of the 100 years up to next year."""
    last = date.today().year + 1
    return np.where(years < CENTURY, last - (last - years) % CENTURY, years)


def note_short_years(name: object, notes: Notes) -> None:
    """Say how years in two digits were read."""
    notes.add(
        f"Two-digit years in {name!r} were taken to lie in the last 100 years, unless a column "
        "called year or season gives them in full."
    )


def ordinal_seconds(year: Array, day_of_year: Array) -> Array:
    """Day 1.0 is the start of 1 January."""
    seconds = calendar_seconds(year, 1, 1) + np.round((day_of_year - 1) * SECONDS["d"], 3)
    # Some loggers count from 0, and some run a day into the next year.
    return np.where((day_of_year >= 0) & (day_of_year < LAST_DAY_OF_YEAR + 2), seconds, np.nan)
