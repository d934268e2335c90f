"""Adjusted Rand index and seconds of what users would pick instead, each given the true k.

The others get the benefit of hindsight: the better of two linkages, and the best of many radii.
"""

import warnings
from contextlib import redirect_stdout
from io import StringIO
from statistics import median

import numpy as np
import pandas as pd
import shapely
import traj_dist_rs
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import DBSCAN, KMeans
from sklearn.metrics import adjusted_rand_score
from traclus.traclus import traclus

import vfkm_geo

from .measure import header, row, timed

SETS = ["two circles", "cross", "traffic", "cross_fragments", "traffic_fragments"]
TRACLUS_TRACKS = 150


def run(arguments, scratch):
    layers = [_layer(arguments.data, name) for name in SETS]
    methods = {
        "vfkm-geo, defaults": _ours,
        'vfkm-geo, `preset="routes"`': lambda lines: _ours(lines, preset="routes"),
        "k-means on 16 resampled points": _resampled,
        "DTW, hierarchical": lambda lines: _hierarchical(lines, traj_dist_rs.Metric.dtw),
        "Hausdorff, hierarchical": lambda lines: _hierarchical(
            lines, traj_dist_rs.Metric.hausdorff
        ),
        f"TRACLUS, on {TRACLUS_TRACKS} tracks": _traclus,
    }
    header("Method", *SETS)
    for name, method in methods.items():
        results = map(method, layers)
        row(name, *(f"{score:.2f} ({float(f'{seconds:.2g}'):g} s)" for score, seconds in results))


def _layer(data, name):
    if name != "two circles":
        return vfkm_geo.read(data / f"labelled/{name}.csv", crs="planar")
    lines = vfkm_geo.read(data / "paper/synthetic.txt")
    return lines.assign(route=lines.index % 2)


def _arrays(lines):
    return [shapely.get_coordinates(line) for line in lines.geometry]


def _over_seeds(lines, labels_of):
    runs = [timed(labels_of, lines["route"].nunique(), seed) for seed in range(5)]
    scores = [adjusted_rand_score(lines["route"], labels) for _, labels in runs]
    return median(scores), median(seconds for seconds, _ in runs)


def _ours(lines, **options):
    return _over_seeds(
        lines,
        lambda k, seed: vfkm_geo.cluster(lines, k, random_state=seed, **options).lines["cluster"],
    )


def _resampled(lines):
    def labels(k, seed):
        shapes = np.asarray(lines.geometry.array)[:, None]
        points = shapely.line_interpolate_point(shapes, np.linspace(0, 1, 16), normalized=True)
        return KMeans(k, n_init=10, random_state=seed).fit_predict(
            shapely.get_coordinates(points).reshape(len(lines), -1)
        )

    return _over_seeds(lines, labels)


def _hierarchical(lines, metric):
    seconds, distances = timed(traj_dist_rs.pdist, _arrays(lines), metric(type_d="euclidean"))
    trees = [timed(linkage, distances, method) for method in ("ward", "average")]
    cuts = [fcluster(tree, lines["route"].nunique(), "maxclust") for _, tree in trees]
    return max(adjusted_rand_score(lines["route"], cut) for cut in cuts), seconds + trees[0][0]


def _traclus(lines):
    """It groups segments, so a track takes the commonest group among its own."""
    lines = lines.sample(TRACLUS_TRACKS, random_state=0)
    with warnings.catch_warnings(), redirect_stdout(StringIO()):  # it prints at every step
        warnings.simplefilter("ignore")
        seconds, (partitions, _, distances, _, own, _) = timed(traclus, _arrays(lines))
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
