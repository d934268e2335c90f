"""The four tables, and the files that hold them."""

import datetime
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import EPOCH, as_lines, said, steady
from matplotlib.collections import LineCollection
from matplotlib.quiver import Quiver, QuiverKey

import vfkm_geo
from vfkm_geo.palette import colour

pytestmark = pytest.mark.filterwarnings("ignore:Measured")


def m_values(frame):
    return shapely.get_coordinates(frame.geometry.array, include_m=True)[:, 2]


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def test_the_tables_have_their_columns(storms):
    assert list(storms.lines)[-3:] == ["cluster", "fit_error", "margin"]
    assert list(storms.field) == ["cluster", "u", "v", "speed", "bearing", "support", "geometry"]
    assert list(storms.streamlines) == ["cluster", "speed", "geometry"]
    assert list(storms.summary) == ["cluster", "count", "share", "speed", "fit_error"]
    assert storms.summary["count"].tolist() == storms.lines["cluster"].value_counts().tolist()
    assert storms.summary["count"].is_monotonic_decreasing


def test_error_and_margin_on_a_case_worked_by_hand():
    # Speeds of 4 and 6 share the field 5, and -5 is the other.
    coords = np.array([[(0, 0), (600, 0)], [(0, 0), (600, 0)], [(600, 0), (0, 0)]])
    layer = as_lines(coords, EPOCH + np.array([[0, 150], [0, 100], [0, 120]]), None)
    result = vfkm_geo.cluster(layer, 2, weight="equal")
    assert result.lines["fit_error"].tolist() == pytest.approx([1, 1, 0], abs=1e-4)
    assert result.lines["margin"].tolist() == pytest.approx([1 - 1 / 81, 1 - 1 / 121, 1])
    assert result.summary["speed"].tolist() == pytest.approx([5, 5])


def test_arrows_and_streamlines_stay_where_their_cluster_is():
    east = [[(0, y), (1000, y)] for y in range(0, 400, 10)]
    west = [[(1000, y), (0, y)] for y in range(700, 1001, 10)]
    layer = as_lines(np.array(east + west), crs=None)
    result = vfkm_geo.cluster(layer, 2, resolution=2)
    for table in result.field, result.streamlines:
        assert table[table["cluster"] == 0].total_bounds[3] < 420
        assert table[table["cluster"] == 1].total_bounds[1] > 670
    assert result.field.geometry.x.nunique() == 32 and result.field["support"].min() > 0
    eastward = result.streamlines[result.streamlines["cluster"] == 0]
    gaps = np.diff(np.sort(eastward.bounds["miny"])) / (1000 / 32)
    assert len(gaps) > 3 and gaps.min() > 1.4 and gaps.max() < 3.1
    assert (np.diff(shapely.get_coordinates(eastward.geometry.iloc[0])[:, 0]) > 0).all()
    everywhere = vfkm_geo.cluster(layer, 2, extrapolate=True).field
    assert len(everywhere) == 2 * 32 * 32 and (everywhere["support"] > 0).sum() == len(result.field)


def test_lines_behave_as_any_geodataframe(storms, tmp_path):
    storms.lines.to_file(tmp_path / "plain.gpkg")
    assert len(gpd.read_file(tmp_path / "plain.gpkg")) == len(storms.lines.to_crs(3857)) == 360
    assert storms.lines.plot(column="cluster").collections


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
    assert set(styles) == {"lines", "field", "streamlines"}
    for cluster in range(3):
        rgb = ",".join(map(str, bytes.fromhex(colour(cluster)[1:])))
        assert all(rgb in style for style in styles.values())
    assert len({colour(cluster) for cluster in range(200)}) == 200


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
    assert query(path, "SELECT count(*) FROM layer_styles") == [(3,)]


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

    monkeypatch.setattr("vfkm_geo.tables.streamline_table", disk_full)
    with pytest.raises(vfkm_geo.VfkmError, match="No space"):
        vfkm_geo.cluster(samples / "storms.gpkg", 1).to_file(
            tmp_path / f"out{suffix}", overwrite=True
        )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_what_a_shapefile_cannot_hold_is_noted(storms, tmp_path):
    notes = storms.to_file(tmp_path / "out.shp")
    assert said(notes, "day_of_year") and said(notes, "'start_time' was written as text")


def test_the_plot_has_a_panel_a_cluster(storms, tmp_path):
    land = gpd.GeoSeries([shapely.box(-60, 20, -40, 30)], crs=4326).to_crs(3857)
    figure = storms.plot(tmp_path / "map.png", background=land)
    assert (tmp_path / "map.png").read_bytes()[:4] == b"\x89PNG" and len(figure.axes) == 3
    for cluster, axes in enumerate(figure.axes):
        assert f"{storms.summary['count'][cluster]} tracks" in axes.get_title("left")
        assert axes.findobj(Quiver) and "m/s" in axes.findobj(QuiverKey)[0].label
        lightness = axes.findobj(LineCollection)[-1].get_colors()[:, :3].sum(axis=1)
        assert lightness[0] > lightness[-1] + 0.5
        assert len(axes.patches[0].get_path().vertices) > 4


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
