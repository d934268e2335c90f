"""The best tracks of the Japanese and the Chinese weather services.

In both, a storm's header starts with 66666, its international number and its count of fixes.
JMA's rows have: yymmddhh, 002, grade, latitude and longitude in tenths, pressure, wind in knots.
CMA's have: yyyymmddhh, grade, latitude and longitude in tenths, pressure, wind in m/s.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import as_floats
from ..columns.parsing.patterns import matcher
from ..columns.parsing.seconds import full_years
from ..columns.points import Points
from ..columns.track_ids import SOURCE_FILE
from ..messages.notes import Notes
from ..settings.options import Settings
from .failures import parsing
from .storms import check_counts, highest_wind
from .text import read_text

OPENING = r"\s*66666 +\d{4} +\d+ .*\n\s*\d{8,12} "
_HEADER = r"^66666 +(?P<number>\d+) +(?P<count>\d+)[ \d]*(?P<name>[^ \d].*?)?(?: +\d{8})?$"
_FIX = (
    r"^(?:(?P<short>\d{8}) +002|(?P<long>\d{10}|\d{12})) +\d+ +(?P<lat>-?\d+) +(?P<lon>-?\d+) +\d+"
    r"(?: +(?P<wind>\d+))?"
)


def read(path: Path, settings: Settings, notes: Notes) -> Points:
    """A row a fix, with its storm's number, name, year and highest wind."""
    lines = pd.Series(read_text(path, settings, notes).expandtabs(1).split("\n")).str.strip()
    is_header = lines.str.startswith("66666 ").to_numpy(dtype=bool)
    storms, fixes = matcher(lines[is_header]).extract(_HEADER), matcher(lines).extract(_FIX)
    is_fix = fixes["lat"].notna().to_numpy()
    storm, fixes = np.cumsum(is_header)[is_fix] - 1, fixes[is_fix]
    check_counts(storm, storms["name"].fillna(storms["number"]), storms["count"])
    japanese = fixes["short"].notna().all()
    digits = fixes["long"]
    if japanese:
        years = full_years(as_floats(fixes["short"].str[:2])).astype(int).astype(str)
        digits = years.astype(object) + fixes["short"].str[2:]
    with parsing():
        time = pd.to_datetime(digits.str.ljust(12, "0"), format="%Y%m%d%H%M", utc=True)
    table = pd.DataFrame(
        {
            "storm": storm + 1,  # nameless storms and secondary centres have no number of their own
            "number": storms["number"].to_numpy()[storm],
            "name": storms["name"].to_numpy()[storm],
            "year": time.dt.year.groupby(storm).transform("first").array,
            "max_wind_kt" if japanese else "max_wind_ms": highest_wind(fixes["wind"], storm),
            "time": time.array,
        }
    )
    x, y = as_floats(fixes["lon"]) / 10, as_floats(fixes["lat"]) / 10
    return Points.in_degrees(table, x, y, SOURCE_FILE, "storm")
