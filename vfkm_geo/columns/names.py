"""Find a table's columns by what they are called."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..errors import VfkmError
from ..messages.notes import Notes, listing

_LONGITUDE = {"lon", "long", "lng", "longitude"}
_LATITUDE = {"lat", "latitude"}
_UNIT_WORDS = {"deg", "degrees", "dd", "m", "utc", "gmt", "s", "ms", "wgs84", "ft", "feet"}
_UNIT_WORDS |= {"east", "north"}


def words(name: object) -> list[str]:
    """'BaseDateTime (UTC)' gives base, date, time, utc."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", spaced.lower())


def key(name: object) -> str:
    """A name without its case, spacing, punctuation or trailing unit."""
    parts = words(name)
    while len(parts) > 1 and parts[-1] in _UNIT_WORDS:
        parts.pop()
    return "".join(parts)


def attributes(frame: pd.DataFrame) -> list[Any]:
    return [name for name, dtype in frame.dtypes.items() if dtype.name != "geometry"]


def called(frame: pd.DataFrame, keys: Iterable[str]) -> list[Any]:
    """The columns whose key is among ``keys``, in the order of ``keys``."""
    columns = [(key(name), name) for name in attributes(frame)]
    return [name for wanted in keys for found, name in columns if found == wanted]


def resolve(frame: pd.DataFrame, names: Iterable[Any], option: str) -> list[Any]:
    """The columns that the user means, forgiving case, spacing and a comma-separated list."""
    found = []
    for name in names:
        if name in frame.columns:
            found.append(name)
        elif len(alike := [c for c in frame.columns if words(c) == words(name)]) == 1:
            found += alike
        elif "," in str(name):
            found += resolve(frame, str(name).split(","), option)
        else:
            raise VfkmError(
                f"`{option}` names the column {name!r}, which does not exist. The columns are "
                f"{listing(attributes(frame), 30)}."
            )
    return found


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """With the index as columns where it may hold times or ids."""
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) and table.index.name is None:
        table = table.rename_axis(free_name("time", table))
    named = [name for name in table.index.names if name is not None and name not in table]
    return (table.reset_index(named) if named else table).reset_index(drop=True)


def free_name(name: str, taken: Iterable[Any]) -> str:
    """``name``, or name_2 and so on. Case is ignored, as databases ignore it."""
    used = {str(other).lower() for other in taken}
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(used) + 3))]
    return next(candidate for candidate in candidates if candidate.lower() not in used)


def coordinate_columns(frame: pd.DataFrame) -> tuple[Any, Any] | None:
    """The evident x and y columns. Plain names win over those such as 'USA_LON'."""
    columns = attributes(frame)
    tiers = [
        (called(frame, sorted(_LONGITUDE)), called(frame, sorted(_LATITUDE))),
        (called(frame, ["locationlong"]), called(frame, ["locationlat"])),
        (called(frame, ["x", "easting"]), called(frame, ["y", "northing"])),
        (list(filter(is_longitude, columns)), list(filter(is_latitude, columns))),
        tuple([name for name in columns if axis in words(name)] for axis in "xy"),
    ]
    for xs, ys in tiers:
        if xs and ys:
            if len(xs) + len(ys) > 2:
                raise VfkmError(
                    f"Several columns could hold the coordinates: {listing(xs + ys)}. Name two "
                    "with `x` and `y`."
                )
            return xs[0], ys[0]
    return None


def segment_columns(frame: pd.DataFrame) -> list[Any]:
    """The x and y of each row's start and of its end, where a table has no position but those."""
    if called(frame, [*_LONGITUDE, "x"]):
        return []
    for ends in ("start", "end"), ("from", "to"), ("origin", "destination"), ("pickup", "dropoff"):
        found = [
            [name for name in attributes(frame) if end in words(name) and axis & set(words(name))]
            for end in ends
            for axis in (_LONGITUDE | {"x"}, _LATITUDE | {"y"})
        ]
        if all(len(names) == 1 for names in found):
            return [names[0] for names in found]
    return []


def is_longitude(name: object) -> bool:
    return bool(_LONGITUDE.intersection(words(name)))


def is_latitude(name: object) -> bool:
    return bool(_LATITUDE.intersection(words(name)))


def height_column(frame: pd.DataFrame, given: Any, notes: Notes) -> Any:
    """The column that ``z`` names, or else the evident one."""
    (name,) = resolve(frame, [given], "z") if given else [_evident_height(frame)]
    notes.add(f"Height was taken from {name!r}.")
    return name


def _evident_height(frame: pd.DataFrame) -> Any:
    names = ["z", "altitude", "alt", "elevation", "ele", "height", "heightabovemsl", "depth"]
    found = called(frame, names)
    if len(found) != 1:
        raise VfkmError(
            "`z_levels` needs heights, and the geometry has no Z. Name the height column with `z`; "
            f"it could be {listing(found or attributes(frame))}."
        )
    return found[0]
