"""The files of a result that has routes and an "other" cluster."""

import json
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from flows import said
from lanes import lane, many, one_offs, timed_lines, uneven
from scipy.io import netcdf_file

import vfkm_geo
from vfkm_geo.results.palette import NO_CLUSTER
from vfkm_geo.writers import qml

pytestmark = pytest.mark.filterwarnings("ignore:Measured")
SUFFIXES = [".gpkg", ".geojson", ".parquet", ".fgb", ".shp"]


@pytest.fixture(scope="module")
def routes():
    result = vfkm_geo.cluster(uneven(), min_cluster_size=5)
    assert result.summary["count"].tolist() == [16, 12, 8, 8]
    return result


@pytest.fixture(scope="module")
def no_routes():
    result = vfkm_geo.cluster(timed_lines(one_offs()), min_cluster_size=5)
    assert result.summary["kind"].tolist() == ["other"]
    return result


@pytest.fixture(scope="module")
def flows():
    return vfkm_geo.cluster(uneven(), 2, preset="routes", resolution=4, n_init=1)


def beside(path, name):
    return path.with_stem(f"{path.stem}_{name}")


def read(path, name):
    if path.suffix == ".gpkg":
        return gpd.read_file(path, layer=name)
    return (gpd.read_parquet if path.suffix == ".parquet" else gpd.read_file)(beside(path, name))


def save(frame, path, name):
    if path.suffix == ".parquet":
        frame.to_parquet(beside(path, name))
    elif path.suffix == ".gpkg":
        frame.to_file(path, layer=name)
    else:
        frame.to_file(beside(path, name))


def traces(path):
    """What names corridors: files, or in a GeoPackage tables and the rows about them."""
    if path.suffix != ".gpkg":
        return {file.stem.removeprefix("a_") for file in path.parent.glob("*corridors*")}
    with closing(sqlite3.connect(path)) as database:
        found = database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'rtree%' "
            "UNION SELECT table_name FROM gpkg_contents UNION SELECT table_name FROM "
            "gpkg_extensions UNION SELECT f_table_name FROM layer_styles"
        )
        return {name for (name,) in found if "corridors" in str(name)}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_corridors_come_and_go_with_the_routes(routes, no_routes, flows, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    for result in routes, no_routes, flows, no_routes, routes, routes, flows:
        notes = result.to_file(path, overwrite=True)
        assert traces(path) == (set() if result is flows else {"corridors"})
        assert not said(notes, "paths_2")
        assert vfkm_geo.read(path)["cluster"].tolist() == result.lines["cluster"].tolist()
        if result is routes:
            corridors = read(path, "corridors")
            assert corridors["count"].tolist() == [16, 12, 8]
            overlap = corridors.geometry.array.symmetric_difference(routes.corridors.geometry.array)
            assert shapely.area(np.asarray(overlap)).max() < 1e-12
    assert said(notes, "'corridors' was removed")


def test_a_geopackage_opens_on_its_lines_and_keeps_its_types_when_empty(no_routes, tmp_path):
    no_routes.to_file(tmp_path / "a.gpkg")
    layers = dict(pyogrio.list_layers(tmp_path / "a.gpkg").tolist())
    assert next(iter(layers)) == "lines"
    assert (layers["field"], layers["corridors"]) == ("Point", "MultiPolygon")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("own", ["unrelated", "annotated", "recounted"])
def test_a_users_corridors_stay(routes, flows, tmp_path, suffix, own):
    routes.to_file(path := tmp_path / f"a{suffix}")
    mine = {
        "unrelated": routes.corridors[["geometry"]].assign(species="lynx"),
        "annotated": routes.corridors.assign(checked=1),
        "recounted": routes.corridors.assign(count=99),
    }[own]
    save(mine, path, "corridors")
    before = read(path, "corridors")
    for _ in range(2):
        assert said(routes.to_file(path, overwrite=True), "'corridors_2'")
        assert traces(path) == {"corridors", "corridors_2"}
    flows.to_file(path, overwrite=True)
    assert traces(path) == {"corridors"} and read(path, "corridors").equals(before)


def test_corridors_that_a_user_saved_beside_flows_stay(flows, tmp_path):
    flows.to_file(path := tmp_path / "a.gpkg")
    save(flows.corridors, path, "corridors")
    flows.to_file(path, overwrite=True)
    assert len(read(path, "corridors")) == 2


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_our_layers_are_known_when_they_gain_columns(routes, tmp_path, suffix):
    routes.to_file(path := tmp_path / f"a{suffix}")
    wider = vfkm_geo.cluster(uneven(), min_cluster_size=5)
    for table in wider.paths, wider.corridors, wider.summary:
        table["a_long_new_name"] = 1
    for _ in range(2):
        assert not said(wider.to_file(path, overwrite=True), "not from this tool")


def test_stale_corridors_that_the_run_read_are_not_removed(routes, tmp_path):
    routes.to_file(path := tmp_path / "a.geojson")
    cropped = vfkm_geo.cluster(uneven(), 1, crop=beside(path, "corridors"))
    with pytest.raises(vfkm_geo.VfkmError, match="input"):
        cropped.to_file(path, overwrite=True)


@pytest.mark.parametrize("crs", ["from -180", "from 0", 3832, 3857])
def test_a_corridor_across_180_degrees_does_not_circle_the_world(tmp_path, crs):
    coords = lane((179, 10), (181, 11))
    if crs != "from 0":
        coords[..., 0] = (coords[..., 0] + 180) % 360 - 180
    lines = timed_lines(coords)
    result = vfkm_geo.cluster(lines.to_crs(4326 if "from" in str(crs) else crs), min_cluster_size=5)
    result.to_file(tmp_path / "a.geojson")
    (feature,) = json.loads((tmp_path / "a_corridors.geojson").read_text())["features"]
    shape = shapely.geometry.shape(feature["geometry"])
    west, _, east, _ = shapely.bounds(shape.geoms).T
    assert shape.is_valid and all(part.exterior.is_ccw for part in shape.geoms)
    assert sorted(np.sign(west)) == [-1, 1] and (east - west).max() < 1.2
    fixes = shapely.points((coords[..., 0] + 180) % 360 - 180, coords[..., 1])
    assert shapely.contains(shape, fixes).mean() > 0.7


def test_a_corridor_over_the_pole_holds_it():
    plane = timed_lines(lane((-3e5, -1e5), (3e5, -0.8e5))).set_crs(3413, allow_override=True)
    result = vfkm_geo.cluster(plane.to_crs(4326), min_cluster_size=5)
    (shape,) = result.corridors.geometry
    assert shape.is_valid and shape.bounds[1] > 86.9 and shape.bounds[3] == 90


def categories(style):
    """Each one's label, and the colour of its symbol's first part."""
    root = ElementTree.fromstring(style)
    symbols = root.findall("renderer-v2/symbols/symbol")
    shades = [symbol.find("layer//Option[@name='line_color']") for symbol in symbols]
    labels = [entry.get("label") for entry in root.iter("category")]
    return [(a, None if b is None else b.get("value")) for a, b in zip(labels, shades, strict=True)]


def test_other_is_grey_and_named_where_it_is_listed(routes):
    tagged = routes.model.predict(uneven())
    for style in routes.style("lines"), routes.style("paths"), tagged.attrs["style"]:
        label, shade = categories(style)[3]
        assert "other" in label and shade == qml.rgba(NO_CLUSTER)
    for layer in "field", "streamlines", "corridors":
        assert len(categories(routes.style(layer))) == 3


def datasets(path):
    """By title: the places and the vectors of the nodes that have a value."""
    with netcdf_file(path, mmap=False, maskandscale=True) as file:
        found = {}
        for name, x in file.variables.items():
            if name.startswith("field") and name.endswith("_x"):
                vectors = x[0] + 1j * file.variables[f"{name[:-1]}y"][0]
                lon, lat = (file.variables[n][:] for n in x.coordinates.decode().split())
                known = ~np.ma.getmaskarray(vectors)
                title = x.long_name.decode().split(",")[0]
                found[title] = np.array(lon + 1j * lat)[known], np.array(vectors)[known]
        return found


def test_the_mesh_has_each_route_on_its_own_grid(routes, tmp_path):
    assert routes.to_file(tmp_path / "a.nc") == []
    found = datasets(tmp_path / "a.nc")
    assert len(found) == 4 and not len(found["Cluster 3"][0])
    for cluster, path in enumerate(routes.paths.geometry):
        places, vectors = found[f"Cluster {cluster}"]
        points = shapely.points(places.real, places.imag)
        assert len(places) > 60 and shapely.distance(points, path).max() < 0.15 * path.length
        along = shapely.line_locate_point(path, points).clip(0.01 * path.length, None)
        here, behind = (
            shapely.get_coordinates(shapely.line_interpolate_point(path, at)) @ [1, 1j]
            for at in (along, along - 0.01 * path.length)
        )
        assert np.degrees(np.abs(np.angle(vectors / (here - behind)))).mean() < 8


def test_the_mesh_of_many_routes_is_small_and_has_them_all(tmp_path):
    result = vfkm_geo.cluster(many(200, 6), min_cluster_size=3)
    assert said(result.to_file(path := tmp_path / "a.nc"), "share one data set")
    assert path.stat().st_size < 27e6 and len(found := datasets(path)) > 100
    places = np.concatenate([places for places, _ in found.values()])
    nodes = shapely.multipoints(np.column_stack([places.real, places.imag]))
    assert (
        len(result.paths) > 190
        and shapely.distance(result.paths.geometry.array, nodes).max() < 0.002
    )


def test_a_mesh_is_written_where_no_route_was_found(no_routes, tmp_path):
    no_routes.to_file(tmp_path / "a.nc")
    assert list(datasets(tmp_path / "a.nc")) == ["Cluster 0"]
