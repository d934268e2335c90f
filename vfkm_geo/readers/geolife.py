"""GeoLife's .plt: six lines of header; then latitude, longitude, 0, feet, days, date and time."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import as_floats
from ..columns.points import Points
from ..columns.track_ids import SOURCE_FILE
from ..errors import VfkmError
from ..messages.notes import Notes
from ..settings.options import Settings
from .failures import parsing
from .text import read_text

OPENING = r"Geolife trajectory\s*\nWGS 84"


def read(path: Path, settings: Settings, notes: Notes) -> Points:
    stream = io.StringIO(read_text(path, settings, notes))
    with parsing():
        cells = pd.read_csv(stream, skiprows=6, names=range(7), dtype={5: str, 6: str})
    if not cells[6].str.strip().str.fullmatch(r"\d+:\d\d:\d\d", na=False).all():
        raise VfkmError("a row lacks its time, so the file is damaged or cut short. Get it again.")
    with parsing():
        time = pd.to_datetime(
            cells[5] + " " + cells[6].str.strip(), format="%Y-%m-%d %H:%M:%S", utc=True
        )
    metres = np.where(cells[3] == -777, np.nan, as_floats(cells[3]) * 0.3048)
    table = pd.DataFrame({"time": time, "altitude": metres})
    return Points.in_degrees(table, as_floats(cells[1]), as_floats(cells[0]), SOURCE_FILE)
