"""`discover` beside HDBSCAN on labelled routes: whole, in fragments, among one-offs, and uneven."""

from statistics import mean, median

import numpy as np
import shapely
from sklearn.cluster import HDBSCAN

import vfkm_geo
from tests.labelled_sets import GROUPS, labels_of, load, score

from .measure import header, row, timed

SEEDS = range(3)
HDBSCAN_POINTS, HDBSCAN_SIZE = 16, 4


def run(arguments, scratch):
    header("Set", "Tracks", "Routes", "Found", "Other", "Seconds", "ARI", "Lowest", "HDBSCAN")
    for group, names in GROUPS.items():
        scores = [_compare(name, load(arguments.data, name)) for name in names]
        ours, theirs = (f"**{mean(column):.2f}**" for column in zip(*scores, strict=True))
        row(f"**{group}**", "", "", "", "", "", ours, "", theirs)


def _compare(name, lines):
    runs = [timed(vfkm_geo.discover, lines[["geometry"]], random_state=seed) for seed in SEEDS]
    scores = [score(lines["route"], labels_of(result)) for _, result in runs]
    seconds, first = runs[0]
    kinds, theirs = first.summary["kind"], score(lines["route"], _hdbscan(lines))
    found = (kinds == "route").sum() or f"{len(kinds)} flows"
    other = f"{first.summary['share'][kinds == 'other'].sum():.0%}"
    routes = (lines["route"].value_counts() >= 3).sum()
    figures = (f"{value:.2f}" for value in (median(scores), min(scores), theirs))
    row(name, len(lines), routes, found, other, seconds, *figures)
    return median(scores), theirs


def _hdbscan(lines):
    along = np.linspace(0, 1, HDBSCAN_POINTS)
    points = shapely.line_interpolate_point(
        lines.geometry.to_numpy()[:, None], along, normalized=True
    )
    features = shapely.get_coordinates(points).reshape(len(lines), -1)
    return HDBSCAN(min_cluster_size=HDBSCAN_SIZE, copy=True).fit_predict(features)
