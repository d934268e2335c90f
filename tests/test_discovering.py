"""From a raw file to an answer, with no options."""

import shlex

import numpy as np
import pandas as pd
import pytest
import shapely
from bus_logs import index_by_moving_fix
from flows import EPOCH, as_lines, said, steady
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


@pytest.mark.parametrize(("name", "least"), [("austin_log_a", 0.95), ("austin_log_b", 0.85)])
def test_a_day_of_bus_logs_gives_the_routes(shared, name, least):
    result = vfkm_geo.discover(path := shared / f"labelled/{name}.csv.gz")
    assert index_by_moving_fix(result, path) >= least
    assert said(result.notes, "`trips=True`", "several trips") and said(result.notes, "'routes'")
    assert not said(result.notes, "than chance")


def test_the_two_circles(shared):
    result = vfkm_geo.discover(shared / "paper/synthetic.txt")
    assert adjusted_rand_score(np.arange(2000) % 2, result.lines["cluster"]) == 1
    assert result.summary["name"].str.contains("loop").tolist() == [True, True]


def test_the_hurricanes_are_whole_flows_on_a_grid_that_fits_them(shared):
    result = vfkm_geo.discover(shared / "real/atlantic_hurricanes.gpkg")
    assert len(result.lines) == 1960 and "preset" not in result.options
    west, _, east, _ = result.options["extent"]
    assert -115 < west < -95 and -25 < east < 0 and said(result.notes, "outside the grid")


def test_random_walks_are_said_to_hold_no_pattern():
    rng = np.random.default_rng(0)
    coords = 1e4 * rng.random((200, 1, 2)) + rng.normal(0, 300, (200, 30, 2)).cumsum(axis=1)
    result = vfkm_geo.discover(as_lines(coords, EPOCH + 60 * np.arange(30), 32631))
    assert said(result.notes, "no better than chance", "`crop`") and not said(
        result.notes, "discover"
    )


@pytest.mark.parametrize("count", [1, 3])
def test_a_few_tracks_are_said_to_be_too_few(count):
    result = vfkm_geo.discover(as_lines(*steady((10, 50), [45], count=count)[:2]))
    assert len(result.summary) == 1 and said(result.notes, "too few to show")


def test_flows_that_differ_only_in_speed_are_told_apart():
    slow, fast = (steady((10, 50), [90], speed=speed, count=100, seed=speed) for speed in (4, 12))
    layer = as_lines(np.vstack([slow[0], fast[0]]), np.vstack([slow[1], fast[1]]))
    assert adjusted_rand_score(np.arange(200) < 100, vfkm_geo.discover(layer).lines["cluster"]) == 1


def test_far_tracks_keep_their_rows_and_an_extent_may_cross_180():
    coords, time, group = steady((180, 10), [0, 180], count=300)
    coords[:2, :, 0] = coords[:2, :, 0] % 360 - 40
    result = vfkm_geo.discover(as_lines(coords, time))
    assert result.options["extent"][0] > 178 and result.options["extent"][2] < -178
    assert result.lines["cluster"].isna().tolist()[:3] == [True, True, False]
    assert adjusted_rand_score(group[2:], result.lines["cluster"][2:]) == 1


def test_one_far_track_among_a_few_dozen_does_not_set_the_grid():
    coords, time, _ = steady((10, 50), [0, 180], count=40)
    coords[0, :, 0] += 30
    assert vfkm_geo.discover(as_lines(coords, time)).options["extent"][2] < 15


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"n_clusters": 3, "resolution": (5, 4), "use_speed": False},
        {"trips": True, "preset": "routes"},
    ],
)
def test_the_users_options_win_and_cluster_repeats_the_result(samples, given):
    result = vfkm_geo.discover(samples / "harbour.csv", **given)
    assert given.items() <= result.options.items() and result.lines["ship_id"].nunique() == 80
    assert not any(said(result.notes, f"Chose `{name}=") for name in given)
    again = vfkm_geo.cluster(samples / "harbour.csv", **result.options)
    assert again.lines.equals(result.lines)


def test_the_printed_command_gives_the_same_clusters(command, samples, tmp_path):
    flags = "--track-id", "ship_id", "--no-trips", "--crop", "-4,50,8,60"
    flags += "--use-speed", "--refine", "0:2"
    code, out, err = command("discover", samples / "harbour.csv", *flags, "-o", tmp_path / "a.gpkg")
    assert code == 0 and "Chose --drop-stationary" in err and "by chance" in err
    program, *words = shlex.split(out.splitlines()[-1])
    assert (program, command(*words, "-o", tmp_path / "b.gpkg")[0]) == ("vfkm-geo", 0)
    assert vfkm_geo.read(tmp_path / "a.gpkg").equals(vfkm_geo.read(tmp_path / "b.gpkg"))


def test_cluster_points_to_discover_when_its_answer_is_poor(shared):
    result = vfkm_geo.cluster(shared / "real/beijing_taxi.csv", n_init=2)
    assert result.explained < 0.05 and said(result.notes, "catches little", "discover")


def test_a_few_hours_of_bus_logs_still_give_the_routes(shared):
    fixes = pd.read_csv(shared / "labelled/austin_log_a.csv.gz")
    result = vfkm_geo.discover(fixes[fixes["timestamp"].str[11:13].isin(["12", "13", "14"])])
    assert result.options["preset"] == "routes" and 9 <= len(result.summary) <= 11


def walkers(jitter):
    """At 1.3 m/s and one fix a second, on two routes and one reversed, each with a short stop."""
    rng, corner = np.random.default_rng(0), [(0, 0), (300, 0), (300, 300)]
    ways = [
        shapely.LineString(way) for way in (corner, corner[::-1], [(0, 500), (0, 100), (200, 100)])
    ]
    coords = []
    for number in range(30):
        along = np.insert(np.full(460, 1.3), rng.integers(50, 400), np.zeros(70)).cumsum()
        coords.append(shapely.get_coordinates(ways[number % 3].interpolate(along)))
    coords = np.array(coords) + rng.normal(0, jitter, (30, 530, 2)) + np.array([5e5, 5e6])
    return as_lines(coords, EPOCH + np.arange(530), 32631)


@pytest.mark.parametrize("jitter", [0.1, 4])
def test_fixes_are_thinned_only_where_their_scatter_hides_the_travel(jitter):
    result = vfkm_geo.discover(walkers(jitter))
    assert ("min_interval" in result.options) == (jitter > 1) and result.explained > 0.6
    assert adjusted_rand_score(np.arange(30) % 3, result.lines["cluster"]) == 1
    assert result.paths["speed"].between(1.1, 1.45).all()  # 1.13, and what scatter is left


def test_one_route_is_one_cluster(shared):
    buses = vfkm_geo.read(shared / "labelled/austin_buses.csv.gz", track_id="track")
    for route in "801_NORTHBOUND", "1_NORTHBOUND":
        summary = vfkm_geo.discover(own := buses[buses["route"] == route]).summary
        assert summary["kind"].tolist() == ["route", "other"] and summary["share"][0] > 0.95
    assert "one route" in str(vfkm_geo.choose_k(own, preset="routes"))


def test_a_few_trips_there_and_back_are_two_clusters():
    coords, time, _ = steady((10, 50), [30], count=6, spread=1e3)
    coords[3:] = coords[3:, ::-1]
    result = vfkm_geo.discover(as_lines(coords, time))
    assert result.summary["count"].tolist() == [3, 3, 0] and said(result.notes, "too few to show")


def test_logs_left_whole_get_advice_that_works(shared):
    result = vfkm_geo.discover(path := shared / "labelled/austin_log_a.csv.gz", trips=False)
    assert said(result.notes, "Try `trips=True`") and result.explained < 0.3
    assert vfkm_geo.discover(path, trips=True).explained > 0.7


def test_a_given_start_settles_k_and_the_grid(samples, storms):
    for init in storms.lines["cluster"], storms.model.fields[:, :5, :6]:
        result = vfkm_geo.discover(samples / "storms.gpkg", init=init)
        assert len(result.summary) == 3
    assert result.options["resolution"] == (6, 5)
    assert vfkm_geo.discover(samples / "harbour.csv", init="farthest").options["preset"] == "routes"
    assert "preset" not in vfkm_geo.discover(samples / "harbour.csv", location_weight=0).options


def test_a_model_of_prepared_tracks_reminds_of_that(samples):
    model = vfkm_geo.discover(source := samples / "harbour.csv").model
    assert said(model.predict(source).attrs["notes"], "prepared with `drop_stationary`")
    assert not said(model.predict(source, drop_stationary=True).attrs["notes"], "prepared with")


def test_a_few_ferries_among_passing_ships_are_cut_into_crossings(samples):
    result = vfkm_geo.discover(samples / "strait.csv", stability=False)
    ferries = result.lines[result.lines["ship_type"] == 60]
    assert len(ferries) == 7 * 14 and ferries["cluster"].nunique() == 4
