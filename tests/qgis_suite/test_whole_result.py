"""A GeoPackage in the first output box holds the whole result, and vfkm:edit corrects it."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from real_qgis import (
    APP,
    Log,
    command,
    memory_layer,
    part,
    processing,
    run,
    run_and_load,
    stored,
    times_of,
    values,
)
from test_outputs import layers, save

# isort: split
from qgis.core import NULL, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

QUICK = {"N_CLUSTERS": 3, "N_INIT": 1}
TABLES = {"lines", "field", "streamlines", "summary", "paths"}
SHOWN = dict.fromkeys(["OUTPUT_PATHS", "OUTPUT_FIELD"], "TEMPORARY_OUTPUT")


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def storms(samples):
    return QgsVectorLayer(str(samples / "storms.gpkg"), "storms")


@pytest.fixture
def saved(storms, tmp_path):
    run("cluster", INPUT=storms, OUTPUT=(path := tmp_path / "it's found.gpkg"), **QUICK)
    return path


def note(text):
    return memory_layer("Point?crs=EPSG:4326&field=note:string", [("Point (1 2)", text)])


def names(path):
    summary = stored(path, "summary")
    return dict(zip(values(summary, "cluster"), values(summary, "name"), strict=True))


def test_the_first_box_alone_holds_what_the_command_and_tagging_open(storms, tmp_path):
    path = tmp_path / "found.gpkg"
    results = run("cluster", INPUT=storms, OUTPUT=path, **SHOWN, **QUICK)
    assert results["OUTPUT"] == str(path) and layers(path) == TABLES
    assert results["OUTPUT_PATHS"].providerType() == "memory"
    lines = QgsVectorLayer(results["OUTPUT"])
    assert times_of(lines) == times_of(storms)
    assert lines.fields().names()[: len(storms.fields())] == storms.fields().names()
    tagged = run("predict", INPUT=storms, MODEL=path)["OUTPUT"]
    command("edit", path, "-o", tmp_path / "again.gpkg")
    again = stored(tmp_path / "again.gpkg", "lines")
    assert values(lines, "cluster") == values(tagged, "cluster") == values(again, "cluster")


def test_columns_keep_their_types_and_values(tmp_path):
    kinds = "fid:long", "day:date", "n:int", "ok:boolean", "code:string", "seen:datetime", "no:int"
    seen = QDateTime(QDate(1951, 6, 25), QTime(6, 0), Qt.TimeSpec.UTC)
    rows = [
        ("LineStringZ (0 0 1, 1 0 2)", 7, QDate(2020, 1, 2), 3, True, "007", seen, NULL),
        ("LineStringZ (1 1 1, 0 1 2)", 7, NULL, NULL, NULL, NULL, NULL, NULL),
    ]
    given = memory_layer("LineStringZ?crs=EPSG:4326&field=" + "&field=".join(kinds), rows)
    run("cluster", INPUT=given, N_CLUSTERS=2, OUTPUT=(path := tmp_path / "found.gpkg"))
    for _ in range(2):
        lines = stored(path, "lines")
        for field in given.fields():
            assert lines.fields().field(field.name()).type() == field.type(), field.name()
            assert values(lines, field.name()) == values(given, field.name())
        run("edit", INPUT=path, OUTPUT=path, RENAME="0=East")


def test_a_result_joins_the_file_of_a_layer_that_is_open(samples, project, tmp_path):
    given = project.addMapLayer(
        QgsVectorLayer(path := shutil.copy(samples / "storms.gpkg", tmp_path))
    )
    loaded = run_and_load("cluster", INPUT=given, OUTPUT=path, **SHOWN, **QUICK)
    assert loaded["OUTPUT"].featureCount() == given.featureCount() == 360
    assert set(values(loaded["OUTPUT_PATHS"], "cluster")) == {0, 1, 2}


def test_a_temporary_output_that_is_loaded_is_still_known_by_its_id(storms, project):
    asked = {"INPUT": storms, "OUTPUT": "TEMPORARY_OUTPUT", **QUICK}
    results = processing.runAndLoadResults("vfkm:cluster", asked, feedback=(log := Log()))
    assert project.mapLayer(results["OUTPUT"]).name() == "Clustered tracks"
    assert "is lost when QGIS closes" in str(log)


def test_a_reopened_project_is_whole(storms, project, tmp_path):
    loaded = run_and_load("cluster", INPUT=storms, OUTPUT=tmp_path / "r.gpkg", **SHOWN, **QUICK)
    counts = {layer.name(): layer.featureCount() for layer in loaded.values()}
    assert project.write(str(tmp_path / "map.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "map.qgz"))
    now = {layer.name(): layer.featureCount() for layer in project.mapLayers().values()}
    assert counts.items() <= now.items() and len(counts) == 3 and all(counts.values())


def test_the_users_layers_stay_and_the_result_gives_way(storms, tmp_path):
    for name in "paths", "work":
        save(note("mine"), path := tmp_path / "work.gpkg", name)
    loaded = run_and_load("cluster", INPUT=storms, OUTPUT=path, **SHOWN, **QUICK)
    assert loaded["OUTPUT_PATHS"].source() == f"{path}|layername=paths_2"
    assert run("cluster", INPUT=storms, OUTPUT=path, **QUICK)["OUTPUT"].endswith("=lines")
    assert values(stored(path, "paths"), "note") == values(stored(path, "work"), "note") == ["mine"]


@pytest.mark.parametrize("name", ["lines", "Summary"])
def test_a_users_layer_with_a_name_that_the_result_needs_stays(storms, tmp_path, name):
    save(note("mine"), path := tmp_path / "work.gpkg", name)
    results = run("cluster", log := Log(), INPUT=storms, OUTPUT=path, **QUICK)
    assert values(stored(path, name), "note") == ["mine"] and "of your own" in str(log)
    assert QgsVectorLayer(results["OUTPUT"]).featureCount() == storms.featureCount()


@pytest.mark.parametrize("layer", ["", "|layername=lines"])
def test_a_result_that_is_the_input_stays(saved, layer):
    before = values(stored(saved, "lines"), "cluster")
    run("cluster", log := Log(), INPUT=f"{saved}{layer}", OUTPUT=saved, N_CLUSTERS=2, N_INIT=1)
    assert values(stored(saved, "lines"), "cluster") == before and "this run reads" in str(log)


def test_tracks_saved_by_themselves_do_not_stay_the_first_layer(storms, tmp_path):
    path = tmp_path / "found.gpkg"
    run("cluster", INPUT=storms, OUTPUT=f"{path}|layername=found", N_CLUSTERS=1)
    assert layers(path) == {"found"}
    for count in 3, 2:
        results = run("cluster", INPUT=storms, OUTPUT=path, N_CLUSTERS=count, N_INIT=1)
        assert results["OUTPUT"] == str(path) and layers(path) == TABLES
        assert len(set(values(QgsVectorLayer(str(path)), "cluster"))) == count


def test_a_relative_path_is_taken_from_qgiss_own_folder(saved, storms, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("cluster", INPUT=storms, OUTPUT="near.gpkg", **QUICK)["OUTPUT"] == "near.gpkg"
    assert layers(tmp_path / "near.gpkg") == TABLES


def test_an_edited_copy_takes_the_place_of_its_result(storms, project):
    loaded = run_and_load("cluster", INPUT=project.addMapLayer(storms), **SHOWN, **QUICK)
    edited = run_and_load("edit", INPUT=loaded["OUTPUT"], MERGE="0,1", **SHOWN)
    groups = [(group.name(), group.isVisible()) for group in project.layerTreeRoot().findGroups()]
    assert groups == [("storms (2)", True), ("storms", False)]
    assert [set(values(x["OUTPUT"], "cluster")) for x in (loaded, edited)] == [{0, 1, 2}, {0, 2}]


def test_edits_equal_the_commands(storms, tmp_path):
    found, ours, theirs = (tmp_path / f"{name}.gpkg" for name in ("found", "ours", "theirs"))
    run("cluster", INPUT=storms, OUTPUT=found, N_CLUSTERS=6, N_INIT=1)
    flags = "--rename", "0=A; b", "--rename", "1=C", "--merge", "1,2", "--split", "3:2"
    command("edit", found, *flags, "--drop", 4, "--drop", 5, "-o", theirs)
    edits = {"RENAME": "0=A; b; 1=C", "MERGE": ["1,2"], "SPLIT": "3:2", "DROP": "4; 5"}
    run("edit", INPUT=stored(found, "paths"), OUTPUT=ours, **edits)
    assert values(stored(ours, "lines"), "cluster") == values(stored(theirs, "lines"), "cluster")
    assert names(ours) == names(theirs) and (names(ours)[0], names(ours)[1]) == ("A; b", "C")


def test_a_split_parts_the_cluster_that_discover_showed(storms):
    found = run("discover", INPUT=storms)["OUTPUT"]
    edited = run("edit", INPUT=found, SPLIT="1:2")["OUTPUT"]
    moves = set(zip(values(found, "cluster"), values(edited, "cluster"), strict=True))
    assert moves == {(0, 0), (1, 1), (1, 3), (2, 2)} and edited.crs() == storms.crs()
    assert set(values(run("edit", INPUT=edited, MERGE="0,3")["OUTPUT"], "cluster")) == {0, 1, 2}


@pytest.mark.parametrize("temporary", [True, False])
def test_an_edit_in_place_updates_the_projects_layers(storms, project, tmp_path, temporary):
    output = "TEMPORARY_OUTPUT" if temporary else tmp_path / "found.gpkg"
    loaded = run_and_load("cluster", INPUT=storms, OUTPUT=output, **SHOWN, **QUICK)
    nodes = project.layerTreeRoot().findLayers()
    before = [(node.layerId(), node.name(), node.itemVisibilityChecked()) for node in nodes]
    counts = Counter(values(loaded["OUTPUT"], "cluster"))
    file = part("layers.whole").file_of(loaded["OUTPUT"])
    assert part("layers.whole").is_temporary(file) == temporary
    run("edit", INPUT=loaded["OUTPUT_FIELD"], OUTPUT=file, MERGE="0,2", RENAME="1=Westward")
    assert Counter(values(loaded["OUTPUT"], "cluster")) == {0: counts[0] + counts[2], 1: counts[1]}
    for layer in loaded.values():
        assert layer.featureCount() == len(values(layer, "cluster"))
        assert set(values(layer, "cluster")) == {0, 1}
    captions = part("map.views").Result.near(None, project.layerTreeRoot()).captions()
    assert list(captions) == [0, 1] and "Westward" in captions[1]
    nodes = project.layerTreeRoot().findLayers()
    assert before == [(node.layerId(), node.name(), node.itemVisibilityChecked()) for node in nodes]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"MERGE": "0,9", "RENAME": "1=Kept"}, "“Merge”.* 9"),
        ({"SPLIT": "two"}, "“Split” is 'two'"),
        ({"DROP": "0", "PROFILE": "absent"}, "absent"),
    ],
)
def test_a_failed_edit_changes_nothing(saved, edits, message):
    def dump():
        with closing(sqlite3.connect(saved)) as database:
            return list(database.iterdump())

    before = dump()
    with pytest.raises(QgsProcessingException, match=message):
        run("edit", INPUT=saved, OUTPUT=saved, **edits)
    assert dump() == before


def test_what_cannot_be_edited_is_explained(storms, saved, project):
    with pytest.raises(QgsProcessingException, match="first output box only"):
        run("edit", INPUT=storms, DROP="0")
    lines = project.addMapLayer(stored(saved, "lines"))
    lines.startEditing()
    lines.deleteFeature(1)
    with pytest.raises(QgsProcessingException, match="unsaved changes"):
        run("edit", INPUT=saved, OUTPUT=saved, DROP="0")
    assert lines.commitChanges()
    assert run("edit", INPUT=saved)["OUTPUT"].featureCount() == storms.featureCount() - 1


def test_a_released_result_can_be_edited(root, tmp_path):
    path = shutil.copy(root / "tests/released/0.2.0/result.gpkg", tmp_path)
    run("edit", INPUT=path, OUTPUT=path, RENAME="0=First")
    assert names(path)[0] == "First"


@pytest.mark.parametrize(
    ("source", "given"),
    [
        ("storms.gpkg", {}),
        ("harbour.csv", {}),
        ("harbour.csv", {"N_CLUSTERS": 3, "TRACK_ID": ["ship_id"], "MIN_INTERVAL": "2min"}),
        ("storms.gpkg", {"RESOLUTION": "5,4", "EXTENT": "-80,-40,10,40 [EPSG:4326]"}),
    ],
)
def test_a_results_own_options_give_it_again(samples, tmp_path, source, given):
    run("discover", INPUT=samples / source, OUTPUT=(path := tmp_path / "found.gpkg"), **given)
    first, chosen = stored(path, "lines"), part("layers.whole").options_of(path)
    name = part("map.editing").dialog_for(chosen)
    algorithm = APP.processingRegistry().algorithmById(f"vfkm:{name}")
    filled = part("dialog.parameters").parameters_for(chosen, algorithm, first.crs())
    assert {option.upper() for option in chosen} == set(filled)
    again = run(name, INPUT=samples / source, **filled)["OUTPUT"]
    assert values(again, "cluster") == values(first, "cluster")
