"""Turn times, however written, into seconds."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import Notes
from ..settings.kinds import SECONDS, TIME_UNIT
from ..settings.options import Settings
from .cells import MISSING_CODES, UNREADABLE_SHARE, as_floats, as_text, is_text, refuse_unreadable
from .dates import read_dates
from .names import key, words

# The size of a Unix time from 1973 (or before 1966) to 2286, in each unit.
_EPOCH_UNITS = {"s": (1e8, 1e10), "ms": (1e10, 1e13), "us": (1e13, 1e16), "ns": (1e16, 1e19)}
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_COMPACT_DATES = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_SPREADSHEET_DAY_OF_1970 = 25569
_YEAR_2, _YEAR_9000 = -62_104_060_800, 221_845_392_000


@dataclass(frozen=True)
class Times:
    seconds: Array  # NaN where missing
    dated: bool  # counted from 1970, not from some unknown moment
    steady: bool = False  # spread between a start and an end


def read_times(
    values: pd.Series, settings: Settings, notes: Notes, track: Array | None = None
) -> Times:
    """``track`` lets row order settle midnights, and the hour that daylight saving repeats."""
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    times = _read(values, _as_the_header_says(str(values.name), settings), notes, track)
    return Times(without_placeholders(times.seconds, times.dated), times.dated)


def without_placeholders(seconds: Array, dated: bool) -> Array:
    """NaN for what programs write to mean no time: infinity, years 1 and 9999, or a lone 1970."""
    missing = ~(np.abs(seconds) < 1e30)
    if dated:
        missing |= (seconds < _YEAR_2) | (seconds > _YEAR_9000)
        if (zero := seconds == 0).any() and not (np.abs(seconds[~zero]) < 400 * 86400).any():
            missing |= zero
    return np.where(missing, np.nan, seconds) if missing.any() else seconds


def _as_the_header_says(name: str, settings: Settings) -> Settings:
    """A name such as 'time_ms' or 'Time (GMT-04:00)' gives the unit or the zone."""
    parts = words(name) or [""]
    if not settings.time_unit and len(parts) > 1:
        with suppress(ValueError):
            unit = parts[parts.index("since") - 1] if "since" in parts else parts[-1]
            settings = replace(settings, time_unit=TIME_UNIT.read(unit))
    if not settings.input_timezone and {"utc", "gmt"} & set(parts):
        hours = re.search(r"(?i)(?:utc|gmt) ?([+-]\d\d?)(?::?00)?(?![\d:])", name)
        # The names of these zones have the opposite sign.
        zone = f"Etc/GMT{-int(hours[1]):+d}" if hours else "UTC"
        settings = replace(settings, input_timezone=zone)
    return settings


def _read(values: pd.Series, settings: Settings, notes: Notes, track: Array | None) -> Times:
    if values.dtype.kind == "m":
        return Times(as_floats(values.dt.total_seconds()), dated=False)
    if values.dtype.kind == "M":
        stamps = pd.DatetimeIndex(values)
        local = np.full(len(values), stamps.tz is None)
        return Times(_in_utc(unix_seconds(stamps), local, settings, notes, track), dated=True)
    if not is_text(values):
        return _read_numbers(as_floats(values), values.name, settings, notes, track)
    codes, distinct = pd.factorize(values)
    text = as_text(pd.Series([*distinct.astype(str), None], name=values.name))
    text = text.mask(text.isin([str(code) for code in MISSING_CODES]))
    present = text.notna().to_numpy()
    if text.dropna().head(1000).str.fullmatch(r"[-+]?\d+([.,]\d*)?([eE]\+?\d+)?").mean() > 0.5:
        numbers = as_floats(text.str.replace(",", "."))[codes]
        refuse_unreadable(values, present[codes], np.isnan(numbers), "a number")
        return _read_numbers(numbers, values.name, settings, notes, track)
    if text.dropna().str.fullmatch(r"\d+:\d\d(:\d\d(\.\d+)?)?").all():
        whole = text.mask(text.str.count(":") == 1, text + ":00")
        clock = pd.Series(as_floats(pd.to_timedelta(whole).dt.total_seconds())[codes])
        return Times(_past_midnights(clock, values.name, notes, track), dated=False)
    stamps, local = read_dates(text, settings.dayfirst, notes)
    seconds = unix_seconds(stamps)[codes]
    refuse_unreadable(values, present[codes], np.isnan(seconds), "a time such as 2021-04-03 14:05")
    return Times(_in_utc(seconds, local[codes], settings, notes, track), dated=True)


def epoch_unit(numbers: Array) -> str | None:
    """The unit in which these numbers are believable Unix times, if there is one."""
    size = np.abs(numbers[:: 1 + len(numbers) // 10_000])
    size = size[np.isfinite(size)]
    typical = np.quantile(size, 0.9) if len(size) else 0
    return next((u for u, (low, high) in _EPOCH_UNITS.items() if low <= typical < high), None)


def unix_seconds(stamps: pd.DatetimeIndex) -> Array:
    naive = stamps if stamps.tz is None else stamps.tz_convert(None)
    return (naive.to_numpy().astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def timestamps(seconds: Array, zone: str | None = "UTC") -> pd.DatetimeIndex:
    """Seconds since 1970 as datetimes, to the microsecond."""
    micro = np.where(np.abs(seconds) < _YEAR_9000, np.rint(seconds * 1e6), np.nan)
    return pd.DatetimeIndex(micro.astype("m8[us]") + np.datetime64(0, "us"), tz=zone)


def wall_clock(seconds: Array, zone: str) -> Array:
    """What a clock in ``zone`` shows at each moment, as seconds since 1970."""
    return unix_seconds(timestamps(seconds).tz_convert(time_zone(zone)).tz_localize(None))


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise VfkmError(
            f"The time zone {name!r} is not known. Give `timezone` a name such as UTC or "
            "Europe/Lisbon."
        ) from None


def _past_midnights(clock: pd.Series, name: object, notes: Notes, track: Array | None) -> Array:
    """Where rows are otherwise in order, a time of day that falls far back is on the next day."""
    owner = np.zeros(len(clock)) if track is None else track
    change = clock.groupby(owner).diff()
    midnight = change < -SECONDS["d"] / 2
    midnight &= not ((change < 0) & ~midnight).any()
    days = "a fall past midnight starts a new day" if midnight.any() else "all are on one day"
    notes.add(f"Column {name!r} holds times of day with no date, so {days}.")
    return as_floats(clock + SECONDS["d"] * midnight.groupby(owner).cumsum())


def _read_numbers(
    numbers: Array, name: object, settings: Settings, notes: Notes, track: Array | None
) -> Times:
    coded = np.isin(numbers, MISSING_CODES)
    if coded.any() and not (np.abs(numbers[~coded] + 999) < 999).any():
        numbers = np.where(coded, np.nan, numbers)
    if settings.time_unit:
        seconds = _in_seconds(numbers, settings.time_unit)
        if since := re.search(r"since (\d{4}[^)]*)", str(name)):
            origin = read_times(pd.Series([since[1]], name="since"), settings, notes)
            return Times(origin.seconds + seconds, dated=True)
        return Times(seconds, dated=epoch_unit(seconds) == "s")
    label = "M" if name is None else f"Column {name!r}"
    if (compact := _compact_dates(numbers)) is not None:
        seconds = compact
        notes.add(
            f"{label} was read as dates written as digits, year first; `time_unit` changes this."
        )
    elif unit := epoch_unit(numbers):
        if unit != "s" and ((numbers > 1e9) & (numbers < 2.5e9)).mean() > UNREADABLE_SHARE:
            raise VfkmError(f"{label} mixes Unix seconds with smaller units. Bring all to one.")
        notes.add(f"{label} was read as Unix {_UNIT_NAMES[unit]}; `time_unit` changes this.")
        return Times(_in_seconds(numbers, unit), dated=True)
    elif _are_spreadsheet_days(numbers, name):
        notes.add(f"{label} was read as a spreadsheet's day numbers; `time_unit` changes this.")
        seconds = np.round((numbers - _SPREADSHEET_DAY_OF_1970) * SECONDS["d"], 3)
    else:
        notes.add(f"{label} was read as seconds; `time_unit` changes this.")
        return Times(numbers, dated=False)
    return Times(_in_utc(seconds, np.isfinite(seconds), settings, notes, track), dated=True)


def _in_seconds(numbers: Array, unit: str) -> Array:
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    return numbers * SECONDS[unit] if SECONDS[unit] >= 1 else numbers / round(1 / SECONDS[unit])


def _compact_dates(numbers: Array) -> Array | None:
    """Seconds, if every number reads as a date such as 202104031405."""
    known = np.isfinite(numbers)
    digits = f"{numbers[known.argmax()]:.0f}" if known.any() else ""
    if len(digits) not in _COMPACT_DATES or not "1800" <= digits[:4] <= "2100":
        return None
    for sample in (numbers[known][:100], numbers[known]):
        text = sample.astype(np.int64).astype(str)
        stamps = pd.to_datetime(text, format=_COMPACT_DATES[len(digits)], errors="coerce")
        if stamps.hasnans or (sample % 1).any():
            return None
    seconds = np.full(len(numbers), np.nan)
    seconds[known] = unix_seconds(stamps)
    return seconds


def _are_spreadsheet_days(numbers: Array, name: object) -> bool:
    known = numbers[np.isfinite(numbers)]
    in_range = len(known) > 0 and known.min() > 20_000 and known.max() < 60_000
    return bool(
        in_range and ("date" in key(name) or not np.allclose(known, known.round(3), 0, 1e-7))
    )


def _in_utc(
    seconds: Array, local: Array, settings: Settings, notes: Notes, track: Array | None
) -> Array:
    """Move the times that named no zone from the input's zone to UTC."""
    local = local & np.isfinite(seconds)
    if not local.any():
        return seconds
    name = settings.input_timezone or settings.timezone or "UTC"
    notes.add(f"Times that name no zone were taken as {name}; `input_timezone` changes this.")
    if name == "UTC":
        return seconds
    wall = timestamps(seconds[local], None)
    early, late = (
        unix_seconds(wall.tz_localize(time_zone(name), np.full(len(wall), summer), "NaT"))
        for summer in (True, False)
    )
    twice = np.flatnonzero(np.abs(late - early) > 0)
    owner = np.zeros(len(wall)) if track is None else track[local]
    # In the repeated hour, a track's rows pass to winter time where its clock steps back.
    hour = [owner[twice], early[twice] // SECONDS["d"]]
    newest_first = len(twice) > 0 and np.nanmedian(pd.Series(early).groupby(owner).diff()) < 0
    change = pd.Series(early[twice]).groupby(hour).diff()
    back = (change.ge(0) if newest_first else change.le(0)).groupby(hour)
    steps, total = back.cumsum().to_numpy() != newest_first, back.transform("sum").to_numpy()
    early[twice] = np.where(total == 1, np.where(steps, late[twice], early[twice]), np.nan)
    notes.count(
        np.isnan(early).sum(),
        "Local times taken as missing because a daylight-saving change skips or repeats them: {n}.",
    )
    result = seconds.copy()
    result[local] = early
    return result
