"""The paper's format: 'xmin xmax ymin ymax tmin tmax', then 'x y t' rows; '0 0 0' ends a track."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..geo.ground import PLANAR
from ..messages.notes import Notes
from ..settings.options import Settings
from ..tracks.layer import built_layer
from .arrow import Data
from .failures import parsing
from .text import read_text

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
OPENING = rf"\s*(?:{_NUMBER}[ \t]+){{5}}{_NUMBER}\s*\n\s*(?:{_NUMBER}[ \t]+){{2}}{_NUMBER}\s*\n"


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    """A timed line a track, with the header's bounds as ``attrs["extent"]``."""
    header, _, body = read_text(path, settings, notes).strip().partition("\n")
    with parsing():
        west, east, south, north = map(float, header.split()[:4])
        rows = pd.read_csv(
            io.BytesIO(body.encode()), sep=r"\s+", names=range(3), dtype=float
        ).to_numpy()
    ends = (rows == 0).all(axis=1)
    if not ends[-1]:
        raise VfkmError("its last track does not end in '0 0 0', so it is cut short. Get it again.")
    track = np.cumsum(ends, dtype=np.int32)[~ends]
    x, y, time = rows[~ends].T.copy()
    table = pd.DataFrame({"track": np.arange(ends.sum())})
    crs = CRS(PLANAR) if settings.crs is None else None
    lines = built_layer(Fixes(x, y, track, track, len(table), time), table, crs, False, []).rows
    if west < east and south < north:
        lines.attrs["extent"] = (west, south, east, north)
    return lines
