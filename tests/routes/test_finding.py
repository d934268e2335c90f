"""Routes among one-offs, at several scales, against synthetic truth."""

from pathlib import Path

import lanes
import numpy as np
import pytest
import shapely
from flows import as_lines, said, steady
from labelled_sets import labels_of, score

import vfkm_geo
from benchmarks.synthetic import route_trips

FILES = Path(__file__).parent / "files"
ALONG = np.linspace(0, 1, 20)


def band(corners, count, seed=0, noise=8.0, stretch=(0, 1)):
    """(count, 20, 2) tracks along a stretch of a line, each shifted a little."""
    rng = np.random.default_rng(seed)
    first, last = (np.broadcast_to(end, count)[:, None] for end in stretch)
    places = shapely.LineString(corners).interpolate(
        first + ALONG * (last - first), normalized=True
    )
    coords = shapely.get_coordinates(places).reshape(count, -1, 2)
    return coords + rng.normal(0, noise, (count, 1, 2)) + rng.normal(0, noise / 4, coords.shape)


def routes_of(*groups, **options):
    """The result, and its score against a route a group."""
    layer = as_lines(np.vstack(groups), crs=None)
    result = vfkm_geo.cluster(layer, **{"min_cluster_size": 3, **options})
    truth = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return result, score(truth, labels_of(result))


BEND = [(1000, 1000), (2000, 1000), (2000, 2000)]
STRAIGHT = [(1000, 1000), (3000, 1000)]


@pytest.fixture(scope="module")
def uneven():
    return vfkm_geo.cluster(lanes.uneven(), min_cluster_size=3)


def test_one_offs_go_to_a_last_cluster_that_has_no_path_or_field(uneven):
    assert uneven.lines["cluster"].tolist() == [0] * 16 + [1] * 12 + [2] * 8 + [3] * 8
    assert uneven.summary["kind"].tolist() == ["route"] * 3 + ["other"]
    for table in uneven.paths, uneven.field, uneven.streamlines, uneven.corridors:
        assert set(table["cluster"]) == {0, 1, 2}
    anomaly = uneven.lines["anomaly"]
    assert anomaly[36:].min() > 36 / 45  # they take the top of the scale, by their share


def test_a_small_route_has_arrows_as_sharp_as_a_large_ones(uneven):
    for cluster in range(3):
        arrows = uneven.field[uneven.field["cluster"] == cluster].to_crs(32632)
        way = uneven.lines[uneven.lines["cluster"] == cluster].to_crs(32632).geometry.iloc[0]
        along = way.project(arrows.geometry.to_numpy()).clip(0, 0.99 * way.length)
        here, ahead = (shapely.get_coordinates(way.interpolate(along + step)) for step in (0, 1))
        error = (arrows["bearing"] - np.degrees(np.arctan2(*(ahead - here).T)) + 180) % 360 - 180
        assert len(arrows) >= 30 and error.abs().median() < 5
        assert arrows.distance(way).max() < 0.1 * way.length


@pytest.mark.parametrize("seed", range(3))
def test_a_corridor_holds_about_nine_tenths_of_its_tracks(seed):
    result, _ = routes_of(band(BEND, 60, seed, noise=20))
    (shape,), lines = result.corridors.geometry, result.lines
    assert 0.85 < lines.intersection(shape).length.sum() / lines.length.sum() < 0.95


@pytest.mark.parametrize("seed", range(3))
def test_parts_of_trips_join_their_route(seed):
    first = np.random.default_rng(seed).uniform(0, 0.5, 6)
    parts = band(BEND, 6, seed + 1, stretch=(first, first + np.linspace(0.2, 0.5, 6)))
    assert routes_of(np.vstack([band(BEND, 15, seed), parts]), band(BEND[::-1], 10, seed))[1] == 1


@pytest.mark.parametrize("seed", range(3))
def test_fragments_alone_are_pieced_into_a_route(seed):
    first = np.random.default_rng(seed).uniform(0, 0.5, 80)
    result, index = routes_of(band(BEND, 80, seed, stretch=(first, first + 0.5)))
    assert index == 1 and result.paths.length[0] > 1600


@pytest.mark.parametrize(
    "other",
    [STRAIGHT, [(1000, 1000), (2000, 1000), (2000, 1500)], np.add(BEND, (-50, 50))],
    ids=["a fork", "an earlier terminal", "the next lane"],
)
@pytest.mark.parametrize("seed", range(2))
def test_a_real_gap_parts_two_routes(other, seed):
    assert routes_of(band(BEND, 40, seed), band(other, 40, seed + 5))[1] == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_route_is_not_cut_into_strips(seed):
    counts = routes_of(band(STRAIGHT, 200, seed, noise=80))[0].summary["count"]
    assert counts[0] >= 180


@pytest.mark.parametrize("seed", range(2))
def test_one_offs_alone_make_next_to_no_route(seed):
    lines = route_trips(300, routes=1, one_offs=1, seed=seed)
    assert vfkm_geo.cluster(lines, min_cluster_size=3).summary["share"].iloc[-1] > 0.95


def test_three_copies_are_a_route_that_explains_them():
    result, index = routes_of(band(BEND, 3, noise=0))
    assert index == 1 and result.explained > 0.9


def test_a_loop_is_one_route_wherever_its_tracks_start():
    rng = np.random.default_rng(0)
    angle = 2 * np.pi * (np.linspace(0, 1, 40) + rng.random((20, 1)))
    loops = 2000 * np.dstack([np.cos(angle), np.sin(angle)]) + rng.normal(0, 15, (20, 1, 2))
    assert routes_of(loops)[0].summary["count"].tolist() == [20, 0]


def test_a_rare_route_is_found_among_what_a_sample_leaves():
    lines = route_trips(6000, routes=3, one_offs=0.3, rare=6, size=12)
    result = vfkm_geo.cluster(lines, min_cluster_size=5, resolution=6, arrows=6)
    labels = labels_of(result)
    assert len(set(labels[-6:])) == 1 and labels[-1] >= 0 and (labels == labels[-1]).sum() == 6
    assert score(np.where(lines["route"] < 0, -1 - lines.index, lines["route"]), labels) > 0.95


def test_more_routes_than_flows_may_have():
    result = vfkm_geo.cluster(lanes.many(210, 5), 205, min_cluster_size=3, resolution=4, arrows=4)
    assert result.summary["count"].tolist() == [5] * 205 + [25]
    with pytest.raises(vfkm_geo.VfkmError, match="200"):
        vfkm_geo.cluster(lanes.uneven(), 205)


def test_the_busiest_routes_keep_their_own_tracks_and_no_others():
    short = band(BEND, 8, 1, stretch=(0, 0.6))
    result, _ = routes_of(band(BEND, 20), short, n_clusters=1)
    assert result.lines["cluster"].tolist() == [0] * 20 + [1] * 8
    assert said(result.notes, "busiest of 2 routes")


def test_a_route_below_the_minimum_goes_to_other():
    result = vfkm_geo.cluster(lanes.uneven(), min_cluster_size=10)
    assert result.summary["count"].tolist() == [16, 12, 16]
    result = vfkm_geo.cluster(lanes.uneven(), min_cluster_size=17)
    assert result.summary["kind"].tolist() == ["other"] and said(result.notes, "No route has")


def test_order_and_the_way_that_undirected_lines_are_drawn_do_not_count():
    coords = np.vstack([band(BEND, 12), band(STRAIGHT, 9, 1), band(BEND, 1, noise=900)])
    rng = np.random.default_rng(0)
    order, flip = rng.permutation(22), rng.random((22, 1, 1)) < 0.5
    result, _ = routes_of(np.where(flip, coords[:, ::-1], coords)[order], directed=False)
    assert (result.lines["cluster"] == np.repeat([0, 1, 2], [12, 9, 1])[order]).all()
    assert result.summary["explained"][:2].min() > 0.9


def test_a_row_with_no_usable_track_stays_null():
    layer = lanes.uneven()
    layer.loc[0, "geometry"] = None
    result = vfkm_geo.cluster(layer, min_cluster_size=3)
    assert result.lines["cluster"].isna().tolist() == [True] + [False] * 43


def test_predict_repeats_the_fit_and_sends_strangers_to_other(uneven):
    assert uneven.model.predict(lanes.uneven())["cluster"].equals(uneven.lines["cluster"])
    way = lanes.lane((10, 50), (12, 50.5), 1, seed=9)
    new = lanes.timed_lines(way, way[:, ::-1], way + (40, -30), way[:, 3:9].repeat(2, axis=1))
    assert uneven.model.predict(new)["cluster"].tolist() == [0, 3, 3, 0]


def test_a_route_can_be_refined_and_other_cannot():
    slow, fast = (np.arange(20) * step for step in (60.0, 20.0))
    layer = as_lines(band(BEND, 20), np.repeat([slow, fast], 10, axis=0), crs=None)
    result = vfkm_geo.cluster(layer, min_cluster_size=3, use_speed=True, time="M")
    parts = result.refine(2)
    assert parts.summary["kind"].tolist() == ["route", "route", "other"]
    assert score(np.arange(20) // 10, labels_of(parts)) == 1
    assert parts.model.predict(layer, time="M")["cluster"].equals(parts.lines["cluster"])
    with pytest.raises(vfkm_geo.VfkmError, match="'other'.*cannot be split"):
        result.refine(2, [1])


def test_timing_is_refused_with_a_reason():
    with pytest.raises(vfkm_geo.VfkmError, match="not by when"):
        vfkm_geo.cluster(lanes.uneven(), min_cluster_size=3, timing_weight=1)


def test_questions_that_need_one_grid_still_work(uneven):
    assert set(vfkm_geo.find_similar(uneven, [20]).index[:12]) == set(range(16, 28))
    assert vfkm_geo.choose_k(uneven, "1-3").table["k"].tolist() == [1, 2, 3]
    assert uneven.model.fields.shape == (4, 24, 24, 2)


@pytest.mark.parametrize(
    ("name", "counts"),
    [("two_towns", [6] * 8 + [0]), ("stray_among_20", [5] * 4 + [1]), ("copies", [10] * 4 + [0])],
)
def test_discover_finds_sharp_routes_however_they_lie(name, counts):
    result = vfkm_geo.discover(FILES / f"{name}.csv")
    assert result.summary["count"].tolist() == counts and "extent" not in result.options
    again = vfkm_geo.cluster(FILES / f"{name}.csv", **result.options)
    assert again.lines["cluster"].equals(result.lines["cluster"])


def test_discover_finds_one_corridor_among_random_pairs():
    counts = vfkm_geo.discover(FILES / "od_random.csv").summary["count"].tolist()
    assert len(counts) == 2 and 6 <= counts[0] <= 7


@pytest.mark.parametrize("seed", range(3))
def test_bands_of_an_even_flow_are_no_routes(seed):
    layer = as_lines(*steady((10, 50), [45, 200], count=200, seed=seed)[:2])
    assert vfkm_geo.discover(layer).summary["kind"].tolist() == ["flow", "flow"]
