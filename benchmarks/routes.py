"""Routes at scale, odd tracks and query by example."""

import numpy as np
import pandas as pd
import traj_dist_rs
from scipy.spatial.distance import squareform
from sklearn.metrics import roc_auc_score

import vfkm_geo
from tests.labelled_sets import labels_of, score
from tests.odd_tracks import odd_tracks

from .labelled import EIGHT, arrays, load, projected
from .measure import header, in_fresh_process, peak_megabytes, row, timed
from .synthetic import route_trips

QUERIES, MATCHES = 50, 10
RARE = 20


def run(arguments, scratch):
    header("Trips", "Seconds", "Peak MB", "Routes", "ARI", "Of the rare route")
    for count in 25_000, 50_000, 100_000, 200_000:
        row(count, *in_fresh_process(_at_scale, count))
    header("Set", "AUC, fitted", "AUC, new", "New above 0.99", "Matches", "Matches by DTW")
    for name in EIGHT:
        lines = projected(load(arguments.data, name))
        row(name, *_odd(lines), *_matches(lines))


def _at_scale(count):
    lines = route_trips(count, routes=50, one_offs=0.3, rare=RARE)
    # The synthetic routes have hairpin bends, at which discover would cut them.
    seconds, result = timed(vfkm_geo.discover, lines, trips=False)
    labels, truth = (
        labels_of(result),
        np.where(lines["route"] < 0, -1 - lines.index, lines["route"]),
    )
    found = (labels[-RARE:] >= 0) & (labels[-RARE:] == np.median(labels[-RARE:]))
    figures = len(result.summary) - 1, f"{score(truth, labels):.3f}", f"{found.sum()} of {RARE}"
    return seconds, peak_megabytes(), *figures


def _odd(lines):
    def fit(layer):
        return vfkm_geo.cluster(layer, min_cluster_size=3)

    def auc(tagged):
        return f"{roc_auc_score(tagged['kind'].notna(), tagged['anomaly']):.3f}"

    mixed = pd.concat([lines, odd_tracks(lines, max(2, len(lines) // 150))], ignore_index=True)
    known = lines.sample(frac=0.7, random_state=0)
    new = pd.concat([lines.drop(known.index), odd_tracks(lines, 15, seed=1)], ignore_index=True)
    tagged = fit(known).model.predict(new)
    alarms = (tagged["anomaly"][tagged["kind"].isna()] > 0.99).mean()
    return auc(fit(mixed).lines), auc(tagged), f"{alarms:.1%}"


def _matches(lines):
    """The share of a track's best matches, itself aside, that are of its route."""
    queries = np.random.default_rng(0).choice(len(lines), QUERIES, replace=False)
    dtw = squareform(traj_dist_rs.pdist(arrays(lines), traj_dist_rs.Metric.dtw(type_d="euclidean")))
    ours = [vfkm_geo.find_similar(lines, [int(query)]).index.to_numpy() for query in queries]
    route = lines["route"].to_numpy()

    def share(rankings):
        pairs = zip(queries, rankings, strict=True)
        return np.mean([route[order[order != q][:MATCHES]] == route[q] for q, order in pairs])

    return f"{share(ours):.0%}", f"{share(dtw[queries].argsort(axis=1)):.0%}"
