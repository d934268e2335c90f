"""Tell amounts, which have a mean, from codes and bearings, which only look as if they had."""

import re
from enum import Enum, auto

import numpy as np
import pandas as pd

from ..core.arrays import Array
from .names import key, words
from .parsing.cells import MAJORITY, SPREAD_CELLS, as_floats
from .track_ids import is_id_name


def _words(text: str) -> set[str]:
    return set(text.split())


_CODES = _words(
    "type typ code status navstat state class category cat kind group grade flag mode id "
    "identifier index label cluster route line service shape pattern direction dir zone region "
    "area district basin country sector cargo sex species behavior behaviour activity phase "
    "stage quality qc lc squawk zip postcode fips receptor station site port lane month weekday dow"
)
_NUMBERS = _words("number num no nr")
# These make an amount of whatever they count or average, as in 'route_count'.
_TALLIES = _words("count counts n total sum mean avg average median max min")
_AMOUNTS = _words(
    "length len width beam draft draught height altitude alt elevation depth distance dist radius "
    "diameter size weight mass tonnage tons load capacity speed velocity rate wind gust pressure "
    "pres temperature temp duration delay time age year season day hour minute second price "
    "fare cost passengers persons people seats stops satellites sats fixes points "
    "m km ft nm kt kts knots kmh mph kg hpa mb s seconds minutes hours days years percent pct"
)
_BEARINGS = _words("heading course cog bearing azimuth hdg")
# These are bearings only if their values go round the compass: a bus's direction is 0 or 1.
_PERHAPS_BEARINGS = _words("direction dir track wd")
_OF_BEARINGS = _words("mean true magnetic deg degrees over ground")
FULL_TURN = 360
# Directions that never pass this are numbered ones, and no degrees.
QUARTER_TURN = 90
# AIS writes this for no heading.
AIS_NO_HEADING = 511
# With more distinct values, whole numbers under a name that says nothing are some measurement.
MOST_UNNAMED_CODES = 16
# With fewer rows to a value, uneven gaps between values are only those of a small sample.
FEWEST_ROWS_A_CODE = 10


class Scale(Enum):
    AMOUNT = auto()
    CATEGORY = auto()
    BEARING = auto()  # degrees clockwise from north


def scale_of(values: pd.Series) -> Scale:
    """By the column's type, then its name, and last its values."""
    if values.dtype.kind not in "iuf":
        return Scale.AMOUNT if values.dtype.kind in "mM" else Scale.CATEGORY
    numbers = _some_numbers(values)
    if _is_bearing(_parts(values.name), numbers):
        return Scale.BEARING
    if (numbers % 1 != 0).any():
        return Scale.AMOUNT
    coded = named_as_code(values.name)
    if coded is None:
        coded = _spaced_as_codes(numbers)
    return Scale.CATEGORY if coded else Scale.AMOUNT


def bearings(numbers: Array) -> Array:
    """NaN for what is no bearing, such as AIS's 511."""
    return np.where(np.abs(numbers) <= FULL_TURN, numbers, np.nan)


def _some_numbers(values: pd.Series) -> Array:
    """From all along the column, or all of them where those are missing."""
    numbers = as_floats(values.iloc[:: 1 + len(values) // SPREAD_CELLS])
    if not np.isfinite(numbers).any():
        numbers = as_floats(values)
    return numbers[np.isfinite(numbers)]


def _is_bearing(parts: list[str], numbers: Array) -> bool:
    telling = [word for word in parts if word not in _OF_BEARINGS]
    degrees = numbers[numbers != AIS_NO_HEADING]
    if not telling or np.isnan(bearings(degrees)).sum() > MAJORITY * len(degrees):
        return False
    widest = np.abs(degrees).max(initial=0)
    if telling[-1] in _BEARINGS:
        return not np.pi / 2 < widest <= 2 * np.pi  # or else they are radians
    numbered = telling[-1] == "track" and not (degrees % 1).any()
    return telling[-1] in _PERHAPS_BEARINGS and not numbered and QUARTER_TURN < widest <= FULL_TURN


def _parts(name: object) -> list[str]:
    return [re.sub(r"\d+$", "", word) for word in words(name) if not word.isdigit()]


def named_as_code(name: object) -> bool | None:
    """The last word that says anything decides, as in 'route_length' and 'length_class'."""
    parts = _parts(name)
    if _TALLIES.intersection(parts) or (len(parts) > 1 and parts[0] in _NUMBERS):
        return False
    for word in reversed(parts):
        if word in _CODES | _NUMBERS | _AMOUNTS:
            return word not in _AMOUNTS
    run_together = key(name).endswith(("type", "code", "status", "class"))
    return True if run_together or is_id_name(name) else None


def _spaced_as_codes(numbers: Array) -> bool:
    """A few values, each often met: 0 and 1, or unevenly spaced, unlike counts or steps of 5."""
    distinct = np.unique(numbers)
    if not 1 < len(distinct) <= min(MOST_UNNAMED_CODES, len(numbers) / FEWEST_ROWS_A_CODE):
        return False
    gaps = np.diff(distinct)
    # Rounding makes the gaps of a converted amount, such as 5 knots in km/h, differ by one.
    even = (gaps <= gaps.min() + 1).mean() > MAJORITY or np.gcd.reduce(gaps.astype(np.int64)) > 1
    return distinct.tolist() == [0, 1] or not even
