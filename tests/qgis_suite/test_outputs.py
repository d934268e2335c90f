"""An output harms no input, no other output and no other layer."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from real_qgis import memory_layer, points_in, run, stored, values

# isort: split
from qgis.core import QgsProcessingException, QgsVectorFileWriter, QgsVectorLayer

QUICK = {"N_CLUSTERS": 2, "N_INIT": 1}


def layers(path):
    with closing(sqlite3.connect(path)) as database:
        names = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    return names - {"layer_styles"}


def save(layer, path, name):
    how = QgsVectorFileWriter.SaveVectorOptions()
    how.layerName, how.driverName = name, QgsVectorFileWriter.driverForExtension(path.suffix)
    if path.exists():
        how.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), layer.transformContext(), how
    )[0]


@pytest.fixture
def circles(samples):
    return QgsVectorLayer(str(samples / "two_circles.gpkg"))


def test_outputs_share_a_geopackage_and_replace_only_what_we_wrote(circles, tmp_path):
    path = tmp_path / "it's work.gpkg"
    mine = memory_layer("Point?crs=EPSG:4326&field=note:string", [("Point (1 2)", "mine")])
    save(mine, path, "it's work_field")
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_FIELD", "OUTPUT_SUMMARY"], path)
    for count in 3, 2:
        results = run("cluster", INPUT=circles, N_CLUSTERS=count, N_INIT=1, **outputs)
        assert QgsVectorLayer(results["OUTPUT_SUMMARY"]).featureCount() == count
        assert layers(path) == {f"it's work{end}" for end in ("", "_field", "_field_2", "_summary")}
        arrows = QgsVectorLayer(results["OUTPUT_FIELD"])
        assert len(arrows.renderer().categories()) == count and arrows.labelsEnabled()
    assert values(stored(path, "it's work_field"), "note") == ["mine"]
    assert stored(path, "it's work").featureCount() == 600


@pytest.mark.parametrize(
    ("layer", "output"), [("", "tracks.gpkg"), ("|layername=tracks", "tracks")]
)
def test_an_output_named_as_the_input_geopackage_is_added_to_it(circles, tmp_path, layer, output):
    save(circles, path := tmp_path / "tracks.gpkg", "tracks")
    results = run("cluster", INPUT=f"{path}{layer}", OUTPUT=tmp_path / output, **QUICK)
    assert results["OUTPUT"] == f"{path}|layername=lines"
    assert "cluster" not in stored(path, "tracks").fields().names()
    assert stored(path, "tracks").featureCount() == stored(path, "lines").featureCount() == 600


def test_a_column_called_fid_may_repeat_in_a_shared_geopackage(tmp_path):
    rows = [(f"LineString (0 {n}, 1 {n})", 7) for n in range(3)]
    tracks = memory_layer("LineString?crs=EPSG:4326&field=fid:long", rows)
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_FIELD"], tmp_path / "out.gpkg")
    assert (
        values(QgsVectorLayer(run("cluster", INPUT=tracks, **outputs, **QUICK)["OUTPUT"]), "fid")
        == [7] * 3
    )


def test_an_output_that_would_replace_an_input_is_refused(circles, samples, tmp_path):
    save(circles, shapefile := tmp_path / "tracks.shp", "tracks")
    save(circles, package := tmp_path / "tracks.gpkg", "tracks")
    (link := tmp_path / "link.shp").symlink_to(shapefile)
    table = shutil.copy(samples / "harbour.csv", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if "gpkg" not in path.name}
    for algorithm, parameters in [
        ("cluster", {"INPUT": shapefile, "OUTPUT": shapefile}),
        ("cluster", {"INPUT": shapefile, "OUTPUT": link}),
        ("cluster", {"INPUT": shapefile, "OUTPUT_SUMMARY": tmp_path / "tracks.dbf"}),
        (
            "cluster",
            {"INPUT": package, "OUTPUT": f"ogr:dbname='{package}' table=\"tracks\" (geom)"},
        ),
        ("cluster", {"INPUT": package, "OUTPUT_MODEL": package}),
        ("find_similar", {"INPUT": circles, "EXAMPLES": shapefile, "OUTPUT": shapefile}),
        ("prepare", {"INPUT": points_in(Path(table)), "OUTPUT": table}),
        ("read", {"INPUT": table, "OUTPUT": table}),
        ("read", {"FOLDER": tmp_path, "OUTPUT": table}),
    ]:
        with pytest.raises(QgsProcessingException, match="which this run reads"):
            run(algorithm, **parameters)
    assert {path: path.read_bytes() for path in before} == before
    assert "cluster" not in stored(package, "tracks").fields().names()


def test_a_saved_geopackage_is_left_closed(circles, tmp_path):
    for _ in range(2):
        run("cluster", INPUT=circles, OUTPUT=tmp_path / "out.gpkg", **QUICK)
    assert [path.name for path in tmp_path.iterdir()] == ["out.gpkg"]
    assert tmp_path / "out.gpkg" not in {link.resolve() for link in Path("/proc/self/fd").iterdir()}


def test_two_outputs_cannot_be_one_file(circles, tmp_path):
    path = tmp_path / "out.geojson"
    with pytest.raises(QgsProcessingException, match="“Clustered tracks” and “Field arrows”"):
        run("cluster", INPUT=circles, OUTPUT=path, OUTPUT_FIELD=path)
    assert not path.exists()


def test_a_geopackage_that_cannot_be_opened_is_left_alone(circles, tmp_path):
    (path := tmp_path / "work.gpkg").write_text("months of work")
    with pytest.raises(QgsProcessingException, match="left as it is"):
        run("cluster", INPUT=circles, OUTPUT=path)
    assert path.read_text() == "months of work"
