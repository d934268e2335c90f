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
