"""Attributes by cluster."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

import vfkm_geo
from vfkm_geo.results.profiles import profile_table, telling_columns


def log(ships=12, fixes=40):
    """Ships that go east or west, with a fix a minute from 14:00 UTC."""
    ship, step = np.divmod(np.arange(ships * fixes), fixes)
    return pd.DataFrame(
        {
            "ship_id": ship,
            "lon": -74 + 0.002 * np.where(ship % 2, step, fixes - step),
            "lat": 40.5 + 0.004 * ship,
            "time": pd.Timestamp("2024-07-01 14:00", tz="UTC") + pd.to_timedelta(step, "min"),
            "VesselType": np.where(ship % 2, 52.0, 60.0),
            "length": 20 + 5 * ship,
            "ozone": np.random.default_rng(0).normal(40, 9, len(ship)),
            "heading": np.where(step % 2, 350, 10),
        }
    )


@pytest.fixture(scope="module")
def ships():
    return vfkm_geo.cluster(log(), 2, timezone="America/New_York", piece_duration="20min")


def test_a_profile_equals_plain_pandas(storms, tmp_path):
    profile = storms.profile(["max_wind_kt", "kind", "start_time"])
    groups = storms.lines.groupby("cluster")
    assert (
        profile.table["max_wind_kt", "median"].tolist() == groups["max_wind_kt"].median().tolist()
    )
    assert (
        profile.table["kind", "westward"].tolist()
        == groups["kind"].agg(lambda kinds: (kinds == "westward").mean()).tolist()
    )
    assert len(profile.plot(tmp_path / "profile.png").axes) == 3


def test_clusters_keep_their_numbers_and_names():
    rows = pd.DataFrame({"cluster": [0, 4, 4], "tons": [1.5, 2, 4]})
    profiled = profile_table(rows, "cluster", "tons", [0, 4], ["in", "out"])
    assert profiled.table["tons", "mean"].to_dict() == {0: 1.5, 4: 3}
    assert profiled.shown()["tons"]["name"].to_dict() == {0: "in", 4: "out"}


def test_codes_have_shares_unless_overruled(ships):
    profile = ships.profile("VesselType")
    assert sorted(profile.table["VesselType"].to_dict("list")["52"]) == [0, 1]
    assert "'VesselType:amount'" in repr(profile)
    overruled = ships.profile("vessel_type:amount,length:category").table
    assert sorted(overruled["VesselType", "mean"]) == [52, 60]
    assert overruled["length", "25"].max() == pytest.approx(1 / 6)
    with pytest.raises(vfkm_geo.VfkmError, match="as an amount, but it holds 'tug'"):
        profile_table(pd.DataFrame({"c": [0], "kind": ["tug"]}), "c", "kind:amount", [0])


def test_bearings_are_points_of_the_compass(ships):
    assert ships.profile("heading").table["heading_mean"].to_dict("list") == {"N": [1, 1]}


def test_the_zone_is_used_and_stated_everywhere(ships, tmp_path):
    profile, title = ships.profile("start_time"), "start_time (America/New_York)"
    assert title in repr(profile) and "2024-07-01 10:00" in repr(profile)
    (axes,) = profile.plot(tmp_path / "a.png").axes
    assert "America/New_York" in axes.get_title("left")
    assert dates.num2date(np.mean(axes.get_xlim())).hour == 10
    ships.to_html(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert f"<h3>{title}</h3>" in page and "<td>2024-07-01 10:00</td>" in page
    assert str(ships.lines["start_time"].dt.tz) == "UTC"


@pytest.mark.parametrize(
    ("written", "options", "zone", "hour"),
    [
        (lambda t: t, {}, "UTC", 14),
        (lambda t: t.dt.tz_convert("Asia/Tokyo"), {}, "Asia/Tokyo", 23),
        (lambda t: t.dt.tz_convert("Asia/Tokyo"), {"timezone": "Europe/Oslo"}, "Europe/Oslo", 16),
        (lambda t: t.dt.tz_convert("Asia/Kolkata").astype(str), {}, "UTC+05:30", 19),
        (lambda t: t.dt.tz_localize(None), {"input_timezone": "Asia/Tokyo"}, "Asia/Tokyo", 14),
    ],
)
@pytest.mark.parametrize("by_way_of", [lambda table, **_: table, vfkm_geo.prepare])
def test_times_are_on_the_clock_that_the_input_had(written, options, zone, hour, by_way_of):
    table = log(4, 10)
    table = by_way_of(table.assign(time=written(table["time"])), **options)
    profile = vfkm_geo.cluster(table, 1, **options).profile("start_time")
    assert profile.table["start_time", "median"][0].hour == hour
    assert f"start_time ({zone})" in repr(profile)


def test_a_line_s_own_times_are_moved_from_their_zone_and_its_days_are_not():
    rows = pd.DataFrame({"c": [0], "left": ["2024-01-05 03:00"], "day": pd.Timestamp("2024-01-05")})
    rows.attrs = {"timezone": "America/Chicago", "input_timezone": "UTC"}
    shown = profile_table(rows, "c", ["left", "day"], [0]).shown()
    assert shown["left"]["median"][0] == "2024-01-04 21:00"
    assert shown["day"]["median"][0] == "2024-01-05 00:00"


def test_our_counters_are_profiled_only_when_named(ships):
    chosen = telling_columns(ships.lines.assign(source_row=range(24)), ships.columns.values())
    assert chosen == ["VesselType", "length", "start_time", "end_time", "ozone_mean"]
    assert "piece" in ships.profile("piece").table


def test_a_varying_column_is_profiled_by_its_own_name_even_after_saving(ships, tmp_path):
    ships.to_file(tmp_path / "a.gpkg")
    expected = ships.lines.groupby("cluster")["ozone_mean"].mean().tolist()
    for result in ships, vfkm_geo.load_result(tmp_path / "a.gpkg"):
        profile = result.profile(["Ozone", "start_time"])
        assert profile.table["ozone_mean", "mean"].tolist() == pytest.approx(expected)
        assert "start_time (America/New_York)" in repr(profile)
    with pytest.raises(vfkm_geo.VfkmError, match="change from fix to fix are not kept"):
        ships.profile("time")
