"""Speeds are those on the ground, whatever the tracks were clustered by."""

import json

import numpy as np
import pandas as pd
import pytest

import vfkm_geo

WAYS = [{}, {"use_speed": False}, {"preset": "routes"}, {"use_speed": False, "min_cluster_size": 4}]


def two_roads(stamp=1):
    """Twelve tracks east at 10 units a second and twelve north at 4, with a fix every 10 s."""
    rng, seconds, rows = np.random.default_rng(0), np.arange(0, 600, 10), []
    for track in range(24):
        place = rng.normal(0, 10) * (1 + 1j) + seconds * (10 if track < 12 else 4j)
        time = pd.Timestamp("2024-03-04") + pd.to_timedelta(seconds // stamp * stamp, "s")
        rows.append(pd.DataFrame({"track": track, "time": time, "x": place.real, "y": place.imag}))
    return pd.concat(rows, ignore_index=True)


def clustered(fixes, **options):
    count = {} if "min_cluster_size" in options else {"n_clusters": 2}
    return vfkm_geo.cluster(fixes, crs="planar", track_id="track", **count, **options)


@pytest.mark.parametrize("options", WAYS)
@pytest.mark.parametrize("stamp", [1, 60])
def test_speeds_are_true_even_where_time_stamps_repeat(options, stamp):
    result = clustered(two_roads(stamp), **options)
    assert sorted(result.summary["speed"].dropna()) == pytest.approx([4, 10])
    assert sorted(result.paths["speed"]) == pytest.approx([4, 10])
    assert "speed (units/s)" in repr(result) and "12 tracks, 10 units/s" in result.style("paths")
    assert ("fit_error (units/s)" in repr(result)) == (not options)


def test_a_wrong_or_missing_time_does_not_slow_a_fit_by_direction():
    fixes = two_roads()
    fixes.loc[59, "time"] += pd.Timedelta(days=400)
    fixes.loc[100, "time"] = pd.NaT
    speeds = clustered(fixes, use_speed=False).summary["speed"]
    assert sorted(speeds) == pytest.approx([4, 10])


def test_a_track_that_is_broken_at_a_jump_keeps_its_speed():
    fixes = two_roads()
    fixes.loc[30:59, "x"] += 3000
    speeds = clustered(fixes, use_speed=False, max_speed=50).summary["speed"]
    assert sorted(speeds) == pytest.approx([4, 10])


def test_only_what_lies_in_the_extent_counts():
    fixes = two_roads().query("track < 12").copy()
    fixes["x"] += (fixes["x"] - 3000).clip(lower=0)
    options = {"crs": "planar", "use_speed": False, "extent": (0, -100, 2500, 100)}
    assert vfkm_geo.cluster(fixes, 1, **options).summary["speed"][0] == pytest.approx(10)


def test_tracks_with_no_time_have_no_unit():
    result = clustered(two_roads().drop(columns="time"))
    assert [*result.summary["speed"], *result.paths["speed"]] == pytest.approx([1] * 4)
    assert "speed" not in repr(result)


def test_a_saved_model_keeps_the_ground_speed_beside_its_own(tmp_path):
    clustered(two_roads(), use_speed=False).model.save(file := tmp_path / "model.json")
    vfkm_geo.load_model(file).save(again := tmp_path / "again.json")
    nodes = json.loads(again.read_text())["nodes"]
    assert sorted(node["ground_speed"] for node in nodes) == pytest.approx([4, 10])
    assert [node["speed"] for node in nodes] == pytest.approx([1, 1])
