"""Discover, Cluster tracks and Tag tracks take what the command reads."""

import gzip
import re
import shutil

import pytest
from real_qgis import Log, command, part, run, stored, values

# isort: split
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)


@pytest.fixture(scope="module")
def by_command(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("raw") / "found.gpkg"
    command("discover", samples / "harbour.csv", "-o", path)
    return path


@pytest.mark.parametrize("kind", ["path", "packed", "no ending", "folder", "ogr", "delimitedtext"])
def test_a_raw_table_gives_the_commands_clusters(samples, by_command, tmp_path, kind):
    table = samples / "harbour.csv"
    if kind == "packed":
        (given := tmp_path / "log.csv.gz").write_bytes(gzip.compress(table.read_bytes()))
    elif kind == "no ending":
        given = shutil.copy(table, tmp_path / "log")
    elif kind == "folder":
        shutil.copy(table, given := tmp_path)
    elif kind == "path":
        given = table
    else:
        address = str(table) if kind == "ogr" else f"{table.as_uri()}?geomType=none"
        given = QgsVectorLayer(address, "log", kind)
    expected = values(stored(by_command, "lines"), "cluster")
    for lines in (
        run("discover", INPUT=given)["OUTPUT"],
        run("predict", INPUT=given, MODEL=by_command, DROP_STATIONARY=True)["OUTPUT"],
    ):
        assert values(lines, "cluster") == expected and lines.crs().authid() == "EPSG:4326"


def test_selected_rows_of_a_table(samples):
    table = QgsProject.instance().addMapLayer(QgsVectorLayer(str(samples / "harbour.csv")))
    ships = sorted(set(values(table, "ship_id")))[:9]
    table.selectByIds([row.id() for row in table.getFeatures() if row["ship_id"] in ships])
    selected = QgsProcessingFeatureSourceDefinition(table.id(), True)
    lines = run("cluster", INPUT=selected, N_CLUSTERS=1)["OUTPUT"]
    assert sorted(map(str, values(lines, "ship_id"))) == ships
    with pytest.raises(QgsProcessingException, match="“Encoding” is for reading a file"):
        run("cluster", INPUT=table, ENCODING="latin-1")


def test_a_field_that_only_the_layer_has_can_be_named(samples, tmp_path):
    path = shutil.copy(samples / "harbour.csv", tmp_path)
    table = QgsProject.instance().addMapLayer(QgsVectorLayer(path))
    table.addExpressionField("'ship ' || ship_id", part("compat").new_field("who", "text"))
    lines = run("cluster", INPUT=path, TRACK_ID=["who"], N_CLUSTERS=1)["OUTPUT"]
    assert set(values(lines, "who")) == set(values(table, "who"))


def test_columns_can_be_named_and_a_box_is_in_the_named_crs(tmp_path):
    rows = [f"{n // 4},{n},{500_000 + 100 * (n % 4)},{5_000_000 + n // 4 * 500}" for n in range(12)]
    (path := tmp_path / "log.csv").write_text("\n".join(rows))
    named = {"COLUMNS": "who,t,p,q", "TRACK_ID": ["who"], "X": "p", "Y": "q", "CRS": "EPSG:32632"}
    crop = "499000,501000,4999000,5000700 [EPSG:32632]"
    lines = run("cluster", log := Log(), INPUT=path, N_CLUSTERS=1, CROP=crop, **named)["OUTPUT"]
    assert lines.featureCount() == 2 and lines.crs().authid() == "EPSG:32632"
    assert "another CRS" not in str(log)


def test_a_raw_file_is_never_replaced(samples, tmp_path):
    table = shutil.copy(samples / "harbour.csv", tmp_path)
    for given in table, tmp_path:
        with pytest.raises(QgsProcessingException, match="which this run reads"):
            run("discover", INPUT=given, OUTPUT_SUMMARY=table)


def test_times_with_an_offset_reach_the_report(samples, tmp_path):
    text = re.sub(r"(\d\d:\d\d:\d\d)Z?", r"\1-06:00", (samples / "harbour.csv").read_text())
    (path := tmp_path / "log.csv.gz").write_bytes(gzip.compress(text.encode()))
    # As the dialog spells a packed file.
    run("discover", INPUT=f"/vsigzip/{path}", OUTPUT_REPORT=(page := tmp_path / "report.html"))
    assert "Start time (UTC-06:00)" in page.read_text()


def test_a_storm_archive_needs_no_reading_first(shared):
    lines = run("cluster", INPUT=shared / "real/hurdat2_pacific.txt", N_INIT=1)["OUTPUT"]
    assert lines.featureCount() > 1200 and set(values(lines, "cluster")) - {None} == {0, 1, 2, 3}
