"""Read dates written as text. The order of day and month is never assumed."""

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import Notes
from .cells import as_floats

_YEAR_LAST = r"^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d{2})(?!\d)[,T ]*(.*)$"
_OFFSET = r"\d:?\d\d(?:\.\d+)?(?: ?[AP]M)? ?(?:Z|[+-]\d\d?(?::?\d\d)?)(?: \d{4})?$"
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_KNOWN_WORDS = rf"(?:{_MONTHS}|MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*|[AP]M|\dT\d|Z$"


def read_dates(
    text: pd.Series, dayfirst: bool | None, notes: Notes
) -> tuple[pd.DatetimeIndex, Array]:
    """Moments in UTC, NaT where unreadable; and which of the texts named no zone."""
    text = text.str.upper().str.replace(r"\s+", " ", regex=True)
    # The zone's name after an offset, as Java and JavaScript write it, and EXIF's colons.
    text = text.str.replace(r"([+-]\d\d:?\d\d) ?[(\[].*$", r"\1", regex=True)
    text = text.str.replace(r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 ", regex=True)
    text = text.str.replace(r" ?(?:UTC|GMT)([+-])", r"\1", regex=True)
    text = text.str.replace(r" ?(?:UTC|GMT)\b", "Z", regex=True)
    text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    if _has(text, r"^\d{1,2}[-/.] ?\d{1,2}[-/.]").any():
        text = _year_first(text, dayfirst, notes)
    local = ~(_has(text, _OFFSET) & _has(text, r":|\dT\d"))
    stamps = pd.Series(pd.NaT, index=text.index, dtype="datetime64[us, UTC]")
    # Apart, because pandas 2 lends one text's offset to the next that has none.
    for chosen in (local, ~local):
        stamps[chosen] = _parse(text[chosen], "ISO8601")
    rest = stamps.isna().to_numpy() & _has(text, rf"^\d{{4}}[-/.]\d+[-/.]\d|(?:{_MONTHS}).*\d\d")
    # A zone's abbreviation can mean several zones, so a text with one stays unread.
    rest &= ~_has(text.str.replace(_KNOWN_WORDS, "", regex=True), "[A-Z]")
    stamps[rest] = _parse(text[rest], "mixed")
    return pd.DatetimeIndex(stamps), local


def _parse(text: pd.Series, layout: str) -> pd.Series:
    return pd.to_datetime(text, format=layout, utc=True, errors="coerce").dt.as_unit("us")


def _has(text: pd.Series, pattern: str) -> Array:
    return text.str.contains(pattern).fillna(False).to_numpy(dtype=bool)


def _year_first(text: pd.Series, dayfirst: bool | None, notes: Notes) -> pd.Series:
    parts = text.str.extract(_YEAR_LAST)
    if parts[0].isna().all():
        return text
    first, second = as_floats(parts[0]), as_floats(parts[2])
    example = str(text[parts[0].notna()].iloc[0])
    shown = {order for order, values in ((True, first), (False, second)) if (values > 12).any()}
    if len(shown) == 2 or (dayfirst is not None and shown - {dayfirst}):
        cause = (
            "mixes day-first and month-first dates" if len(shown) == 2 else "contradicts `dayfirst`"
        )
        wrong = text[(second if dayfirst else first) > 12].iloc[0]
        raise VfkmError(
            f"Column {text.name!r} {cause}, as {wrong!r} shows. Mend the dates, or `dayfirst`."
        )
    if dayfirst is None:
        if not shown and (np.abs(first - second) > 0).any() and (parts[1].dropna() != ".").any():
            raise VfkmError(
                f"Column {text.name!r} has dates such as {example!r}, which could give the day or "
                "the month first. Say which with `dayfirst=True` or `dayfirst=False`."
            )
        dayfirst = shown != {False}
        notes.add(
            f"Dates in {text.name!r} were read with the {'day' if dayfirst else 'month'} first; "
            "`dayfirst` changes this."
        )
    year = parts[3]
    if (short := _has(year, r"^\d\d$")).any():
        notes.add(f"Two-digit years in {text.name!r} were taken to come last, in 1969 to 2068.")
        year = year.mask(short, ("19" + year).where(as_floats(year) > 68, "20" + year))
    day, month = (parts[0], parts[2]) if dayfirst else (parts[2], parts[0])
    clock = (" " + parts[4].fillna("")).str.rstrip()
    return (year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + clock).fillna(text)
