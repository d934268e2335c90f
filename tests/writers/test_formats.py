"""The files that hold a result."""

import datetime
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import as_lines, said, steady

import vfkm_geo
from vfkm_geo.results.palette import colour

pytestmark = pytest.mark.filterwarnings("ignore:Measured")


def m_values(frame):
    return shapely.get_coordinates(frame.geometry.array, include_m=True)[:, 2]


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet", ".fgb", ".shp"])
def test_every_format_keeps_rows_and_times(storms, samples, tmp_path, suffix):
    storms.to_file(tmp_path / f"out{suffix}")
    lines = vfkm_geo.read(tmp_path / f"out{suffix}")
    assert lines["cluster"].tolist() == storms.lines["cluster"].tolist()
    assert np.array_equal(
        m_values(lines), m_values(gpd.read_file(samples / "storms.gpkg", use_arrow=True))
    )
    if suffix == ".gpkg":
        field = gpd.read_file(tmp_path / "out.gpkg", layer="field")
    else:
        field = (gpd.read_parquet if suffix == ".parquet" else gpd.read_file)(
            tmp_path / f"out_field{suffix}"
        )
        assert len(list(tmp_path.glob("out_summary.*"))) == 1
    assert field["bearing"].to_numpy() == pytest.approx(storms.field["bearing"])
    assert not list(tmp_path.glob(".*"))


def test_a_geopackage_is_styled_with_one_colour_a_cluster(storms, tmp_path):
    storms.to_file(tmp_path / "out.gpkg")
    styles = dict(query(tmp_path / "out.gpkg", "SELECT f_table_name, styleQML FROM layer_styles"))
    assert set(styles) == {"lines", "field", "streamlines", "paths"}
    for cluster in range(3):
        rgb = ",".join(map(str, bytes.fromhex(colour(cluster)[1:])))
        assert all(rgb in style for style in styles.values())
    assert len({colour(cluster) for cluster in range(48)}) == 48


def test_attributes_and_their_types_survive_a_geopackage(tmp_path):
    coords, time, _ = steady((10, 50), [45, 200], count=4)
    columns = {
        "fid": ["a", "a", None, "b"],
        "geom": [1.5, 2.5, np.nan, 4.5],
        "Cluster": pd.array([2**60 + 1, None, 3, 4], dtype="Int64"),
        "small": np.arange(4, dtype="int16"),
        "ok": pd.array([True, None, False, True]),
        "day": [datetime.date(1851, 6, 25), None, *[datetime.date(2020, 1, 1)] * 2],
        'it\'s "text"': ["'); DROP TABLE lines;--", "007", "NA", "Kölzsch"],
    }
    vfkm_geo.cluster(as_lines(coords, time, **columns), 2).to_file(tmp_path / "a.gpkg")
    vfkm_geo.cluster(tmp_path / "a.gpkg", 2).to_file(tmp_path / "b.gpkg")
    back = vfkm_geo.read(tmp_path / "b.gpkg")
    pd.testing.assert_frame_equal(pd.DataFrame(back[list(columns)]), pd.DataFrame(columns))
    assert {"cluster_2", "cluster_3"} <= set(back)


def test_a_users_changes_to_lines_are_written(samples, tmp_path):
    result = vfkm_geo.cluster(samples / "storms.gpkg", 2, n_init=1)
    result.lines["checked"] = True
    result.to_file(tmp_path / "out.gpkg")
    back = vfkm_geo.read(tmp_path / "out.gpkg")
    assert back["checked"].all() and shapely.has_m(back.geometry.array).all()


def test_geojson_follows_rfc_7946(tmp_path):
    coords, time, _ = steady((180, 10), [90], spread=30e3, count=30)
    coords[..., 0] %= 360
    vfkm_geo.cluster(as_lines(coords, time, text="[1, 2]", gap=np.nan), 1).to_file(
        tmp_path / "o.geojson"
    )
    for name in "o_summary", "o_field", "o_streamlines", "o":
        document = json.loads(
            (tmp_path / f"{name}.geojson").read_text(), parse_constant=pytest.fail
        )
        assert set(document) == {"type", "features"}
        shapes = [
            shapely.geometry.shape(f["geometry"]) for f in document["features"] if f["geometry"]
        ]
        west, _, east, _ = shapely.bounds(shapely.get_parts(shapes or [shapely.Point(0, 0)])).T
        assert west.min() >= -180 and east.max() <= 180 and (east - west).max() < 5
    assert any(shape.geom_type == "MultiLineString" for shape in shapes)
    assert document["features"][0]["properties"]["text"] == "[1, 2]"
    again = vfkm_geo.cluster(tmp_path / "o.geojson", 1)
    assert again.summary["speed"][0] == pytest.approx(10, rel=1e-4)


def test_geojson_is_reprojected_and_refuses_a_plane(samples, tmp_path):
    vfkm_geo.cluster(samples / "two_circles.gpkg", 2, n_init=1).to_file(tmp_path / "o.geojson")
    assert gpd.read_file(tmp_path / "o.geojson").total_bounds == pytest.approx(
        [9, 45.15] * 2, abs=0.1
    )
    with pytest.raises(vfkm_geo.VfkmError, match="planar"):
        vfkm_geo.cluster(samples / "two_circles.gpkg", 1, crs="planar").to_file(
            tmp_path / "p.geojson"
        )
    assert not list(tmp_path.glob("p*"))


def test_replacing_needs_overwrite_and_keeps_other_layers(storms, tmp_path):
    path = tmp_path / "out.gpkg"
    storms.lines.head(5).to_file(path, layer="mine")
    storms.to_file(path)
    with pytest.raises(vfkm_geo.VfkmError, match="overwrite"):
        storms.to_file(path)
    storms.to_file(path, overwrite=True)
    assert query(path, "SELECT count(*) FROM mine UNION ALL SELECT count(*) FROM lines") == [
        (5,),
        (360,),
    ]
    assert query(path, "SELECT count(*) FROM layer_styles") == [(4,)]


@pytest.mark.parametrize("name", ["out.gpkg", "out_field.geojson"])
def test_a_file_of_another_kind_is_not_destroyed(storms, tmp_path, name):
    (tmp_path / name).write_text("precious")
    with pytest.raises(vfkm_geo.VfkmError, match="exists"):
        storms.to_file(tmp_path / name.replace("_field", ""))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_failed_write_changes_nothing(storms, samples, tmp_path, monkeypatch, suffix):
    storms.to_file(tmp_path / f"out{suffix}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("vfkm_geo.results.tables.streamline_table", disk_full)
    with pytest.raises(vfkm_geo.VfkmError, match="No space"):
        vfkm_geo.cluster(samples / "storms.gpkg", 1).to_file(
            tmp_path / f"out{suffix}", overwrite=True
        )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_what_a_shapefile_cannot_hold_is_noted(storms, tmp_path):
    notes = storms.to_file(tmp_path / "out.shp")
    assert said(notes, "day_of_year") and said(notes, "'start_time' was written as text")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet", ".fgb", ".shp"])
def test_awkward_rows_and_columns_do_not_stop_a_write(tmp_path, suffix):
    coords, time, _ = steady((10, 50), [45, 200], count=10)
    coords[4, 3], time[5, 3] = np.nan, np.nan
    layer = as_lines(coords, time, Geschwindäkeit=1, band=pd.cut(range(10), 2))
    odd = [shapely.Point(10, 50), None, shapely.LineString(), shapely.LineString(coords[3])]
    layer.loc[:3, "geometry"] = odd
    layer.index = pd.Index(list("abcdefghij"), name="cluster")
    vfkm_geo.cluster(layer, 2).to_file(tmp_path / f"out{suffix}")
    back = vfkm_geo.cluster(tmp_path / f"out{suffix}", 2)
    assert back.summary["speed"].to_numpy() == pytest.approx(10, rel=1e-3)
    assert back.summary["count"].sum() == 6
    names = back.lines.index if suffix == ".parquet" else back.lines["cluster_2"]
    assert "".join(names) == "abcdefghij"
