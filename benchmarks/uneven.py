"""`discover` beside HDBSCAN on labelled routes: whole, in fragments, among one-offs, and uneven."""

from statistics import mean

import numpy as np
import shapely
from sklearn.cluster import HDBSCAN

import vfkm_geo
from tests.labelled_sets import GROUPS, labels_of, load, score

from .measure import cpu_timed, header, row

HDBSCAN_POINTS, HDBSCAN_SIZE = 16, 4


def run(arguments, scratch):
    header("Set", "Tracks", "Routes", "Found", "Other", "CPU seconds", "ARI", "HDBSCAN")
    for group, names in GROUPS.items():
        scores = [_compare(name, load(arguments.data, name)) for name in names]
        ours, theirs = (f"**{mean(column):.2f}**" for column in zip(*scores, strict=True))
        row(f"**{group}**", "", "", "", "", "", ours, theirs)


def _compare(name, lines):
    seconds, result = cpu_timed(vfkm_geo.discover, lines[["geometry"]])
    ours = score(lines["route"], labels_of(result))
    kinds, theirs = result.summary["kind"], score(lines["route"], _hdbscan(lines))
    found = (kinds == "route").sum() or f"{len(kinds)} flows"
    other = f"{result.summary['share'][kinds == 'other'].sum():.0%}"
    routes = (lines["route"].value_counts() >= 3).sum()
    figures = (f"{value:.2f}" for value in (ours, theirs))
    row(name, len(lines), routes, found, other, seconds, *figures)
    return ours, theirs


def _hdbscan(lines):
    along = np.linspace(0, 1, HDBSCAN_POINTS)
    points = shapely.line_interpolate_point(
        lines.geometry.to_numpy()[:, None], along, normalized=True
    )
    features = shapely.get_coordinates(points).reshape(len(lines), -1)
    return HDBSCAN(min_cluster_size=HDBSCAN_SIZE, copy=True).fit_predict(features)
