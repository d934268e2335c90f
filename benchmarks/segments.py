"""TRACLUS, which groups segments. It gets the benefit of hindsight: the best of many radii."""

import warnings
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pandas as pd
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score
from traclus.traclus import traclus

from .labelled import arrays, load
from .measure import header, row, timed

SETS = ["two circles", "cross", "traffic", "cross_fragments", "traffic_fragments"]
TRACLUS_TRACKS = 150


def run(arguments, scratch):
    header("Set", "ARI", "Seconds")
    for name in SETS:
        row(name, *_traclus(load(arguments.data, name)))


def _traclus(lines):
    """It groups segments, so a track takes the commonest group among its own."""
    lines = lines.sample(TRACLUS_TRACKS, random_state=0)
    with warnings.catch_warnings(), redirect_stdout(StringIO()):  # it prints at every step
        warnings.simplefilter("ignore")
        seconds, (partitions, _, distances, _, own, _) = timed(traclus, arrays(lines))
    track = np.repeat(np.arange(len(lines)), [len(points) - 1 for points in partitions])
    radii = np.quantile(distances[distances > 0], np.geomspace(0.002, 0.3, 15))
    groupings = [
        own,
        *(
            DBSCAN(radius, min_samples=3, metric="precomputed").fit_predict(distances)
            for radius in radii
        ),
    ]
    votes = [
        pd.Series(groups).groupby(track).agg(lambda own: own.mode()[0]) for groups in groupings
    ]
    return max(adjusted_rand_score(lines["route"], labels) for labels in votes), seconds
