"""What the columns that hold a time, or a part of one, are called."""

from contextlib import suppress

from ..settings.kinds import TIME_UNIT
from .names import key, words

YEAR_NAMES = ["year", "yr", "yyyy", "yy"]
MONTH_NAMES = ["month", "mon", "mo", "mm"]
DAY_NAMES = ["day", "dy", "dd", "da", "tag"]
HOUR_NAMES = ["hour", "hours", "hr", "hh", "h"]
MINUTE_NAMES = ["minute", "minutes", "min", "mins", "mi", "mn", "mm2"]
SECOND_NAMES = ["second", "seconds", "sec", "secs", "ss"]
CLOCK_PARTS = [HOUR_NAMES, MINUTE_NAMES, SECOND_NAMES]
DAY_OF_YEAR = ["doy", "dayofyear", "yday", "yearday", "jday", "jd", "julianday", "julian", "ddd"]
DAY_OF_YEAR += ["posdoy"]
FRAME_NAMES = ["frame", "frameid", "framenumber", "frameno", "framenum", "frameindex", "frameidx"]
MOMENT_NAMES = {"timestamp", "datetime", "isotime", "basedatetime", "time", "unixtime"}
TIME_LETTERS = {"t", "ts", "positiont"}  # also temperatures
TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch", "utc", "gmt"}
_AGES = {"hourinc", "houralong", "age", "tau", "fhr", "lead", "leadtime", "forecasthour"}
_AGE_WORDS = {"age", "along", "elapsed", "lead", "back", "before", "ago", "inc"}
_HOURS_ALONG = ["age", "tau", "fhr", "lead"]  # as HYSPLIT and ATCF call them
# A word this short, such as 'min' or 'h', means other things too, unless it ends the name.
SHORT_WORD = 3


def is_time_name(name: object) -> bool:
    """Whether a name suggests a moment, or an age."""
    return (
        bool(TIME_WORDS & set(words(name)))
        or key(name) in MOMENT_NAMES | TIME_LETTERS
        or is_age(name)
    )


def is_age(name: object) -> bool:
    """Whether a name is for the time since a track's start, or before its arrival."""
    parts = set(words(name))
    return key(name) in _AGES or bool(parts & _AGE_WORDS and (unit_in(name) or "time" in parts))


def unit_in(name: object) -> str | None:
    """The unit in a name such as 'time_ms', 'hour.inc' or 'days since 2021-01-01'."""
    parts = words(name)
    if key(name) in DAY_OF_YEAR:
        return "d"
    if "since" in parts:
        parts = parts[: parts.index("since")]
    elif "of" in parts:  # as in 'seconds of day'
        parts = parts[: parts.index("of")]
    for word in [*parts[-1:], *(word for word in parts if len(word) > SHORT_WORD)]:
        with suppress(ValueError):
            return str(TIME_UNIT.read({"msec": "ms", "millis": "ms"}.get(word, word)))
    return "h" if key(name) in _HOURS_ALONG else None
