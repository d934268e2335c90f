"""Propose the columns that may hold positions."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from ..names import LATITUDE, LONGITUDE, attributes, called, key, words
from ..parsing.cells import holds_text_like
from ..parsing.coordinates import (
    ARC_MINUTE_WORDS,
    ARC_SECOND_WORDS,
    SIDE_WORDS,
    holds_pairs,
    is_angle,
)
from ..parsing.geometries import holds_geometry


class _Axes(NamedTuple):
    east: set[str]
    north: set[str]
    whole_name: bool  # the word must be all of the name


_LON = {"lon", "long", "lng", "longitude"}
_LAT = {"lat", "latitude"}
# The most telling first.
_AXIS_WORDS = [
    _Axes(_LON, _LAT, whole_name=True),
    _Axes({"locationlong"}, {"locationlat"}, whole_name=True),
    _Axes({"x", "easting"}, {"y", "northing"}, whole_name=True),
    _Axes(_LON, _LAT, whole_name=False),
    _Axes(LONGITUDE, LATITUDE, whole_name=False),
    _Axes({"x", "easting"}, {"y", "northing"}, whole_name=False),
    _Axes(
        {"xpos", "posx", "xcoord", "coordx", "cx", "px", "xc", "east", "utme"},
        {"ypos", "posy", "ycoord", "coordy", "cy", "py", "yc", "north", "utmn"},
        whole_name=True,
    ),
    _Axes({"left"}, {"top"}, whole_name=False),
]
_NO_PLACE = {"velocity", "vel", "speed", "acceleration", "accel", "acc", "error", "err", "std"}
_NO_PLACE |= {"sigma", "gyro", "mag", "dir", "direction", "ref", *SIDE_WORDS}
_NO_PLACE |= (ARC_MINUTE_WORDS | ARC_SECOND_WORDS) - {"m", "s"}
GEOMETRY_NAMES = ["geometry", "geom", "wkt", "thegeom", "wktgeom", "polyline", "coordinates"]
_PAIR_WORDS = {"position", "pos", "location", "coordinates", "coords", "coord", "point", "gps"}
_PAIR_WORDS |= {"geo"}


def coordinate_pairs(columns: Iterable[Any]) -> dict[tuple[Any, Any], int]:
    """Each x and y that the names suggest, with its rank. 'LON' outranks 'USA_LON'."""
    names = sorted((n for n in columns if not _NO_PLACE & set(words(n))), key=str)
    names = [n for n in names if not (words(n)[-1:] == ["m"] and is_angle(n))]
    pairs: dict[tuple[Any, Any], int] = {}
    for rank, (east, north, whole) in enumerate(_AXIS_WORDS):
        xs, ys = (
            {n: _stem(n, axis) for n in names if axis & ({key(n)} if whole else set(words(n)))}
            for axis in (east, north)
        )
        alike = [(x, y) for x in xs for y in ys if xs[x] == ys[y] and x != y]
        for pair in alike or [(x, y) for x in xs for y in ys if x != y]:
            pairs.setdefault(pair, rank)
    return pairs


def segment_columns(frame: pd.DataFrame) -> list[Any]:
    """The x and y of each row's start and of its end, where a table has no position but those."""
    if called(frame, [*_LON, "x"]):
        return []
    for ends in ("start", "end"), ("from", "to"), ("origin", "destination"), ("pickup", "dropoff"):
        found = [
            [name for name in attributes(frame) if end in words(name) and axis & set(words(name))]
            for end in ends
            for axis in (LONGITUDE | {"x"}, LATITUDE | {"y"})
        ]
        if all(len(names) == 1 for names in found):
            return [names[0] for names in found]
    return []


def geometry_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that hold WKT, WKB or lists of points, those named so first."""
    names = dict.fromkeys([*called(table, GEOMETRY_NAMES), *table.columns])
    return [name for name in names if holds_geometry(table[name])]


def pair_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that hold both coordinates in one cell."""
    paired = [name for name in sorted(table, key=str) if holds_pairs(table[name])]
    named = [name for name in paired if _PAIR_WORDS & set(words(name))]
    # Decimals tell a position from a range or a ratio, unless the name does.
    return named or [name for name in paired if holds_text_like(table[name], r".*\d\.\d.*\d\.\d")]


def _stem(name: Any, axis: set[str]) -> str:
    """What a name says beside its axis."""
    return (
        ""
        if key(name) in axis
        else key(" ".join(["_x", *(w for w in words(name) if w not in axis)]))
    )
