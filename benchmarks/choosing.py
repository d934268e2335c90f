"""How often n_clusters="auto" finds the true k, on synthetic sets that the tests do not use."""

from tests.flows import as_tracks, distinct_flows
from vfkm_geo import VectorFieldKMeans

from .measure import header, row

SETS = 50


def run(arguments, scratch):
    header("Noise, as a share of speed", "Sets of 2 to 6 flows", "True k found")
    for noise in 0.1, 0.3, 0.6:
        hits = 0
        for seed in range(1000, 1000 + SETS):
            coords, time, _ = distinct_flows(k := 2 + seed % 5, seed, noise)
            hits += len(VectorFieldKMeans("auto").fit(as_tracks(coords, time)).fields_) == k
        row(noise, SETS, f"{hits / SETS:.0%}")
