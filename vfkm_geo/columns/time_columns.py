"""Propose the column, or columns, that may give a row's time."""

import re
from contextlib import suppress
from itertools import product, takewhile
from typing import Any

import numpy as np
import pandas as pd

from ..errors import VfkmError
from ..messages.notes import listing
from .cells import as_floats, first_cells, is_text, share_like
from .dates import read_formatted
from .languages import MONTHS
from .names import attributes, called, key, words
from .numeric_times import DAY_OF_YEAR, FRAME_NAMES, compact_dates, epoch_unit, unit_in
from .track_ids import is_id_name

Names = tuple[Any, ...]
# How strongly the names speak for a proposal, strongest first.
START_AND_AGE, WHOLE, SPLIT, OF_THE_FIX, NAMED, LETTER, UNNAMED, OTHER_EVENT, FRAME, ORDER = range(
    10
)

PARTS = [
    ["year", "yr", "yyyy", "yy"],
    ["month", "mon", "mo", "mm"],
    ["day", "dy", "dd", "da", "tag"],
    ["hour", "hours", "hr", "hh", "h"],
    ["minute", "minutes", "min", "mins", "mi", "mn", "mm2"],
    ["second", "seconds", "sec", "secs", "ss"],
]
_WHOLE = {"timestamp", "datetime", "isotime", "basedatetime", "time", "unixtime"}
_LETTERS = {"t", "ts", "positiont"}  # also temperatures
_AGES = {"hourinc", "houralong", "age", "tau", "fhr", "lead", "leadtime", "forecasthour"}
_AGE_WORDS = {"age", "along", "elapsed", "lead", "back", "before", "ago", "inc"}
_COUNTS = {*DAY_OF_YEAR, *PARTS[3][:3], *PARTS[4][:2], *PARTS[5][:4], "day", "days", "elapsed"}
_COUNTS |= {"millis", "mjd"}
_ORDERS = (
    r"\b(seq|sequence|order|step|timestep|index|idx|obs|slice)$"
    r"|^(point|pt|fix|vertex|sample|record|row|obs|seq|step) ?(id|no|nr|num|number)$"
)
_START_WORDS = {"start", "begin", "launch", "release", "init", "arrival", "origin", "reference"}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch", "utc", "gmt"}
_FIX_WORDS = {"fix", "gps", "loc", "location", "pos", "position", "acquisition", "obs", "valid"}
_EVENT_WORDS = {"msg", "message", "received", "receive", "upload", "uploaded", "created", "updated"}
_EVENT_WORDS |= {"update", "modified", "inserted", "server", "eta", "sent", "transmission", "local"}
_SPAN_WORDS = [
    ("start", "end"),
    ("start", "stop"),
    ("start", "finish"),
    ("begin", "end"),
    ("started", "ended"),
    ("started", "finished"),
    ("started", "stopped"),
    ("departure", "arrival"),
    ("departed", "arrived"),
    ("pickup", "dropoff"),
    ("first", "last"),
    ("from", "to"),
    ("0", "1"),
]
_SPAN_FORMS = ["{}time", "time{}", "{}datetime", "{}timestamp", "{}date", "date{}", "t{}", "{}t"]
_DATE_WORDS, _CLOCK_WORDS = {"date", "day", "yyyymmdd", "yymmdd"}, {"time", "hhmm", "hhmmss"}
CLOCK = r"\d\d?[:hH]\d\d.{0,16}"
# Access and Excel put this date before a bare time of day.
NO_DATE = r"^(?:1899-12-3[01]|1900-01-01)[ T]"
_DATE = (
    rf"(?i)\d+[-/.年]\d+[-/.月]\d+(?:[ T日]|$)|.{{0,12}}(?:{'|'.join(MONTHS)})\w*\W+\d+\W+\d+:\d\d"
)


def is_time_name(name: object) -> bool:
    return bool(_TIME_WORDS & set(words(name))) or key(name) in _WHOLE | _LETTERS or is_age(name)


def is_age(name: object) -> bool:
    """Whether a name is for the time since a track's start, or before its arrival."""
    parts = set(words(name))
    return key(name) in _AGES or bool(parts & _AGE_WORDS and (unit_in(name) or "time" in parts))


def propose_times(frame: pd.DataFrame, time_format: str | None = None) -> dict[Names, int]:
    """The columns that may give each row's moment, alone or together, with their ranks."""
    cells = {name: frame[name] for name in sorted(attributes(frame), key=str)}
    cells = {name: values for name, values in cells.items() if first_cells(values)}
    splits = _splits(cells)
    ranks: dict[Names, int] = dict.fromkeys(splits, SPLIT)
    for name, values in cells.items():
        rank = _rank(name, values)
        if time_format and _fits(values, time_format):
            rank = min(rank or NAMED, NAMED)
        clock = any(name in split[1:] for split in splits) and is_clock(values)
        if rank is not None:
            ranks[(name,)] = max(rank, OTHER_EVENT) if clock and rank != UNNAMED else rank
    starts = [names for names in ranks if names in splits or _look_dated(cells[names[0]])]
    ages = [n for n, *more in ranks if not more and (n,) not in starts and is_time_name(n)]
    for start, age in product(starts, ages):
        plain = _START_WORDS & set(words(start[0])) and has_time_of_day(cells[start[0]])
        vouched = ranks[start] < UNNAMED or plain or cells[start[0]].dtype.kind not in "iuf"
        if vouched and age not in start and (is_age(age) or (plain and not is_text(cells[age]))):
            ranks[(*start, age)] = START_AND_AGE
    return dict(sorted(ranks.items(), key=lambda item: item[1]))


def find_time_columns(frame: pd.DataFrame) -> list[Any]:
    """The columns that evidently give each row's moment, where no tracks can tell."""
    ranks = {n: rank for n, rank in propose_times(frame).items() if WHOLE <= rank <= OTHER_EVENT}
    dated = {n: rank for n, rank in ranks.items() if rank == SPLIT or _look_dated(frame[n[0]])}
    ranks = dated or {n: rank for n, rank in ranks.items() if rank != UNNAMED}
    likely = [names for names, rank in ranks.items() if rank == min(ranks.values())]
    if len(likely) > 1:
        raise VfkmError(
            f"Several columns could hold the time: {listing(map(joined, likely))}. Name one with "
            "`time`."
        )
    return list(likely[0]) if likely else []


def find_span(frame: pd.DataFrame) -> list[Any]:
    """The evident start and end columns of a line layer; none if there are none."""
    by_key = {key(name): name for name in attributes(frame)}
    for form in [*_SPAN_FORMS, "{}at", "{}"]:
        for pair in _SPAN_WORDS:
            names = [by_key.get(form.format(word)) for word in pair]
            if None not in names and (form != "{}" or _look_dated(frame[names[0]])):
                return names
    return []


def joined(names: Names | list[Any]) -> str:
    """Several columns as an option takes them."""
    return ",".join(map(str, names))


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


def _rank(name: Any, values: pd.Series) -> int | None:
    parts, whole, numeric = set(words(name)), key(name), values.dtype.kind in "iuf"
    if values.dtype.kind == "b":
        return None
    if whole in _LETTERS:
        return WHOLE if _look_dated(values) else LETTER
    if whole in FRAME_NAMES:
        return FRAME
    if whole in _WHOLE:
        rank = WHOLE
    elif parts & _TIME_WORDS or values.dtype.kind in "Mm":
        rank = OF_THE_FIX if parts & (_FIX_WORDS | {"utc", "gmt"}) else NAMED
    elif (
        numeric
        and (is_age(name) or whole in _COUNTS)
        or _look_dated(values)
        and (is_text(values) or (_is_recent(values) and not is_id_name(name)))
    ):
        rank = UNNAMED
    else:
        return ORDER if numeric and re.search(_ORDERS, " ".join(words(name))) else None
    return OTHER_EVENT if parts & _EVENT_WORDS else rank


def _splits(cells: dict[Any, pd.Series]) -> list[Names]:
    """A date in one column or several, and then a time of day in one or several."""
    parts = [called(cells, names)[:1] for names in PARTS]
    clocks = [n for n in cells if _CLOCK_WORDS & set(words(n)) and is_clock(cells[n])]
    written = [n for n in cells if is_text(cells[n]) and is_clock(cells[n], CLOCK)]
    clocks = [n for n in clocks if n in written] or clocks or written
    clocks = called(clocks, ["time"]) or [n for n in clocks if not is_age(n)]
    if not parts[3] and parts[4] and clocks and clocks[0] not in written:
        parts[3], clocks = clocks[:1], []  # 'heure' and 'hora' are both the time and the hour
    units = tuple(part[0] for part in takewhile(bool, parts[3:]))
    if not units and parts[5] and (as_floats(cells[parts[5][0]]) > 60).any():
        units = tuple(parts[5])  # the seconds of the day
    times = [(name,) for name in clocks[:3]] + [units] * (bool(units) and not written)
    if all(parts[:3]):
        return [(*(part[0] for part in parts[:3]), *clock) for clock in times[:1] or [()]]
    days = called(cells, DAY_OF_YEAR) or (parts[2] if parts[0] and not parts[1] else [])
    if days and (parts[0] or not any(map(_look_dated, cells.values()))):
        whole_days = not (as_floats(cells[days[0]]) % 1 > 0).any()
        return [(*parts[0], days[0], *(times[0] if times and whole_days else ()))]
    dates = [n for n in cells if _DATE_WORDS & set(words(n)) and n not in clocks]
    dates = [n for n in dates if ("date" in words(n) or not is_clock(cells[n]))]
    dates = [n for n in dates if not has_time_of_day(cells[n])]
    pairs = [(day, *clock) for day in dates for clock in times if clock != units or not clocks]
    # 'GMT date' goes with 'GMT time', and 'local date' with 'local time'.
    alike = [p for p in pairs if set(words(p[0])) - _DATE_WORDS == set(words(p[1])) - _CLOCK_WORDS]
    pairs = alike or pairs
    return [p for p in pairs if not _EVENT_WORDS & set(words(p[0]))] or pairs


def _fits(values: pd.Series, time_format: str) -> bool:
    with suppress(VfkmError):
        stamps = read_formatted(pd.Series(first_cells(values), dtype="string"), time_format)
        return bool(stamps.notna().mean() > 0.5)
    return False


def _look_dated(values: pd.Series) -> bool:
    if values.dtype.kind in "iuf":
        numbers = np.array(first_cells(values), dtype=float)
        return epoch_unit(numbers) is not None or compact_dates(numbers, values.name) is not None
    if is_text(values):
        return share_like(values, _DATE) > 0
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _is_recent(values: pd.Series) -> bool:
    """With no name to go by, only Unix times of this century, in s or ms, will do."""
    return share_like(values, r"(?:9[5-9]|1\d\d|20\d)\d{7}(?:\d{3})?(?:\.|$)") == 1
