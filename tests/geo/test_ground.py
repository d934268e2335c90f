"""Speeds and bearings are right on the ground, wherever the data lies and whatever its CRS."""

import numpy as np
import pytest
import shapely
from flows import EPOCH, GEOD, as_lines, said, steady
from pyproj import Transformer
from sklearn.metrics import adjusted_rand_score

import vfkm_geo


def in_crs(coords, crs):
    return np.dstack(
        Transformer.from_crs(4326, crs, always_xy=True).transform(*coords.T.swapaxes(1, 2))
    )


def assert_flow(field, speed, bearing):
    assert len(field) > 100
    assert field["speed"].to_numpy() == pytest.approx(speed, rel=0.02)
    assert np.abs((field["bearing"] - bearing + 180) % 360 - 180).max() < 2
    east, north = speed * np.sin(np.radians(bearing)), speed * np.cos(np.radians(bearing))
    assert np.hypot(field["u"] - east, field["v"] - north).max() < 0.04 * speed


@pytest.mark.parametrize("centre", [(-74, 41), (180, -20), (15, 80)], ids=["41N", "180E", "80N"])
@pytest.mark.parametrize(
    "crs",
    [4326, 3857, "+proj=aeqd +lat_0=90 +lon_0=30 +units=us-ft +datum=WGS84"],
    ids=["deg", "web", "ft"],
)
def test_a_known_flow_comes_back(centre, crs):
    coords, time, _ = steady(centre, [55], count=200)
    result = vfkm_geo.cluster(as_lines(in_crs(coords, crs), time, crs), 1)
    assert_flow(result.field, 10, 55)
    assert result.summary["speed"][0] == pytest.approx(10, rel=1e-3)
    assert result.field.crs == result.streamlines.crs == result.lines.crs == crs
    arrows = result.field.geometry.to_crs(4326)
    assert GEOD.inv(arrows.x, arrows.y, *np.tile(centre, (len(arrows), 1)).T)[2].max() < 160e3


@pytest.mark.parametrize("working_crs", [3857, 32615, 2263, "ESRI:54009"])
def test_the_working_crs_is_undone(working_crs):
    coords, time, _ = steady((-74, 41), [300], count=200)
    assert_flow(vfkm_geo.cluster(as_lines(coords, time), 1, working_crs=working_crs).field, 10, 300)


@pytest.mark.parametrize("crs", ["EPSG:27700+5701", "EPSG:4979", "EPSG:4807"])
def test_compound_3d_and_grad_crss(crs):
    coords, time, _ = steady((-1, 52), [55], count=200)
    assert_flow(vfkm_geo.cluster(as_lines(in_crs(coords, crs), time, crs), 1).field, 10, 55)


def test_a_campus():
    coords, time, _ = steady((151.19, -33.89), [200], speed=1.4, spread=300, step=10, count=200)
    assert_flow(vfkm_geo.cluster(as_lines(coords, time), 1).field, 1.4, 200)


def test_longitudes_from_0_to_360_stay_so():
    coords, time, _ = steady((180, 10), [90], count=200)
    coords[..., 0] %= 360
    result = vfkm_geo.cluster(as_lines(coords, time), 1)
    assert_flow(result.field, 10, 90)
    for table in result.field, result.streamlines:
        assert 178 < table.total_bounds[0] < 180 < table.total_bounds[2] < 182


@pytest.mark.parametrize("crs", [4326, 3857])
def test_streamlines_do_not_cross_the_map_at_180(crs):
    coords, time, _ = steady((180, 10), [90], count=200)
    lines = vfkm_geo.cluster(as_lines(in_crs(coords, crs), time, crs), 1).streamlines.to_crs(4326)
    assert (lines.bounds["maxx"] - lines.bounds["minx"]).max() < 3
    assert lines.total_bounds[0] < -179 and lines.total_bounds[2] > 179


@pytest.mark.parametrize("pole", [90, -90])
def test_flows_round_a_pole(pole):
    coords, time, group = steady((0, pole), [90, 270], spread=1500e3, step=3600, count=300)
    result = vfkm_geo.cluster(as_lines(coords, time), 2, resolution=12)
    assert adjusted_rand_score(group, result.lines["cluster"]) == 1
    away = result.field[result.field.geometry.y.abs() < 84]
    assert np.abs(away["u"]).median() == pytest.approx(10, rel=0.03)


def test_a_flow_round_the_world():
    rng = np.random.default_rng(0)
    lat = rng.uniform(-70, 70, (600, 1)).repeat(6, axis=1)
    radius = GEOD.a * np.cos(np.radians(lat)) / np.sqrt(1 - GEOD.es * np.sin(np.radians(lat)) ** 2)
    lon = rng.uniform(0, 360, (600, 1)) + np.degrees(10 * 40_000 * np.arange(6) / radius)
    lines = as_lines(np.dstack([(lon + 180) % 360 - 180, lat]), EPOCH + 40_000 * np.arange(6))
    result = vfkm_geo.cluster(lines, 1)
    assert_flow(result.field, 10, 90)
    assert result.lines["fit_error"].max() < 0.1
    assert result.field.total_bounds[0] < -170 and result.field.total_bounds[2] > 170


def test_an_extent_across_180():
    coords, time, _ = steady((180, 0), [45], spread=400e3, count=400)
    result = vfkm_geo.cluster(as_lines(coords, time), 1, extent=(179, -1, -179, 1))
    assert result.field.geometry.x.abs().min() > 179
    assert said(result.notes, "outside the grid") and result.lines["cluster"].isna().any()


def test_no_crs_is_refused_where_it_could_be_degrees():
    coords, time, _ = steady((10, 50), [90])
    bare = as_lines(coords, time, None)
    with pytest.raises(vfkm_geo.VfkmError, match="`crs='EPSG:4326'`"):
        vfkm_geo.cluster(bare, 1)
    assert vfkm_geo.cluster(bare, 1, crs=4326).summary["speed"][0] == pytest.approx(10, rel=1e-3)
    assert vfkm_geo.cluster(bare, 1, crs="planar").summary["speed"][0] < 1e-3
    assert bare.crs is None


def test_no_crs_is_planar_where_it_cannot_be_degrees():
    coords = np.array([[(1000, y), (1300, y + 400)] for y in range(0, 900, 100)])
    result = vfkm_geo.cluster(as_lines(coords, [EPOCH, EPOCH + 100], None), 1)
    assert said(result.notes, "planar") and result.field.crs is None
    assert result.field[["u", "v"]].to_numpy() == pytest.approx(
        np.tile([3, 4], (len(result.field), 1))
    )


def test_a_crs_that_contradicts_the_layer_is_refused():
    coords, time, _ = steady((10, 50), [90])
    with pytest.raises(vfkm_geo.VfkmError, match="the layer says"):
        vfkm_geo.cluster(as_lines(coords, time), 1, crs=3857)
    with pytest.raises(vfkm_geo.VfkmError, match="not longitude and latitude"):
        vfkm_geo.cluster(as_lines(in_crs(coords, 3857), time), 1)


def test_nothing_is_drawn_between_parts():
    parts = [
        f"(0 {y} {EPOCH}, 100 {y} {EPOCH + 10}), (900 {y} {EPOCH + 11}, 1000 {y} {EPOCH + 21})"
        for y in (0, 500)
    ]
    layer = as_lines(np.zeros((2, 2, 2)), crs=None)
    layer.geometry = shapely.from_wkt([f"MULTILINESTRING M ({text})" for text in parts])
    result = vfkm_geo.cluster(layer, 1, max_speed=np.inf)
    assert result.field["speed"].to_numpy() == pytest.approx(10)
    assert not result.field.geometry.x.between(150, 850).any()
