"""Routes at scale, odd tracks and query by example."""

import numpy as np
import pandas as pd
import traj_dist_rs
from scipy.spatial.distance import squareform
from sklearn.metrics import roc_auc_score

import vfkm_geo
from tests.labelled_sets import labels_of, score
from tests.odd_tracks import odd_tracks, with_odd_speeds
from vfkm_geo.core.scoring import ODD_FROM

from .labelled import EIGHT, arrays, load, projected
from .measure import header, in_fresh_process, peak_megabytes, row, timed
from .synthetic import route_trips

QUERIES, MATCHES = 50, 10
RARE = 20
TIMED = [name for name in EIGHT if name.startswith(("austin", "us_"))]
# What each planted kind is odd in.
RIGHT = {
    "detour": "place",
    "off road": "place",
    "u-turn": "direction",
    "wrong way": "direction",
    "slow": "speed",
    "fast": "speed",
}


def run(arguments, scratch):
    header("Trips", "Seconds", "Peak MB", "Routes", "ARI", "Of the rare route")
    for count in 25_000, 50_000, 100_000, 200_000:
        row(count, *in_fresh_process(_at_scale, count))
    header("Set", "AUC, fitted", "AUC, new", "New above 0.99", "Matches", "Matches by DTW")
    for name in EIGHT:
        lines = projected(load(arguments.data, name))
        row(name, *_odd(lines), *_matches(lines))
    header("Set", "Planted", "False alarms", "Found", "Right reason", "Wrong reason")
    for name in EIGHT:
        lines = load(arguments.data, name)
        row(name, "shapes", *_reasons(projected(lines), odd_tracks, min_cluster_size=3))
        if name in TIMED:
            routes = {"min_cluster_size": 3, "use_speed": False}
            row(name, "speeds", *_reasons(lines[["geometry"]], with_odd_speeds, **routes))
    storms = vfkm_geo.read(arguments.data / "real/atlantic_hurricanes.gpkg").assign(route=0)
    flows = {"n_clusters": 3, "resolution": 8, "smoothness": 0.5}
    row("hurricanes", "shapes", *_reasons(projected(storms), odd_tracks, **flows))
    row("hurricanes", "speeds", *_reasons(storms[["geometry"]], with_odd_speeds, **flows))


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


def _reasons(lines, plant, **options):
    """Of new tracks: the ordinary and the planted ones that are odd, and the latter's reasons."""
    known = lines.sample(frac=0.7, random_state=7)
    new = pd.concat([lines.drop(known.index), plant(lines, 15, seed=8)], ignore_index=True)
    tagged = vfkm_geo.cluster(known, **options).model.predict(new)
    odd, planted = tagged["anomaly"] >= ODD_FROM, tagged["kind"].notna()
    found = tagged[odd & planted]
    right = found["anomaly_reason"].fillna("") == found["kind"].map(RIGHT)
    wrong = ~right & found["anomaly_reason"].notna()
    return (f"{share.mean():.0%}" for share in (odd[~planted], odd[planted], right, wrong))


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
