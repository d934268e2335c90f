"""Find the zone on whose clock a table's times were written."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..settings.options import Settings
from .parsing.cells import PROBE_CELLS, flattened, holds_lists, is_text
from .times import with_zone_of

_OFFSET = re.compile(r"\d:\d\d(?:\.\d+)?(?: ?[AP]M)? ?(?:UTC|GMT)?([+-]\d\d):?(\d\d)?(?![\d:])")
# Lines with a list of times each are read this far, since each holds many.
PROBE_LISTS = 20


def zones_in(rows: pd.DataFrame) -> dict[str, str]:
    """What ``zones_of`` found, from the ``attrs`` of a layer's rows."""
    return zones_among(rows.attrs)


def zones_among(options: Mapping[Any, Any]) -> dict[str, str]:
    """The zones that are given."""
    return {name: options[name] for name in ("timezone", "input_timezone") if options.get(name)}


def zones_of(table: pd.DataFrame, clock: list[Any], settings: Settings) -> dict[str, str]:
    """The local "timezone", and the "input_timezone" of times that name none, where known."""
    written = with_zone_of(" ".join(map(str, clock)), settings).input_timezone
    carried = next(filter(None, (carried_zone(table[name]) for name in clock if name in table)), "")
    earlier = zones_in(table)
    zones = {
        "timezone": settings.timezone or earlier.get("timezone") or carried or written,
        "input_timezone": written or settings.timezone or earlier.get("input_timezone"),
    }
    return {option: zone for option, zone in zones.items() if zone}


def carried_zone(values: pd.Series) -> str | None:
    """The zone of a column's type, or the commonest offset in its text. UTC tells of no place."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        zone = values.dtype.tz
        name = getattr(zone, "key", None) or getattr(zone, "zone", None)
        if name:
            return None if name == "UTC" else str(name)
    elif not is_text(values):
        return None
    cells = values.iloc[:: 1 + len(values) // PROBE_CELLS].dropna()
    if holds_lists(cells):
        cells = flattened(cells.head(PROBE_LISTS))[0]
    found = (_OFFSET.search(str(cell)) for cell in cells)
    offsets = Counter(f"UTC{match[1]}:{match[2] or '00'}" for match in found if match)
    commonest = max(offsets, key=offsets.__getitem__, default=None)
    return None if commonest in ("UTC+00:00", "UTC-00:00") else commonest
