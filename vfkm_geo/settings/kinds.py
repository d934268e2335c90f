"""The kinds of value that options take. Each reads a Python value or the same value as text."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from ..messages.wording import BOX_SIDES

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
NAMED_PERIODS = {"day": SECONDS["d"], "week": 7 * SECONDS["d"], "year": 365.2425 * SECONDS["d"]}
# Vertices a side. The cost of a fit grows with the fourth power of this.
MAX_RESOLUTION = 200
_INIT_METHODS = ("k-means++", "farthest")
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
    """Refuse a value. The option that is being read words the error, from its kind's rule."""
    if not condition:
        raise ValueError


def integer(low: int, high: int) -> Kind:
    """A whole number from ``low`` to ``high``, both included."""

    def read(value: Any) -> int:
        require(not isinstance(value, bool) and float(value).is_integer())
        require(low <= int(value) <= high)
        return int(value)

    return Kind("integer", f"a whole number from {low:,} to {high:,}", read, low=low, high=high)


def number(low: float, high: float = math.inf) -> Kind:
    """A finite number from ``low`` to ``high``, both included."""

    def read(value: Any) -> float:
        require(not isinstance(value, bool) and low <= float(value) <= high)
        require(math.isfinite(float(value)))
        return float(value)

    limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    return Kind("number", f"a number {limits}", read, low=low, high=high)


def counts(most: int) -> Kind:
    """Two or more numbers of clusters, as a list or as a range such as '2-12'."""

    def read(value: Any) -> list[int]:
        if span := re.fullmatch(r"\s*(\d+)\s*(?:-|:|\.\.)\s*(\d+)\s*", str(value)):
            value = range(int(span[1]), int(span[2]) + 1)
        require(not isinstance(value, range) or len(value) <= most)
        values = sorted({integer(1, most).read(item) for item in listed(value)})
        require(len(values) > 1)
        return values

    return Kind("text", f"two or more whole numbers from 1 to {most}, such as 2-12", read)


def choice(*choices: str) -> Kind:
    """One of these words."""

    def read(value: Any) -> str:
        require(value in choices)
        return str(value)

    return Kind("choice", "one of " + ", ".join(map(repr, choices)), read, choices=choices)


def or_words(kind: Kind, *words: str) -> Kind:
    """A value of ``kind``, or one of these words, such as 'auto'."""

    def read(value: Any) -> Any:
        return value if isinstance(value, str) and value in words else kind.read(value)

    rule = f"{kind.rule}, or " + " or ".join(map(repr, words))
    return Kind("text", rule, read, low=kind.low, high=kind.high, choices=words)


def listed(value: Any, separators: str = r"[,\s]+") -> list[Any]:
    """The items of a sequence or of a text; a lone number is a list of one."""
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
    sizes = [integer(2, MAX_RESOLUTION).read(size) for size in listed(value, r"[,x\s]+")]
    require(len(sizes) in (1, 2))
    return sizes[0], sizes[-1]


def _box(value: Any) -> tuple[float, ...]:
    box = tuple(map(float, listed(value)))
    west, south, east, north = box
    require(all(map(math.isfinite, box)) and west != east and south < north)
    return box


def _region(value: Any) -> Any:
    shaped = hasattr(value, "geom_type") or hasattr(value, "__fspath__")
    named = isinstance(value, str) and not re.fullmatch(r"[-+\d.,eE\s]*", value)
    return value if shaped or named else _box(value)


def _speed(value: Any) -> float:
    require(not isinstance(value, bool) and float(value) > 0)
    return float(value)


def _init(value: Any) -> Any:
    if isinstance(value, str):
        require(value in _INIT_METHODS)
    else:
        require(len(value) > 0)
    return value


def _splits(value: Any) -> list[tuple[list[str] | None, str]]:
    steps = [re.fullmatch(r"(?:([\d.,]+):)?(\d+|auto)", word) for word in str(value).split()]
    require(bool(steps) and all(steps))
    return [(step[1].split(",") if step[1] else None, step[2]) for step in steps if step]


def _progress(value: Any) -> Any:
    return value if callable(value) else _flag(value)


FLAG = Kind("flag", "True or False", _flag)
NAME = Kind("text", "a name", _text)
COLUMN = Kind("column", "a column's name", lambda value: _columns(value)[0])
COLUMNS = Kind("columns", "a column's name or a list of names", _columns)
NAMES = Kind("text", "a list of names such as id,time,lon,lat", _names)
CRS = Kind("crs", "a CRS", lambda value: value)
TIME_UNIT = Kind("choice", "one of " + ", ".join(SECONDS), _time_unit, choices=tuple(SECONDS))
TIME_SPAN = Kind("text", "a duration such as 90s, 10min, 12h25min or 2d", _duration)
RESOLUTION = Kind(
    "text", f"a whole number from 2 to {MAX_RESOLUTION}, or a pair such as 12,8", _resolution
)
BOX = Kind("extent", f"{BOX_SIDES}, with ymin below ymax and some width", _box)
REGION = Kind("extent", BOX.rule + "; or a polygon, its WKT or a file of polygons", _region)
SPEED = Kind("number", "a speed above 0", _speed)
INIT = Kind(
    "choice",
    "'k-means++', 'farthest', a label per track or an array of fields",
    _init,
    choices=_INIT_METHODS,
)
SPLITS = Kind("text", "a number such as 4, or paths and a number such as 0,2.1:3", _splits)
PROGRESS = Kind("callback", "True, False or a function of (fraction, stage)", _progress)
