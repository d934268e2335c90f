"""The four data sets in the authors' text format, read without the package's own reader."""

import numpy as np
import pandas as pd

from vfkm_geo import Tracks

CASES = [
    ("synthetic.txt", 3, 2),
    ("atlantic.txt", 5, 7),
    ("geolife_wide.txt.gz", 5, 4),
    ("geolife_campus.txt.gz", 10, 4),
]


def load(path):
    """The tracks, and the grid's bounds."""
    xmin, xmax, ymin, ymax, *_ = np.loadtxt(path, max_rows=1)
    rows = pd.read_csv(path, sep=" ", skiprows=1, header=None, dtype=float).to_numpy()
    ends = (rows == 0).all(axis=1)
    offsets = np.append(0, np.flatnonzero(ends) - np.arange(ends.sum()))
    tracks = Tracks(rows[~ends, :2].copy(), rows[~ends, 2].copy(), offsets)
    return tracks, (xmin, ymin, xmax, ymax)
