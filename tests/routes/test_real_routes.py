"""`discover` on real tracks whose routes are known. docs/benchmarks.md has all the sets."""

import pytest
from labelled_sets import labels_of, load, score

import vfkm_geo


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("traffic", 0.93),
        ("austin_buses", 0.96),
        ("us_flights with one-offs", 0.82),
        ("traffic with one-offs", 0.85),
        ("traffic_fragments", 0.62),
        ("forum", 0.8),
        ("kingston_buses", 0.3),
    ],
)
def test_labelled_routes_are_found(shared, name, least):
    lines = load(shared, name)
    assert score(lines["route"], labels_of(vfkm_geo.discover(lines[["geometry"]]))) >= least


def test_pigeons_are_left_whole_and_fly_three_routes(shared):
    result = vfkm_geo.discover(shared / "labelled/pigeons.parquet")
    assert len(result.lines) == 468 and score(result.lines["route"], labels_of(result)) > 0.97


def test_air_masses_stay_flows(shared):
    result = vfkm_geo.discover(shared / "real/openair_back_trajectories.txt.gz")
    assert set(result.summary["kind"]) == {"flow"}


def test_a_few_storms_stay_flows_though_some_run_close_together(shared):
    result = vfkm_geo.discover(shared / "real/storms_xyzm_feature.shp", crs=4326)
    assert set(result.summary["kind"]) == {"flow"}
