"""The tracks that fit nothing."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from flows import EPOCH, as_lines, distinct_flows, steady
from odd_tracks import odd_tracks
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import vfkm_geo


@pytest.mark.parametrize(
    ("file", "crs"), [("cross.csv", None), ("traffic.csv", None), ("austin_buses.csv.gz", 32614)]
)
def test_odd_tracks_among_labelled_ones_are_found_and_take_no_routes_cluster(shared, file, crs):
    how = {} if crs else {"crs": "planar"}
    real = vfkm_geo.read(shared / "labelled" / file, track_id="track", **how)
    real = gpd.GeoDataFrame(real[["route"]], geometry=real.force_2d())
    real = real.to_crs(crs) if crs else real
    mixed = pd.concat([real, odd_tracks(real, 3)], ignore_index=True)
    lines = vfkm_geo.cluster(mixed, real["route"].nunique(), preset="routes", **how).lines
    odd = lines["kind"].notna()
    assert odd.sum() == 12 and roc_auc_score(odd, lines["anomaly"]) > 0.97
    assert odd.groupby(lines["cluster"]).mean().max() < 0.5
    assert adjusted_rand_score(real["route"], lines["cluster"][~odd]) > 0.95


@pytest.mark.parametrize("options", [{}, {"preset": "routes", "n_init": 1, "resolution": 12}])
def test_about_one_ordinary_new_track_in_a_hundred_is_above_099(tmp_path, options):
    coords, time, _ = steady((10, 50), [20, 110, 250], count=5000, size=5)
    coords += np.random.default_rng(0).normal(0, 0.01, coords.shape)
    layer = as_lines(coords, time)
    vfkm_geo.cluster(layer[:1500], 3, **options).model.save(tmp_path / "model.json")
    anomaly = vfkm_geo.load_model(tmp_path / "model.json").predict(layer[1500:])["anomaly"]
    assert anomaly.between(0, 1).all() and 0.003 < (anomaly > 0.99).mean() < 0.02
    assert anomaly.median() == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("company", [1, 2])
def test_a_track_with_a_cluster_nearly_to_itself_is_not_ordinary(company):
    coords, time, _ = steady((10, 50), [90], count=300, spread=30e3)
    coords += np.random.default_rng(0).normal(0, 0.005, coords.shape)
    coords[:company] = steady((10, 51), [200], count=company, spread=500)[0]
    lines = vfkm_geo.cluster(as_lines(coords, time), 2).lines
    assert (lines["cluster"] == 1).sum() == company and lines["anomaly"][:company].min() > 0.99


def test_a_row_with_no_track_and_a_model_of_version_01_have_none(root):
    coords, time, _ = distinct_flows(2, seed=0)
    layer = as_lines(coords, EPOCH + 1e5 * time)
    layer.loc[0, "geometry"] = None
    assert vfkm_geo.cluster(layer, 2, n_init=1).lines["anomaly"].isna().tolist()[:2] == [
        True,
        False,
    ]
    folder = root / "tests/released/0.1.0"
    tagged = vfkm_geo.load_model(folder / "routes.json").predict(folder / "fixes.csv")
    assert tagged["anomaly"].isna().all() and tagged["cluster"].notna().all()


def lanes(seed, count=150):
    """Planar tracks of 20 fixes a minute apart: east along y = 0, and north along x = 150."""
    rng, along = np.random.default_rng(seed), np.linspace(0, 100, 20)
    east = along + 1j * rng.normal(0, 2, (count, 1))
    points = np.vstack([east, 150 + 1j * east[::-1]]) + rng.normal(0, 0.2, (2 * count, 20, 2)) @ [
        1,
        1j,
    ]
    return points, np.arange(20) * rng.uniform(0.9, 1.1, (2 * count, 1))


def planar(points, time):
    time = None if time is None else EPOCH + 60 * time
    return as_lines(np.dstack([points.real, points.imag]), time, crs=None)


def with_odd_ones(seed):
    """The first five: slow, fast, the wrong way, beside the lane, and in the empty corner."""
    points, time = lanes(seed)
    time[:2] *= [[3], [1 / 3]]
    points[2] = points[2, ::-1]
    points[3] += 30j
    points[4] = 0.5 * points[4] + 80j
    time[4] *= 0.5
    return planar(points, time)


HOW = {"flows": {"n_clusters": 2}, "routes": {"min_cluster_size": 3, "use_speed": False}}
PLANTED = ["speed", "speed", "direction", "place", "place"]


@pytest.mark.parametrize("how", HOW)
@pytest.mark.parametrize("seed", [0, 1])
def test_odd_tracks_say_why_whether_fitted_reopened_or_new(tmp_path, how, seed):
    result = vfkm_geo.cluster(with_odd_ones(seed), crs="planar", **HOW[how])
    result.to_file(tmp_path / "result.gpkg")
    model = vfkm_geo.cluster(planar(*lanes(seed + 10)), crs="planar", **HOW[how]).model
    model.save(tmp_path / "model.json")
    reopened = vfkm_geo.load_result(tmp_path / "result.gpkg").lines
    new = vfkm_geo.load_model(tmp_path / "model.json").predict(with_odd_ones(seed), crs="planar")
    assert reopened["anomaly_reason"].equals(result.lines["anomaly_reason"])
    for lines in result.lines, new:
        assert lines["anomaly_reason"][:5].fillna("").tolist() == PLANTED
        known = lines[lines["cluster_name"] != "other"]
        assert known["anomaly_reason"].notna().equals(known["anomaly"] >= 0.95)
        assert lines["anomaly_reason"][5:].notna().mean() < 0.1


def test_tracks_with_no_time_are_never_odd_in_speed():
    model = vfkm_geo.cluster(planar(*lanes(0)), crs="planar", **HOW["routes"]).model
    untimed = planar(lanes(1)[0], None)
    for lines in (
        model.predict(untimed, crs="planar"),
        vfkm_geo.cluster(untimed, 2, crs="planar").lines,
    ):
        assert lines["anomaly"].notna().all() and "speed" not in set(
            lines["anomaly_reason"].dropna()
        )


@pytest.mark.parametrize("extent", [None, (-10, -10, 160, 110)])
def test_a_track_that_goes_on_alone_is_odd_even_outside_the_extent(extent):
    points, time = lanes(0)
    points[-1, -1] += 50j
    time[-1, -1] += 50 / 100 * 19
    lines = vfkm_geo.cluster(planar(points, time), 2, crs="planar", extent=extent).lines
    assert lines["anomaly"][299] > 0.98 and lines["anomaly_reason"][299] == "place"


def test_the_hurricanes_that_reach_the_arctic_are_odd_in_place(shared):
    options = {"extent": (-107, 7, -11, 59), "resolution": 8, "smoothness": 0.5, "n_init": 1}
    lines = vfkm_geo.cluster(shared / "real/atlantic_hurricanes.gpkg", 3, **options).lines
    far = lines[lines.bounds["maxx"] > 60]
    assert far["anomaly"].min() > 0.99 and far["anomaly_reason"].tolist() == ["place"] * 2


def test_where_many_tracks_follow_no_route_few_of_them_are_odd():
    def scene(seed):
        points, time = lanes(seed)
        ends = np.random.default_rng(seed).uniform(0, 1, (2, 150, 1, 2)) @ [150, 100j]
        one_offs = ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, 20)
        return np.vstack([points, one_offs]), np.vstack([time, time[:150]])

    model = vfkm_geo.cluster(planar(*scene(0)), crs="planar", **HOW["routes"]).model
    points, time = scene(1)
    points[0] += 200j
    lines = model.predict(planar(points, time), crs="planar")
    assert (lines["cluster_name"] == "other").mean() > 0.25 and (
        lines["anomaly"] > 0.99
    ).mean() < 0.04
    assert lines["anomaly"][0] > 0.99 and lines["anomaly_reason"][0] == "place"
