"""Take a column of the lines for what it is: an amount, a moment, a code or a bearing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import LISTED_COLUMNS, attributes, resolve
from ..columns.parsing.cells import as_floats, as_text, is_text, measurements, share_like
from ..columns.parsing.dates import read_dates
from ..columns.scales import FULL_TURN, Scale, bearings, named_as_code, scale_of
from ..columns.zones import carried_zone, zones_in
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..tracks.varying import MEAN, MODE

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_OVERRULING = {"amount": Scale.AMOUNT, "category": Scale.CATEGORY}
_ISO_MOMENT = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d"


@dataclass(frozen=True)
class Attribute:
    values: pd.Series  # floats or datetimes for an amount
    scale: Scale
    caption: str = ""  # a few words for its heading
    note: str = ""  # what was assumed of it

    @classmethod
    def of(cls, values: pd.Series, zones: dict[str, str], scale: Scale | None = None) -> Attribute:
        """``scale`` overrules what the column seems to be."""
        name, numeric = values.name, values.dtype.kind in "iuf"
        if values.isna().all():
            return cls(pd.Series(None, values.index, dtype=object), Scale.CATEGORY)
        if scale is Scale.CATEGORY:
            return cls(_codes(values) if numeric else values, scale)
        if values.dtype.kind == "m":
            return cls(values.dt.total_seconds(), Scale.AMOUNT, "seconds")
        if pd.api.types.infer_dtype(values) == "date":
            return cls(pd.to_datetime(values), Scale.AMOUNT)
        if values.dtype.kind == "M" or (is_text(values) and share_like(values, _ISO_MOMENT) == 1):
            return cls.of_moments(values, zones)
        if scale is Scale.AMOUNT:
            return cls(_amounts(values), scale)
        scale = scale_of(values)
        if not numeric:
            return cls(values, scale)
        overrule = f"Profile {f'{name}:amount'!r} for its mean and quantiles."
        if scale is Scale.BEARING:
            note = f"{name!r} was taken as degrees from north. {overrule}"
            return cls(_compass_points(values), scale, "compass points", note)
        if scale is Scale.CATEGORY:
            return cls(_codes(values), scale, "codes", f"{name!r} was taken as codes. {overrule}")
        amounts, note = _amounts(values), ""
        if named_as_code(name) is None and not (amounts.dropna() % 1).any():
            note = (
                f"{name!r} was taken as an amount. If it is codes, profile {f'{name}:category'!r}."
            )
        return cls(amounts, scale, note=note)

    @classmethod
    def of_moments(cls, values: pd.Series, zones: dict[str, str]) -> Attribute:
        zone = zones.get("timezone") or carried_zone(values)
        if is_text(values):
            stamps, local = read_dates(as_text(values), None, None, Notes())
            naive = local[stamps.notna()].all()
            values = pd.Series(stamps.tz_localize(None) if naive else stamps, values.index)
        if values.dt.tz is None:
            written = zones.get("input_timezone")
            if (values.dropna() == values.dropna().dt.normalize()).all():
                return cls(values, Scale.AMOUNT)  # days, which no zone shifts
            if not written:
                return cls(values, Scale.AMOUNT, "as written, with no zone")
            summer = np.ones(len(values), dtype=bool)
            values = values.dt.tz_localize(written, summer, "shift_forward")
        zone = zone or "UTC"
        note = f"Times are in {zone}; `timezone` changes this."
        return cls(values.dt.tz_convert(zone), Scale.AMOUNT, zone, note)


def asked_for(rows: pd.DataFrame, names: Iterable[Any]) -> dict[Any, Attribute]:
    """By the name of its column, each attribute that the user means."""
    found = {}
    for name in names:
        for column, scale in _columns(rows, name):
            if column not in attributes(rows):
                raise VfkmError(f"`profile` names {column!r}, which holds geometry. Name another.")
            # A tuple would be taken for several levels of the table's heading.
            key = str(column) if isinstance(column, tuple) else column
            found[key] = Attribute.of(rows[column], zones_in(rows), scale)
    return found


def _columns(rows: pd.DataFrame, name: Any) -> list[tuple[Any, Scale | None]]:
    """'height' also finds 'height_mean', and 'lanes:category' says how to take the column."""
    if isinstance(name, str) and name not in rows and "," in name:
        whole = _column(rows, name)
        if whole is None:
            return [found for part in name.split(",") for found in _columns(rows, part.strip())]
    stem, _, word = str(name).rpartition(":")
    scale = _OVERRULING.get(word.strip().lower()) if stem and name not in rows else None
    if (column := _column(rows, stem if scale else name)) is None:
        raise VfkmError(
            f"`profile` names the column {stem if scale else name!r}, which does not exist on the "
            f"lines. Their columns are {listing(attributes(rows), LISTED_COLUMNS)}. Times, "
            "positions and text that change from fix to fix are not kept on a line."
        )
    return [(column, scale)]


def _column(rows: pd.DataFrame, name: Any) -> Any:
    summaries = {c: str(c)[: -len(MEAN)] for c in rows if str(c).endswith((MEAN, MODE))}
    for names in {column: column for column in rows}, summaries:
        try:
            found = resolve(pd.DataFrame(columns=list(names.values())), [name], "profile")
        except VfkmError:
            continue
        if len(found) == 1:
            return next(column for column in names if names[column] == found[0])
    return None


def _amounts(values: pd.Series) -> pd.Series:
    """Without infinities, and codes for "missing" such as -999."""
    numbers = as_floats(values.astype(object)) if values.dtype.kind not in "iuf" else None
    if numbers is not None and np.isnan(numbers).all():
        raise VfkmError(
            f"`profile` asks for {values.name!r} as an amount, but it holds "
            f"{str(values.dropna().iloc[0])[:60]!r}. Leave out ':amount'."
        )
    numbers = measurements(values if numbers is None else pd.Series(numbers))
    return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan), values.index)


def _codes(values: pd.Series) -> pd.Series:
    """52.0 as '52': a column of integers with gaps is read as floats."""
    return values.astype(str).str.removesuffix(".0").where(values.notna())


def _compass_points(values: pd.Series) -> pd.Series:
    sector = np.floor(bearings(as_floats(values)) / FULL_TURN * len(COMPASS) + 0.5) % len(COMPASS)
    return pd.Series(sector, values.index).map(dict(enumerate(COMPASS)))
