"""The routes preset and the location term."""

import numpy as np
import pytest
from flows import as_tracks
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


@pytest.mark.parametrize(
    ("name", "least"),
    [("cross", 0.95), ("traffic", 0.95), ("cross_fragments", 0.5), ("traffic_fragments", 0.8)],
)
def test_the_routes_preset_on_labelled_data(shared, name, least):
    lines = vfkm_geo.read(shared / f"labelled/{name}.csv", crs="planar")
    count = lines["route"].nunique()
    results = [
        vfkm_geo.cluster(lines, count, preset="routes", random_state=seed) for seed in range(5)
    ]
    assert (
        np.median([adjusted_rand_score(lines["route"], r.lines["cluster"]) for r in results])
        >= least
    )


def test_the_routes_preset_carries_over_to_another_scene(samples):
    lines = vfkm_geo.cluster(samples / "junction.geojson", 12, preset="routes", n_init=2).lines
    assert adjusted_rand_score(lines["route"], lines["cluster"]) > 0.95


def test_location_weight_parts_parallel_routes_at_the_documented_price():
    # Each track runs along one row of a 2 by 2 grid, so half its time is at each of two vertices.
    coords = np.array([[(0, row), (2, row)] for row in (0, 1) * 5], dtype=float)
    km = vfkm_geo.VectorFieldKMeans(2, resolution=2, location_weight=0.1).fit(
        as_tracks(coords, [0, 1])
    )
    assert adjusted_rand_score([0, 1] * 5, km.labels_) == 1
    times = np.array([2.5, 2.5, 0, 0]) + 0.5 / 4
    charge = 2 * -(times * np.log(times / times.sum())).sum()
    assert km.energy_ == pytest.approx(0.95 / 10 * 0.1 * 2**2 * charge)


def test_an_explicit_option_wins_over_the_preset(samples):
    result = vfkm_geo.cluster(
        samples / "junction.geojson", 2, preset="routes", resolution=3, n_init=1
    )
    assert result.model.fields.shape == (2, 3, 3, 2)
