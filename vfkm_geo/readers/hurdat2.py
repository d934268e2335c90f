"""NOAA's HURDAT2: a line that names each storm and counts its fixes, and then those fixes."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import measurements
from ..columns.parsing.patterns import matcher
from ..columns.points import Points
from ..messages.notes import Notes
from ..settings.options import Settings
from .failures import parsing
from .storms import check_counts, highest_wind
from .text import read_text

_STORM = r"[A-Z]{2}\d{6}"
_STORM_CELLS = ["id", "name", "count"]
_FIX_CELLS = ["date", "time", "event", "status", "latitude", "longitude", "wind"]
_MOST_CELLS = 24  # room for the pressure and the wind radii that follow
OPENING = rf"(?:\s*<.*\n)*\s*{_STORM}, *[^,]*, *\d+,?\s*\n\d{{8}}, *\d{{4}},"


def read(path: Path, settings: Settings, notes: Notes) -> Points:
    """A row a fix, with its storm's id, name, year and highest wind."""
    # A browser's "save page" adds tags.
    body = re.sub(r"(?m)^\s*<.*$", "", read_text(path, settings, notes))
    with parsing():
        cells = pd.read_csv(
            io.StringIO(body), names=range(_MOST_CELLS), dtype=str, skipinitialspace=True
        )
    is_header = matcher(cells[0]).fullmatch(_STORM, na=False).to_numpy(dtype=bool)
    storms = cells[is_header].rename(columns=dict(enumerate(_STORM_CELLS)))
    fixes = cells[~is_header].rename(columns=dict(enumerate(_FIX_CELLS)))
    storm = np.cumsum(is_header)[~is_header] - 1
    check_counts(storm[fixes["wind"].notna()], storms["id"], storms["count"])
    with parsing():
        time = pd.to_datetime(fixes["date"] + fixes["time"], format="%Y%m%d%H%M", utc=True)
    table = pd.DataFrame(
        {
            "storm_id": storms["id"].to_numpy()[storm],
            "name": storms["name"].str.strip().to_numpy()[storm],
            "year": storms["id"].str[4:].astype(int).to_numpy()[storm],
            "max_wind_kt": highest_wind(fixes["wind"], storm),
            "time": time.array,
        }
    )
    x, y = measurements(fixes["longitude"]), measurements(fixes["latitude"])
    return Points.in_degrees(table, x, y, "storm_id")
