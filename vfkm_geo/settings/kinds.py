"""The kinds of value that options take. Each reads a Python value or the same value as text."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
NAMED_PERIODS = {"day": 86400.0, "week": 7 * 86400.0, "year": 365.2425 * 86400.0}
_UNIT_NAMES = {
    **{unit: unit for unit in SECONDS},
    "nanosecond": "ns",
    "microsecond": "us",
    "millisecond": "ms",
    "sec": "s",
    "second": "s",
    "minute": "min",
    "hr": "h",
    "hour": "h",
    "day": "d",
}
_DURATION_TERM = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*")


@dataclass(frozen=True)
class Kind:
    """``read`` returns the clean value, or raises ValueError or TypeError if ``rule`` is broken."""

    name: str  # tells the command line and QGIS which control to offer
    rule: str
    read: Callable[[Any], Any]
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


def require(condition: object) -> None:
    if not condition:
        raise ValueError


def integer(low: int, high: int) -> Kind:
    def read(value: Any) -> int:
        require(not isinstance(value, bool) and float(value).is_integer())
        require(low <= int(value) <= high)
        return int(value)

    return Kind("integer", f"a whole number from {low:,} to {high:,}", read, low, high)


def number(low: float, high: float = math.inf) -> Kind:
    def read(value: Any) -> float:
        require(not isinstance(value, bool) and low <= float(value) <= high)
        require(math.isfinite(float(value)))
        return float(value)

    limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    return Kind("number", f"a number {limits}", read, low, high)


def counts(most: int) -> Kind:
    def read(value: Any) -> list[int]:
        if span := re.fullmatch(r"\s*(\d+)\s*(?:-|:|\.\.)\s*(\d+)\s*", str(value)):
            value = range(int(span[1]), int(span[2]) + 1)
        require(not isinstance(value, range) or len(value) <= most)
        values = sorted({integer(1, most).read(item) for item in listed(value)})
        require(len(values) > 1)
        return values

    return Kind("text", f"two or more whole numbers from 1 to {most}, such as 2-12", read)


def choice(*choices: str) -> Kind:
    def read(value: Any) -> str:
        require(value in choices)
        return str(value)

    return Kind("choice", "one of " + ", ".join(map(repr, choices)), read, choices=choices)


def or_words(kind: Kind, *words: str) -> Kind:
    def read(value: Any) -> Any:
        return value if isinstance(value, str) and value in words else kind.read(value)

    rule = f"{kind.rule}, or " + " or ".join(map(repr, words))
    return Kind("text", rule, read, kind.low, kind.high, words)


def listed(value: Any, separators: str = r"[,\s]+") -> list[Any]:
    if isinstance(value, str):
        return re.split(separators, value.strip())
    return [value] if isinstance(value, numbers.Number) else list(value)


def _flag(value: Any) -> bool:
    require(value in (True, False))
    return bool(value)


def _text(value: Any) -> str:
    require(isinstance(value, str) and bool(value))
    return str(value)


def _columns(value: Any) -> tuple[Any, ...]:
    names = (value,) if isinstance(value, str | int) else tuple(value)
    require(bool(names))
    return names


def _names(value: Any) -> tuple[str, ...]:
    return tuple(_text(name).strip() for part in _columns(value) for name in _text(part).split(","))


def _time_unit(value: Any) -> str:
    word = _text(value).lower()
    unit = _UNIT_NAMES.get(word) or _UNIT_NAMES.get(word.removesuffix("s"))
    require(unit is not None)
    return str(unit)


def _duration(value: Any) -> float:
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif _DURATION_TERM.match(text := str(value).lower()) and not re.search(r"\de[-+]?\d", text):
        require(not _DURATION_TERM.sub("", text))
        terms = _DURATION_TERM.findall(text)
        seconds = sum(float(count) * SECONDS[_time_unit(unit)] for count, unit in terms)
    else:
        seconds = float(text)
    require(0 < seconds < math.inf)
    return seconds


def _resolution(value: Any) -> tuple[int, int]:
    sizes = [integer(2, 200).read(size) for size in listed(value, r"[,x\s]+")]
    require(len(sizes) in (1, 2))
    return sizes[0], sizes[-1]


def _box(value: Any) -> tuple[float, ...]:
    box = tuple(map(float, listed(value)))
    require(len(box) == 4 and all(map(math.isfinite, box)) and box[0] != box[2] and box[1] < box[3])
    return box


def _region(value: Any) -> Any:
    shaped = hasattr(value, "geom_type") or hasattr(value, "__fspath__")
    named = isinstance(value, str) and not re.fullmatch(r"[-+\d.,eE\s]*", value)
    return value if shaped or named else _box(value)


def _speed(value: Any) -> float:
    require(not isinstance(value, bool) and float(value) > 0)
    return float(value)


def _start(value: Any) -> Any:
    require(value in ("k-means++", "farthest") if isinstance(value, str) else len(value) > 0)
    return value


def _splits(value: Any) -> list[tuple[list[str] | None, str]]:
    steps = [re.fullmatch(r"(?:([\d.,]+):)?(\d+|auto)", word) for word in str(value).split()]
    require(bool(steps) and all(steps))
    return [(step[1].split(",") if step[1] else None, step[2]) for step in steps if step]


def _progress(value: Any) -> Any:
    return value if callable(value) else _flag(value)


FLAG = Kind("flag", "True or False", _flag)
TEXT = Kind("text", "a name", _text)
COLUMN = Kind("column", "a column's name", lambda value: _columns(value)[0])
COLUMNS = Kind("columns", "a column's name or a list of names", _columns)
NAMES = Kind("text", "a list of names such as id,time,lon,lat", _names)
CRS = Kind("crs", "a CRS", lambda value: value)
TIME_UNIT = Kind("choice", "one of " + ", ".join(SECONDS), _time_unit, choices=tuple(SECONDS))
DURATION = Kind("text", "a duration such as 90s, 10min, 12h25min or 2d", _duration)
RESOLUTION = Kind("text", "a whole number from 2 to 200, or a pair such as 12,8", _resolution)
BOX = Kind("extent", "xmin, ymin, xmax, ymax, with ymin below ymax and some width", _box)
REGION = Kind("extent", BOX.rule + "; or a polygon, its WKT or a file of polygons", _region)
SPEED = Kind("number", "a speed above 0", _speed)
START = Kind(
    "choice",
    "'k-means++', 'farthest', a label per track or an array of fields",
    _start,
    choices=("k-means++", "farthest"),
)
SPLITS = Kind("text", "a number such as 4, or paths and a number such as 0,2.1:3", _splits)
PROGRESS = Kind("callback", "True, False or a function of (fraction, stage)", _progress)
