"""A saved result opens as it was, whatever its input looked like."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from flows import as_lines, as_points, distinct_flows, said
from lanes import uneven

import vfkm_geo
from vfkm_geo import VfkmError
from vfkm_geo.messages.notes import Caution

COORDS, TIME, _ = distinct_flows(2, seed=1)
COORDS, TIME = COORDS + np.array([10, 50]), 1.7e9 + 1e5 * TIME
TALL = np.dstack([COORDS, 1000 * COORDS[..., :1]])
START, END = (pd.to_datetime(TIME[:, n], unit="s") for n in (0, -1))


def segments():
    pairs = np.stack([COORDS[:, :-1], COORDS[:, 1:]], axis=2).reshape(-1, 2, 2)
    when = pd.to_datetime(TIME[:, :-1].ravel(), unit="s")
    return as_lines(pairs, storm=np.repeat(np.arange(len(COORDS)), COORDS.shape[1] - 1), when=when)


INPUTS = {
    "lines with M": lambda: (as_lines(COORDS, TIME), {}),
    "no time, planar": lambda: (as_lines(COORDS, crs=None), {"crs": "planar", "directed": False}),
    "projected": lambda: (as_lines(COORDS).to_crs(3035), {"stability": True}),
    "points": lambda: (as_points(COORDS, TIME), {"max_speed": np.inf, "resolution": (5, 4)}),
    "start and end": lambda: (as_lines(COORDS, a=START, b=END), {"time": ["a", "b"]}),
    "an interval": lambda: (as_lines(COORDS), {"interval": pd.Timedelta("10min")}),
    "M in hours": lambda: (as_lines(COORDS, TIME / 3600), {"time": "M", "time_unit": "h"}),
    "segments": lambda: (segments(), {"track_id": "storm", "time": "when"}),
    "cropped": lambda: (as_lines(COORDS, TIME), {"crop": shapely.box(10, 50, 10.8, 51)}),
    "height": lambda: (as_lines(TALL, TIME), {"z_levels": 2, "z_unit": "ft"}),
    "a day": lambda: (as_lines(COORDS, TIME), {"time_steps": 3, "period": "day"}),
    "own columns": lambda: (as_lines(COORDS, TIME, cluster=7, margin="x"), {"name_by": "margin"}),
    "routes": lambda: (uneven(), {"min_cluster_size": 3, "n_clusters": 2}),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_a_result_opens_as_it_was_saved(kind, tmp_path):
    layer, options = INPUTS[kind]()
    saved = vfkm_geo.cluster(layer, **{"n_clusters": 2, **options})
    saved.to_file(tmp_path / "result.gpkg")
    opened = vfkm_geo.load_result(tmp_path / "result.gpkg")
    pd.testing.assert_frame_equal(opened.summary, saved.summary)
    added = list(saved.columns.values())
    pd.testing.assert_frame_equal(opened.lines[added], saved.lines[added])
    assert opened.columns == saved.columns and opened.notes == saved.notes
    assert [isinstance(n, Caution) for n in opened.notes] == [
        isinstance(n, Caution) for n in saved.notes
    ]
    assert opened.paths.geom_equals_exact(saved.paths, 1e-6).all()
    again = vfkm_geo.cluster(layer, **opened.options)
    assert again.lines[added].equals(saved.lines[added])
    assert opened.refine(2, 0).lines["path"].equals(saved.refine(2, 0).lines["path"])


def changed(path, statement):
    """As in QGIS's attribute table. Triggers name functions that plain SQLite lacks."""
    with closing(sqlite3.connect(path)) as database, database:
        for name in "IsEmpty", "MinX", "MaxX", "MinY", "MaxY":
            database.create_function(f"ST_{name}", 1, lambda _: 0)
        database.execute(statement)


@pytest.fixture(params=["lines with M", "routes"])
def stored(request, tmp_path):
    layer, options = INPUTS[request.param]()
    result = vfkm_geo.cluster(layer, **{"n_clusters": 2, **options})
    result.to_file(tmp_path / "result.gpkg")
    return result, tmp_path / "result.gpkg"


def test_a_cluster_changed_by_hand_is_kept_through_an_edit(stored):
    saved, path = stored
    row = saved.lines["cluster"].eq(0).idxmax()
    changed(path, f"UPDATE lines SET cluster = 1 WHERE fid = {row + 1}")
    opened = vfkm_geo.load_result(path)
    assert said(opened.notes, "model would not give them: 1")
    assert list(opened.summary["count"][:2] - saved.summary["count"][:2]) == [-1, 1]
    assert opened.lines.at[row, "fit_error"] > saved.lines.at[row, "fit_error"]
    assert opened.edit(split={0: 2}).lines.at[row, "cluster"] == 1


def test_deleted_lines_lower_the_counts_and_keep_the_numbers(stored):
    saved, path = stored
    changed(path, "DELETE FROM lines WHERE cluster = 0 AND fid % 4 > 0")
    opened = vfkm_geo.load_result(path)
    assert opened.summary["name"].equals(saved.summary["name"])
    assert opened.summary.at[0, "count"] < opened.summary.at[1, "count"]
    assert opened.summary["count"].sum() == len(opened.lines)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE lines SET cluster = 9 WHERE fid = 1", "the cluster '9"),
        ("ALTER TABLE lines RENAME COLUMN cluster TO kind", "no column 'cluster'"),
        ("DROP TABLE lines", "no layer 'lines'"),
        ("DROP TABLE vfkm_model", "no result GeoPackage"),
        ("UPDATE vfkm_model SET json = json_set(json, '$.result.notes', 5)", "damaged"),
    ],
)
def test_a_damaged_result_is_refused(stored, statement, words):
    changed(stored[1], statement)
    with pytest.raises(VfkmError, match=words):
        vfkm_geo.load_result(stored[1])


def test_other_files_are_refused(stored, tmp_path):
    stored[0].to_file(tmp_path / "result.geojson")
    for name, words in ("result.geojson", "no result GeoPackage"), ("none.gpkg", "cannot be read"):
        with pytest.raises(VfkmError, match=words):
            vfkm_geo.load_result(tmp_path / name)
    assert len(gpd.read_file(stored[1])) == len(stored[0].lines)
