"""Read dates that are written as one number, such as 202104031405."""

from datetime import date

import numpy as np

from ...core.arrays import Array
from ...settings.kinds import SECONDS
from ..names import words
from .cells import SEXAGESIMAL, spread_cells
from .seconds import HOURS_A_DAY, LAST_DAY_OF_YEAR, calendar_seconds, full_years, ordinal_seconds

# Numbers outside these are too short for a day, or too long for a year down to its seconds.
_DATE_SIZES = (1e4, 1e14)
# Four digits outside these are taken for no year.
_YEARS = (1800, 2100)
SHORT_DAY_WIDTH = len("yymmdd")
ORDINAL_WIDTH = len("yyyyddd")
DAY_WIDTH = len("yyyymmdd")
SHORT_SECOND_WIDTH = len("yymmddhhmmss")
# The leap from day 365 to day 1 of the next year. Seven digits that span less may be any count.
NEW_YEAR_LEAP = 635
# Fewer distinct numbers than this, close together, can pass for dates with a short year by chance.
MANY_DATES = 8
# Numbers that differ only in their last two digits may be any count.
NARROW_SPAN = 100
# Fewer distinct numbers than this can pass for such dates, however far apart.
SOME_DATES = 4
# Numbers that differ by more than their last four digits are far apart.
WIDE_SPAN = 10_000
# The numbers that are tried first, so that a long column of no dates fails fast.
FIRST_NUMBERS = 100
# A smaller number, before 1973, is not suspected of being a Unix time.
EARLIEST_UNIX_TIME = 1e8
# Numbers that are all multiples of this apart are Unix seconds on a timetable, not yymmddhhmm.
ROUND_INTERVAL = 300


def compact_dates(numbers: Array, name: object = None) -> Array | None:
    """Seconds, if every number is a date such as 202104031405, 210403140500 or 2021093."""
    known = np.isfinite(numbers)
    if not known.any() or not _DATE_SIZES[0] < (largest := np.nanmax(numbers)) < _DATE_SIZES[1]:
        return None
    width, span = len(str(int(largest))), largest - np.nanmin(numbers)
    says_date = bool({"date", "yymmdd", "yyyyddd", "day", "doy"} & set(words(name)))
    if width == ORDINAL_WIDTH and (says_date or span > NEW_YEAR_LEAP):
        year, day = np.divmod(numbers, 1000)
        if (_is_year(year) & (day >= 1) & (day < LAST_DAY_OF_YEAR + 1))[known].all():
            return ordinal_seconds(year, day)
    width += width % 2  # a number has lost its leading zero
    if width >= DAY_WIDTH and (seconds := _all_dates(numbers, width, year_digits=4)) is not None:
        return seconds
    distinct = np.unique(spread_cells(numbers))
    if width <= SHORT_SECOND_WIDTH and (says_date or _are_varied(len(distinct), span, width)):
        seconds = _all_dates(numbers, width, year_digits=2)
        if seconds is not None and not _is_round_unix_time(distinct):
            return seconds
    return None


def _are_varied(count: int, span: float, width: int) -> bool:
    """Whether the numbers are too many, and too far apart, to pass for dates by chance."""
    many = count >= MANY_DATES and (span > NARROW_SPAN or width <= DAY_WIDTH)
    return width > SHORT_DAY_WIDTH and (many or (count >= SOME_DATES and span > WIDE_SPAN))


def _all_dates(numbers: Array, width: int, year_digits: int) -> Array | None:
    for tried in numbers[np.isfinite(numbers)][:FIRST_NUMBERS], numbers:
        seconds = _from_digits(tried, width, year_digits)
        if (np.isnan(seconds) & np.isfinite(tried)).any():
            return None
    return seconds


def _is_year(year: Array) -> Array:
    return (year >= _YEARS[0]) & (year <= _YEARS[1])


def _from_digits(numbers: Array, width: int, year_digits: int) -> Array:
    year, rest = np.divmod(numbers * 10.0 ** (10 + year_digits - width), 1e10)
    month, day, hour, minute, second = (rest // 10**power % 100 for power in (8, 6, 4, 2, 0))
    valid = (numbers % 1 == 0) & (hour < HOURS_A_DAY) & (np.maximum(minute, second) < SEXAGESIMAL)
    valid &= _is_year(year) if year_digits == 4 else year >= 0
    clock = 3600 * hour + 60 * minute + second
    return np.where(valid, calendar_seconds(full_years(year), month, day) + clock, np.nan)


def _is_round_unix_time(distinct: Array) -> bool:
    """A few Unix times at round intervals can look like yymmddhhmm by chance."""
    known = distinct[np.isfinite(distinct)]
    now = (date.today() - date(1970, 1, 1)).days * SECONDS["d"]
    in_the_past = known.min() > EARLIEST_UNIX_TIME and known.max() < now
    return bool(in_the_past and not (np.diff(known) % ROUND_INTERVAL).any())
