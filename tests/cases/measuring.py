"""What a line layer holds and what a message advises, found without the code under test."""

import ast
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import shapely
from flows import GEOD

from vfkm_geo.messages.notes import Caution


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


def cautions(lines):
    return [note for note in lines.attrs["notes"] if isinstance(note, Caution)]


def advice(error):
    """The first value that a message offers for each option."""
    offered = re.findall(r"`(\w+)=([^`]*)`", str(error).partition("What was assumed")[0])
    return {name: ast.literal_eval(value) for name, value in reversed(offered)}
