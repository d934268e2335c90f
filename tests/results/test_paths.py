"""Typical paths and the names made from them."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from flows import EPOCH, as_lines, said, steady

import vfkm_geo


def along(corners, count, seed=0, spread=15):
    """Noisy tracks through the corners."""
    rng = np.random.default_rng(seed)
    line = shapely.LineString(corners)
    points = shapely.get_coordinates(line.interpolate(np.linspace(0, 1, 40), normalized=True))
    return points + rng.normal(0, spread, (count, 1, 2)) + rng.normal(0, 3, (count, 40, 2))


def test_a_path_keeps_to_corners_that_the_grid_is_too_coarse_for():
    corners = [(0, 0), (1000, 0), (1000, 400), (1500, 400), (1500, 2000)]
    result = vfkm_geo.cluster(as_lines(along(corners, 40), crs=None), 1, resolution=2)
    (path,) = result.paths.geometry
    assert path.hausdorff_distance(shapely.LineString(corners)) < 80
    assert shapely.Point(path.coords[0]).distance(shapely.Point(0, 0)) < 80
    assert result.paths["share"].tolist() == [1]


def test_a_fork_has_a_path_a_branch_and_the_main_one_first():
    left, right = [(0, 0), (0, 1000), (-1500, 2000)], [(0, 0), (0, 1000), (1500, 2000)]
    coords = np.vstack([along(left, 30), along(right, 70, seed=1)])
    paths = vfkm_geo.cluster(as_lines(coords, crs=None), 1).paths
    assert paths["share"].tolist() == pytest.approx([0.7, 0.3])
    for path, corners in zip(paths.geometry, (right, left), strict=True):
        assert path.hausdorff_distance(shapely.LineString(corners)) < 120


@pytest.mark.parametrize(
    ("corners", "name"),
    [
        ([(3000, 0), (0, 0), (2000, 2000)], "west, then north-east"),
        ([(0, 2000), (100, 0)], "south"),
        (shapely.Point(0, 0).buffer(900).exterior.coords, "clockwise loop"),
    ],
)
def test_names(corners, name):
    assert vfkm_geo.cluster(as_lines(along(corners, 30), crs=None), 1).summary["name"][0] == name


def test_names_follow_true_north_and_tell_namesakes_apart():
    slow, fast = (steady((15, 80), [90], speed=speed, spread=10e3) for speed in (5, 20))
    layer = as_lines(*(np.vstack(pair) for pair in list(zip(slow, fast, strict=True))[:2]))
    result = vfkm_geo.cluster(layer, 2, working_crs=3413)
    assert set(result.summary["name"]) == {"east (slow)", "east (fast)"}
    assert sorted(result.paths.groupby("cluster")["speed"].first()) == pytest.approx(
        [5, 20], rel=0.01
    )


def test_namesakes_side_by_side_are_named_from_each_other():
    coords = np.vstack([along([(0, y), (3000, y)], 20, spread=5) for y in (0, 300)])
    result = vfkm_geo.cluster(as_lines(coords, crs=None), 2, preset="routes")
    names = result.summary["name"][result.lines["cluster"][[0, 20]]]
    assert names.tolist() == ["east (further south)", "east (further north)"]


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("options", [{}, {"time_steps": 3}, {"directed": False}])
def test_across_180(crs, options):
    coords, _, _ = steady((179.5, 10), [90], spread=5e3, size=20)
    result = vfkm_geo.cluster(as_lines(coords).to_crs(crs), 1, interval=600, **options)
    parts = result.paths.to_crs(4326).explode().bounds
    assert len(parts) == 2 and (parts["maxx"] - parts["minx"]).max() < 1
    assert parts["minx"].min() < -179.9 and parts["maxx"].max() > 179.9


def test_round_the_world():
    rng = np.random.default_rng(0)
    lon = rng.uniform(0, 360, (300, 1)) + 5 * np.arange(8)
    coords = np.dstack([(lon + 180) % 360 - 180, rng.normal(0, 2, (300, 1)).repeat(8, axis=1)])
    paths = vfkm_geo.cluster(as_lines(coords), 1).paths
    assert (
        330 < shapely.length(paths.geometry[0]) < 370 and np.abs(paths.total_bounds[1::2]).max() < 3
    )


def test_with_height_levels_a_path_climbs_as_its_tracks_do():
    flat = along([(0, 0), (9000, 0)], 30)
    coords = np.dstack([flat, flat[..., 0] / 3])
    layer = as_lines(coords, EPOCH + 10 * np.arange(40), None)
    points = vfkm_geo.cluster(layer, 1, z_levels=3, z_unit="ft").paths.get_coordinates(
        include_z=True
    )
    assert points["z"].to_numpy() == pytest.approx(points["x"] / 3, abs=60)


def test_paths_lie_on_the_labelled_bus_routes(shared):
    lines = vfkm_geo.read(shared / "labelled/austin_buses.csv.gz", track_id="track")
    labels = lines["route"].astype("category").cat.codes
    result = vfkm_geo.cluster(lines, 46, preset="routes", init=labels, max_iter=1, merge_split=0)
    paths, ratios = result.paths.drop_duplicates("cluster").to_crs(32614), []
    for cluster, path in zip(paths["cluster"], paths.geometry, strict=True):
        trips = result.lines[result.lines["cluster"] == cluster].to_crs(32614)
        ratios.append(trips.hausdorff_distance(path).median() / trips.length.median())
    assert len(ratios) == 46 and np.median(ratios) < 0.05


@pytest.mark.filterwarnings("ignore:Measured")
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".fgb", ".parquet"])
def test_a_users_own_paths_are_never_replaced(storms, tmp_path, suffix):
    target, package = tmp_path / f"a{suffix}", suffix == ".gpkg"

    def place(name):
        return (target, name) if package else (tmp_path / f"a_{name}{suffix}", "lines")

    def shares(name):
        file, layer = place(name)
        read = gpd.read_parquet if suffix == ".parquet" else gpd.read_file
        return read(file, **({"layer": layer} if package else {}))["share"].tolist()

    storms.to_file(target)
    assert not said(storms.to_file(target, overwrite=True), "paths_2")
    file, layer = place("paths")
    vfkm_geo.write(storms.paths.assign(share=0.125), file, layer=layer, overwrite=True)
    for _ in range(2):
        assert said(storms.to_file(target, overwrite=True), "'paths_2'")
    assert set(shares("paths")) == {0.125}
    assert shares("paths_2") == pytest.approx(storms.paths["share"].tolist())


def test_our_own_paths_are_known_when_there_are_none(tmp_path):
    result = vfkm_geo.cluster(as_lines(np.full((4, 3, 2), 10.0), EPOCH + np.arange(3)), 1)
    for _ in range(2):
        assert not said(result.to_file(tmp_path / "a.geojson", overwrite=True), "paths_2")
    assert result.paths.empty
