"""The routes preset and the location term."""

import numpy as np
import pytest
from flows import as_lines, as_tracks
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


def labelled(shared, name):
    planar = name.startswith(("cross", "traffic"))
    path = shared / f"labelled/{name}.csv{'' if planar else '.gz'}"
    return vfkm_geo.read(path, track_id="track", crs="planar" if planar else None)


@pytest.mark.parametrize(
    ("name", "least"),
    [("cross", 0.95), ("traffic", 0.95), ("cross_fragments", 0.5), ("traffic_fragments", 0.8)],
)
def test_the_routes_preset_on_labelled_data(shared, name, least):
    lines = labelled(shared, name)
    count = lines["route"].nunique()
    results = [vfkm_geo.cluster(lines, count, preset="routes", random_state=n) for n in range(5)]
    scores = [adjusted_rand_score(lines["route"], result.lines["cluster"]) for result in results]
    assert np.median(scores) >= least


@pytest.mark.parametrize(
    ("name", "least"),
    [("cross", 0.9), ("traffic", 0.9), ("austin_buses", 0.95), ("us_flights", 0.8)],
)
def test_auto_finds_labelled_routes(shared, name, least):
    lines = vfkm_geo.cluster(labelled(shared, name), "auto", preset="routes").lines
    assert adjusted_rand_score(lines["route"], lines["cluster"]) >= least


def straight_routes(count, each, seed=0):
    rng = np.random.default_rng(seed)
    ends = rng.uniform(0, 1e4, (count, 1, 2, 2)).repeat(each, axis=1).reshape(-1, 2, 2)
    ends[:, 1] += np.sign(ends[:, 1] - ends[:, 0]) * 1500
    return ends + rng.normal(0, 25, ends.shape), np.arange(count).repeat(each)


def test_auto_reaches_the_limit_of_clusters():
    starts = 1000 * np.indices((10, 10)).reshape(2, -1).T[:, None]
    one_way = starts + np.array([[0, 0], [600, 300]])
    coords, route = (
        np.vstack([one_way, one_way[:, ::-1]]).repeat(4, axis=0),
        np.arange(200).repeat(4),
    )
    coords = coords + np.random.default_rng(0).normal(0, 20, coords.shape)
    result = vfkm_geo.cluster(as_lines(coords, crs=None), "auto", preset="routes", n_init=1)
    assert len(result.model.fields) == 200
    assert adjusted_rand_score(route, result.lines["cluster"]) > 0.95


def test_choose_k_gives_the_answer_of_auto_and_shows_why(tmp_path):
    layer = as_lines(straight_routes(14, 8)[0], crs=None)
    choice = vfkm_geo.choose_k(layer, preset="routes")
    assert choice.best == len(vfkm_geo.cluster(layer, "auto", preset="routes").model.fields) == 14
    table = choice.table.set_index("k")
    assert choice.clear and table["silhouette"].idxmax() == 14 and table.loc[14, "stability"] > 0.9
    assert table.loc[14, "error"] < table.loc[2, "error"]
    assert vfkm_geo.choose_k(layer, "1-10", preset="routes").table["k"].tolist() == [*range(1, 11)]


def test_routes_depend_neither_on_order_nor_on_how_undirected_lines_are_drawn():
    coords, route = straight_routes(8, 10)
    rng = np.random.default_rng(0)
    order, flip = rng.permutation(80), rng.random((80, 1, 1)) < 0.5
    for lines in coords, np.where(flip, coords[:, ::-1], coords):
        layer = as_lines(lines[order], crs=None)
        result = vfkm_geo.cluster(layer, "auto", preset="routes", directed=False)
        assert adjusted_rand_score(route[order], result.lines["cluster"]) == 1


@pytest.mark.parametrize("count", [2, 7, 12])
def test_copies_and_as_many_clusters_as_tracks(count):
    layer = as_lines(straight_routes(3, 1)[0].repeat(4, axis=0), crs=None)
    result = vfkm_geo.cluster(layer, count, preset="routes", resolution=6)
    assert len(result.summary) == count and result.lines["cluster"].nunique() == min(count, 3)


def test_saved_fields_may_start_the_preset_at_their_own_resolution(samples):
    saved = vfkm_geo.cluster(samples / "junction.geojson", 3, preset="routes", resolution=16)
    again = vfkm_geo.cluster(
        samples / "junction.geojson", 3, preset="routes", init=saved.model.fields
    )
    assert again.model.fields.shape == (3, 16, 16, 2)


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
