"""What a line layer holds, measured without the code under test."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import shapely
from flows import GEOD


def measured(lines):
    """Counts, the mean speed, and the compass point of each step."""
    fixes, track = shapely.get_coordinates(lines.geometry.array, include_m=True, return_index=True)
    x, y, time = fixes.T
    if lines.crs and lines.crs.is_geographic:
        bearings, _, lengths = GEOD.inv(x[:-1], y[:-1], x[1:], y[1:])
    else:
        bearings = np.degrees(np.arctan2(np.diff(x), np.diff(y)))
        lengths = np.hypot(np.diff(x), np.diff(y))
    steps = np.diff(track) == 0
    timed = np.isfinite(time).all()
    return SimpleNamespace(
        tracks=len(lines),
        fixes=len(fixes),
        speed=lengths[steps].sum() / np.diff(time)[steps].sum(),
        first=pd.Timestamp(time.min(), unit="s") if timed else None,
        last=pd.Timestamp(time.max(), unit="s") if timed else None,
        headings=sorted("NESW"[round(b / 90) % 4] for b in bearings[steps]),
        x=x,
        y=y,
        time=time,
    )
