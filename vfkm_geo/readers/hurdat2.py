"""NOAA's HURDAT2: a line that names each storm and counts its fixes, and then those fixes."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import measurements
from ..columns.points import Points
from ..messages.notes import Notes
from ..settings.options import Settings
from .failures import parsing
from .storms import check_counts, highest_wind
from .text import read_text

_STORM = r"[A-Z]{2}\d{6}"
OPENING = rf"(?:\s*<.*\n)*\s*{_STORM}, *[^,]*, *\d+,?\s*\n\d{{8}}, *\d{{4}},"


def read(path: Path, settings: Settings, notes: Notes) -> Points:
    # A browser's "save page" adds tags.
    body = re.sub(r"(?m)^\s*<.*$", "", read_text(path, settings, notes))
    with parsing():
        cells = pd.read_csv(io.StringIO(body), names=range(24), dtype=str, skipinitialspace=True)
    is_header = cells[0].str.fullmatch(_STORM, na=False).to_numpy(dtype=bool)
    storms, fixes = cells[is_header], cells[~is_header]
    storm = np.cumsum(is_header)[~is_header] - 1
    check_counts(storm[fixes[6].notna()], storms[0], storms[2])
    with parsing():
        time = pd.to_datetime(fixes[0] + fixes[1], format="%Y%m%d%H%M", utc=True)
    table = pd.DataFrame(
        {
            "storm_id": storms[0].to_numpy()[storm],
            "name": storms[1].str.strip().to_numpy()[storm],
            "year": storms[0].str[4:].astype(int).to_numpy()[storm],
            "max_wind_kt": highest_wind(fixes[6], storm),
            "time": time.array,
        }
    )
    x, y = measurements(fixes[5].rename("longitude")), measurements(fixes[4].rename("latitude"))
    return Points.in_degrees(table, x, y, "storm_id")
