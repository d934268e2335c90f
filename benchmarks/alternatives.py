"""Adjusted Rand index and seconds of what users would pick instead, with and without the true k.

Given k, the others get the benefit of hindsight: the better of two linkages. With no k, each
chooses by its own means.
"""

import traj_dist_rs
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score

from tests.odd_tracks import resampled

from . import labelled
from .labelled import ours, over_seeds
from .measure import header, row, timed

SETS = ["two circles", *labelled.EIGHT]
DISTANCES = {"DTW": traj_dist_rs.Metric.dtw, "Hausdorff": traj_dist_rs.Metric.hausdorff}
MOST_CLUSTERS = 100


def run(arguments, scratch):
    layers = [labelled.load(arguments.data, name) for name in SETS]
    planar = [labelled.projected(lines) for lines in layers]
    header("Method", *SETS)
    for auto, told in (False, "true k"), (True, "no k"):
        _row(f"vfkm-geo, defaults; {told}", (ours(lines, auto) for lines in layers))
        _row(f"vfkm-geo, routes; {told}", (ours(lines, auto, preset="routes") for lines in layers))
    _row("k-means; true k", map(_kmeans, planar))
    _row("k-means; no k", map(_kmeans_by_silhouette, planar))
    _row("HDBSCAN on the same points; no k", map(_hdbscan, planar))
    for name, metric in DISTANCES.items():
        results = [_by_distance(lines, metric) for lines in planar]
        methods = "hierarchical; true k", "hierarchical; no k", "HDBSCAN; no k"
        for method, cells in zip(methods, zip(*results, strict=True), strict=True):
            _row(f"{name}, {method}", cells)


def _row(name, results):
    row(name, *(f"{score:.2f} ({float(f'{seconds:.2g}'):g} s)" for score, seconds in results))


def _points(lines):
    return resampled(lines, 16).view(float)


def _kmeans(lines):
    return over_seeds(
        lines, lambda k, seed: KMeans(k, n_init=10, random_state=seed).fit_predict(_points(lines))
    )


def _kmeans_by_silhouette(lines):
    def labels():
        points = _points(lines)
        tried = (KMeans(k, random_state=0).fit_predict(points) for k in range(2, MOST_CLUSTERS))
        return _most_distinct(tried, squareform(pdist(points)))

    return _scored(lines, *timed(labels))


def _hdbscan(lines):
    return _scored(lines, *timed(lambda: HDBSCAN(copy=True).fit_predict(_points(lines))))


def _by_distance(lines, metric):
    """With the true k; with the k and linkage of the best silhouette; and by HDBSCAN."""
    pairs, distances = timed(traj_dist_rs.pdist, labelled.arrays(lines), metric(type_d="euclidean"))
    square = squareform(distances)
    trees = [linkage(distances, method) for method in ("ward", "average")]
    cuts = [timed(fcluster, tree, lines["route"].nunique(), "maxclust") for tree in trees]
    tried = (fcluster(tree, k, "maxclust") for tree in trees for k in range(2, MOST_CLUSTERS))
    results = (
        max(_scored(lines, *cut) for cut in cuts),
        _scored(lines, *timed(_most_distinct, tried, square)),
        _scored(lines, *timed(HDBSCAN(metric="precomputed", copy=True).fit_predict, square)),
    )
    return [(score, pairs + seconds) for score, seconds in results]


def _most_distinct(groupings, distances):
    return max(groupings, key=lambda own: silhouette_score(distances, own, metric="precomputed"))


def _scored(lines, seconds, labels):
    return adjusted_rand_score(lines["route"], labels), seconds
