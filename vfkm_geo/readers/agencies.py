"""Text formats with a fixed layout: HURDAT2, GeoLife and the authors' own."""

import io
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.cells import as_floats, measurements
from ..columns.track_ids import SOURCE_FILE
from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..geo.ground import LONLAT, PLANAR
from ..settings.options import Settings
from ..tracks.from_points import Points
from ..tracks.layer import built_layer
from .arrow import Data

_STORM = r"[A-Z]{2}\d{6}"
_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"


def read_hurdat2(text: str, path: Path, settings: Settings) -> Points:
    """A line that names each storm and counts its fixes, and then those fixes."""
    body = re.sub(r"(?m)^\s*<.*$", "", text)  # a browser's "save page" adds tags
    cells = pd.read_csv(io.StringIO(body), names=range(24), dtype=str, skipinitialspace=True)
    is_header = cells[0].str.fullmatch(_STORM).to_numpy(dtype=bool)
    storms, fixes = cells[is_header], cells[~is_header]
    storm = np.cumsum(is_header)[~is_header] - 1
    whole = fixes[6].notna().to_numpy()
    wrong = np.bincount(storm[whole], minlength=len(storms)) != as_floats(storms[2])
    if wrong.any():
        name, _, count = storms.iloc[wrong.argmax(), :3]
        raise VfkmError(
            f"storm {name} does not have the {count} fixes that it declares. Get the file again."
        )
    wind = pd.Series(as_floats(fixes[6])).where(lambda knots: knots > 0)
    table = pd.DataFrame(
        {
            "storm_id": storms[0].to_numpy()[storm],
            "name": storms[1].str.strip().to_numpy()[storm],
            "year": storms[0].str[4:].astype(int).to_numpy()[storm],
            "max_wind_kt": wind.groupby(storm).transform("max").astype("Int64"),
            "time": pd.to_datetime(fixes[0] + fixes[1], format="%Y%m%d%H%M", utc=True).array,
        }
    )
    x, y = measurements(fixes[5].rename("longitude")), measurements(fixes[4].rename("latitude"))
    return Points(table, x, y, crs=CRS(LONLAT), ids=("storm_id",))


def read_plt(text: str, path: Path, settings: Settings) -> Points:
    """Six lines of header; then latitude, longitude, 0, feet, days, date and time in UTC."""
    cells = pd.read_csv(io.StringIO(text), skiprows=6, names=range(7), dtype={5: str, 6: str})
    if not cells[6].str.strip().str.fullmatch(r"\d+:\d\d:\d\d").fillna(False).all():
        raise VfkmError("a row lacks its time, so the file is damaged or cut short. Get it again.")
    time = pd.to_datetime(
        cells[5] + " " + cells[6].str.strip(), format="%Y-%m-%d %H:%M:%S", utc=True
    )
    metres = np.where(cells[3] == -777, np.nan, as_floats(cells[3]) * 0.3048)
    table = pd.DataFrame({"time": time, "altitude": metres})
    x, y = as_floats(cells[1]), as_floats(cells[0])
    return Points(table, x, y, crs=CRS(LONLAT), ids=(SOURCE_FILE,))


def read_authors(text: str, path: Path, settings: Settings) -> Data:
    """'xmin xmax ymin ymax tmin tmax', then 'x y t' rows, each track ended by '0 0 0'."""
    header, _, body = text.strip().partition("\n")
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


READERS: list[tuple[Callable[[str], object], Callable[[str, Path, Settings], Data]]] = [
    (
        re.compile(rf"(?:\s*<.*>)*\s*{_STORM}, *[^,]*, *\d+,?\s*\n\d{{8}}, *\d{{4}},").match,
        read_hurdat2,
    ),
    (re.compile(r"Geolife trajectory\s*\nWGS 84").match, read_plt),
    (
        re.compile(
            rf"\s*(?:{_NUMBER}[ \t]+){{5}}{_NUMBER}\s*\n\s*(?:{_NUMBER}[ \t]+){{2}}{_NUMBER}\s*\n"
        ).match,
        read_authors,
    ),
]
