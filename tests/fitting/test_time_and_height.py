"""Time-varying fields, three dimensions and the time of passing, where the plain method fails."""

import numpy as np
import pandas as pd
import pytest
from flows import EPOCH, advect, as_lines, said
from sklearn.metrics import adjusted_rand_score

import vfkm_geo

COUNT = 400
GROUP = np.arange(COUNT) % 2
SIGN = 1 - 2 * GROUP
TIDE = 12 * 3600 + 25 * 60
UTM, ORIGIN = 32631, np.array([500_000, 100_000])


def separated(layer, **options):
    plain = vfkm_geo.cluster(layer, 2)
    result = vfkm_geo.cluster(layer, 2, **options)
    assert adjusted_rand_score(GROUP, plain.lines["cluster"]) < 0.2
    assert adjusted_rand_score(GROUP, result.lines["cluster"]) >= 0.95
    first = result.lines["cluster"][GROUP == 0].mode()[0]
    field = result.field.assign(sign=np.where(result.field["cluster"] == first, 1, -1))
    return result, field


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("seed", range(3))
def test_flows_that_reverse_with_the_tide_in_opposite_phase(seed):
    rng = np.random.default_rng(seed)

    def velocity(at, time):
        flow = np.outer(SIGN * np.sin(2 * np.pi * time / TIDE), [1.5, 0.5])
        return flow + rng.normal(0, 0.1, at.shape)

    time = EPOCH + rng.uniform(0, 20 * TIDE, (COUNT, 1)) + 600 * np.arange(12)
    coords = advect(velocity, ORIGIN + rng.uniform(0, 3e4, (COUNT, 2)), time)
    result, field = separated(as_lines(coords, time, UTM), time_steps=12, period="12h25min")
    phase = (field["time"] - pd.Timestamp(0)).dt.total_seconds() / TIDE
    assert field["time"].nunique() == 12
    assert relative_error(field["u"], 1.5 * field["sign"] * np.sin(2 * np.pi * phase)) < 0.15
    assert set(result.streamlines["time"]) <= set(field["time"])


@pytest.mark.parametrize("seed", range(3))
def test_flows_that_differ_only_with_height_in_a_wide_flat_domain(seed):
    rng = np.random.default_rng(seed)

    def velocity(at, _):
        flow = np.column_stack(
            [np.full(COUNT, 20.0), SIGN * (at[:, 2] - 5e3) / 250, np.full(COUNT, 0.5)]
        )
        return flow + rng.normal(0, [1, 1, 0.05], at.shape)

    time = np.tile(EPOCH + 200.0 * np.arange(12), (COUNT, 1))
    coords = advect(velocity, rng.uniform([3.5e5, 0, 0], [6.5e5, 3e5, 9e3], (COUNT, 3)), time)
    coords[..., 2] /= 0.3048
    _, field = separated(as_lines(coords, time, UTM), z_levels=8, z_unit="ft")
    assert relative_error(field["v"], field["sign"] * (field["z"] * 0.3048 - 5e3) / 250) < 0.2
    assert field["w"].to_numpy() == pytest.approx(0.5, abs=0.05)
    assert field["u"].to_numpy() == pytest.approx(20, abs=1.5)


def commuters(hours, zone="UTC"):
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(90, 400, COUNT), "D")
    wall = days + pd.to_timedelta(np.array(hours)[GROUP] + rng.normal(0, 0.5, COUNT), "h")
    start = (wall.tz_localize(zone) - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    x = np.linspace(0, 9000, 10) + rng.normal(0, 20, (COUNT, 10))
    coords = ORIGIN + np.dstack([x, rng.normal(0, 20, (COUNT, 10))])
    return as_lines(coords, start[:, None] + 60 * np.arange(10), UTM)


@pytest.mark.parametrize(("hours", "zone"), [((8, 17.5), "America/New_York"), ((0, 12), "UTC")])
def test_morning_and_evening_traffic_on_one_road(hours, zone):
    _, field = separated(commuters(hours, zone), timing_weight=1, period="day", timezone=zone)
    clock = field["typical_time"].dt.hour + field["typical_time"].dt.minute / 60
    expected = np.where(field["sign"] > 0, *hours) + (field.geometry.x - ORIGIN[0]) / 60_000
    assert np.abs((clock - expected + 12) % 24 - 12).max() < 0.15


def test_the_timing_weight_is_unitless():
    layer = commuters((8, 9))
    feet = as_lines(
        layer.get_coordinates().to_numpy().reshape(-1, 10, 2) * 3.28,
        layer.get_coordinates(include_m=True)["m"].to_numpy().reshape(-1, 10),
        None,
    )
    margins = [
        vfkm_geo.cluster(lines, 2, timing_weight=0.01, period="day", crs="planar").lines["margin"]
        for lines in (layer, feet)
    ]
    assert margins[0].to_numpy() == pytest.approx(margins[1], abs=1e-6)


def test_a_time_axis_with_no_period_spans_the_data(samples, tmp_path):
    result = vfkm_geo.cluster(samples / "harbour.csv", 2, time_steps=3, drop_stationary=True)
    assert result.field["time"].min() == result.lines["start_time"].min().tz_localize(None)
    assert result.field["time"].max() == result.lines["end_time"].max().tz_localize(None)
    assert len(result.plot(tmp_path / "steps.png").axes) == 2 * 3


def test_z_is_carried_along_and_ignored_without_levels(tmp_path):
    flat = commuters((8, 17))
    fixes = flat.get_coordinates(include_m=True).to_numpy().reshape(COUNT, 10, 3)
    tall = as_lines(np.dstack([fixes[..., :2], fixes[..., 0] % 997]), fixes[..., 2], UTM)
    result = vfkm_geo.cluster(tall, 2, n_init=1)
    assert result.lines["fit_error"].equals(vfkm_geo.cluster(flat, 2, n_init=1).lines["fit_error"])
    assert result.lines.has_z.all() and "w" not in result.field
    result.to_file(tmp_path / "tall.gpkg")
    assert vfkm_geo.read(tmp_path / "tall.gpkg").geom_equals_identical(tall).all()


def test_height_may_come_from_a_column(samples):
    table = pd.read_csv(samples / "harbour.csv").assign(altitude=lambda rows: rows["lat"].rank())
    result = vfkm_geo.cluster(table, 2, z_levels=3)
    assert said(result.notes, "'altitude'") and said(result.notes, "metres")
    assert result.field["z"].agg(["min", "max"]).tolist() == [1, len(table)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "day"}, "does nothing alone"),
        ({"time_steps": 4, "timing_weight": 1}, "cannot be combined"),
        ({"timing_weight": 1, "directed": False}, "needs directed"),
        ({"time_steps": 4}, "needs times"),
        ({"z_levels": 4}, "needs heights"),
        ({"timezone": "Mars/Olympus"}, "not known"),
    ],
)
def test_combinations_that_make_no_sense(samples, options, message):
    with pytest.raises(vfkm_geo.VfkmError, match=message):
        vfkm_geo.cluster(samples / "junction.geojson", 2, **options)


def test_a_grid_too_large_is_refused_before_reading_with_sizes_that_do():
    with pytest.raises(vfkm_geo.VfkmError, match="would do") as refusal:
        vfkm_geo.cluster("no such file", 2, resolution=60, z_levels=30, time_steps=48)
    sizes = dict(
        word.strip("`,.").split("=") for word in str(refusal.value).split("do: ")[1].split()
    )
    with pytest.raises(vfkm_geo.VfkmError, match="does not exist"):
        vfkm_geo.cluster("no such file", 2, **sizes)
