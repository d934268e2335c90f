"""The algorithms, through processing.run."""

import csv
import re
from datetime import datetime, timezone

import pytest
from real_qgis import (
    APP,
    NEWEST_PYTHON,
    Log,
    command,
    memory_layer,
    points_in,
    processing,
    run,
    stored,
    times_of,
    values,
)

# isort: split
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime


@pytest.fixture(params=["old libraries", "newest libraries"])
def either_set(request, monkeypatch):
    if request.param == "newest libraries":
        monkeypatch.setenv("VFKM_PYTHON", str(NEWEST_PYTHON))


def test_the_labels_equal_the_cores_on_the_hurricanes(shared, tmp_path):
    source = shared / "real/atlantic_hurricanes.gpkg"
    command("cluster", source, "-k", 7, "--n-init", 2, "-o", tmp_path / "core.gpkg")
    results = run("cluster", INPUT=source, N_CLUSTERS=7, N_INIT=2, OUTPUT_FIELD="TEMPORARY_OUTPUT")
    assert values(results["OUTPUT"], "cluster") == values(
        stored(tmp_path / "core.gpkg", "lines"), "cluster"
    )
    assert values(results["OUTPUT_FIELD"], "u") == pytest.approx(
        values(stored(tmp_path / "core.gpkg", "field"), "u"), abs=1e-6
    )


def test_options_reach_the_core(samples, tmp_path):
    source = samples / "storms.gpkg"
    flags = "--preset routes --n-init 1 --resolution 5,4 --extent -80,10,-40,40 --no-directed"
    command(
        "cluster", source, "-k", 2, "-o", tmp_path / "core.gpkg", "--refine", "0:2", *flags.split()
    )
    options = {
        "PRESET": "routes",
        "N_INIT": 1,
        "RESOLUTION": "5,4",
        "DIRECTED": False,
        "REFINE": "0:2",
    }
    lines = run(
        "cluster", INPUT=source, N_CLUSTERS=2, EXTENT="-80,-40,10,40 [EPSG:4326]", **options
    )["OUTPUT"]
    assert values(lines, "path") == values(stored(tmp_path / "core.gpkg", "lines"), "path")


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "out.gpkg"])
def test_features_come_back_exactly(tmp_path, output):
    start = QDateTime(QDate(1951, 6, 25), QTime(6, 0), Qt.TimeSpec.UTC)
    kinds = "start_time:datetime", "end_time:datetime", "cluster:string", "fid:long", "day:date"
    fields = "&".join(f"field={kind}" for kind in kinds)
    rows = [
        (
            "CompoundCurveZ (CircularStringZ (0 0 1, 500 500 2, 1000 0 3))",
            start,
            start.addSecs(157),
            "a",
            1,
            QDate(2020, 1, 2),
        ),
        ("CompoundCurveZ ((1000 900 1, 0 900 1))", start, start.addSecs(50), NULL, 1, NULL),
        ("CompoundCurveZ ((0 0 0, 5 5 0))", NULL, NULL, "007", NULL, NULL),
        ("", start, start, "", 2**60, NULL),
    ]
    layer = memory_layer(f"CompoundCurveZ?{fields}", rows)
    layer.setCrs(
        QgsCoordinateReferenceSystem("PROJ:+proj=laea +lat_0=12.3 +lon_0=45.6 +ellps=WGS84")
    )
    target = output if output.isupper() else tmp_path / output
    results = run(
        "cluster", INPUT=layer, N_CLUSTERS=2, OUTPUT=target, OUTPUT_SUMMARY="TEMPORARY_OUTPUT"
    )
    lines = results["OUTPUT"] if output.isupper() else QgsVectorLayer(results["OUTPUT"])
    for before, after in zip(layer.getFeatures(), lines.getFeatures(), strict=True):
        assert [after[name] for name in layer.fields().names()] == before.attributes()
        assert after.geometry().asWkt() == before.geometry().asWkt() or (
            after.geometry().isEmpty() and before.geometry().isEmpty()
        )
    assert values(lines, "cluster_2")[2:] == [None, None] and "12.3" in lines.crs().toProj()
    assert sorted(values(results["OUTPUT_SUMMARY"], "speed")) == pytest.approx([10, 20], rel=0.01)


def test_selected_features_only(samples):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(samples / "storms.gpkg")))
    layer.selectByExpression("kind <> 'drifting'")
    lines = run(
        "cluster", INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True), N_CLUSTERS=2
    )["OUTPUT"]
    assert lines.featureCount() == layer.selectedFeatureCount() < 360
    assert set(values(lines, "kind")) == {"recurving", "westward"}


def test_points_are_taken_directly_and_can_be_prepared(samples):
    points = points_in(samples / "harbour.csv")
    feedback = QgsProcessingFeedback()
    direct = run("cluster", feedback, INPUT=points, N_CLUSTERS=4, DROP_STATIONARY=True)["OUTPUT"]
    assert "'ship_id'; “Track id” changes this" in feedback.textLog()
    prepared = run(
        "prepare", INPUT=points, DROP_STATIONARY=True, TRACK_ID=["ship_id"], TIME=["time"]
    )["OUTPUT"]
    assert prepared.featureCount() == 80 and values(prepared, "start_time")[0].date() == QDate(
        2024, 6, 1
    )
    assert values(run("cluster", INPUT=prepared, N_CLUSTERS=4)["OUTPUT"], "cluster") == values(
        direct, "cluster"
    )
    square = memory_layer(
        "Polygon?crs=EPSG:4326", [("Polygon ((4 54, 4.03 54, 4.03 54.02, 4 54.02, 4 54))",)]
    )
    cropped = run("prepare", INPUT=points, CROP_LAYER=square)["OUTPUT"]
    assert cropped.featureCount() >= 48 and square.extent().buffered(1e-9).contains(
        cropped.extent()
    )


def test_choose_predict_and_find_similar(samples, tmp_path):
    source = samples / "storms.gpkg"
    choice = run("choose_k", INPUT=source, K_RANGE="1-5", OUTPUT_REPORT=tmp_path / "k.html")
    assert choice["BEST"] == 3 and choice["OUTPUT"].featureCount() == 5
    files = {"OUTPUT_MODEL": tmp_path / "m.json", "OUTPUT_REPORT": tmp_path / "r.html"}
    lines = run(
        "cluster", INPUT=source, AUTO_CLUSTERS=True, PROFILE=["kind"], BACKGROUND=source, **files
    )["OUTPUT"]
    assert "3 movement patterns" in files["OUTPUT_REPORT"].read_text()
    outputs = (
        APP.processingRegistry().algorithmById("vfkm:cluster").outputDefinition("OUTPUT_REPORT")
    )
    assert outputs.type() == "outputHtml"
    tagged = run("predict", INPUT=source, MODEL=files["OUTPUT_MODEL"])["OUTPUT"]
    assert values(tagged, "cluster") == values(lines, "cluster")
    sketch = memory_layer("LineString?crs=EPSG:4326", [("LineString (-45 15, -46 30)",)])
    ranked = run("find_similar", INPUT=source, EXAMPLES=sketch)["OUTPUT"]
    assert values(ranked, "rank")[:3] == [1, 2, 3] and set(values(ranked, "kind")[:5]) == {
        "drifting"
    }


def test_in_a_model(samples):
    model, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    steps = {
        "prepare": {
            "INPUT": source.fromStaticValue(str(samples / "storms.gpkg")),
            "PIECE_DURATION": source.fromStaticValue("3d"),
        },
        "cluster": {"INPUT": source.fromChildOutput("prepare", "OUTPUT")},
    }
    for name, inputs in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"vfkm:{name}")
        child.setChildId(name)
        for parameter, value in inputs.items():
            child.addParameterSources(parameter, [value])
        output = QgsProcessingModelOutput("lines")
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        child.setModelOutputs({"lines": output} if name == "cluster" else {})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (name,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    lines = processing.run(model, {name: "TEMPORARY_OUTPUT"})[name]
    assert lines.featureCount() > 720 and set(values(lines, "cluster")) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"N_CLUSTERS": 3}, "“Number of clusters” is 3, but there are only 2"),
        ({"RESOLUTION": "fine"}, "“Grid resolution” is 'fine'"),
        ({"M_IS_TIME": True}, "no M values"),
    ],
)
def test_a_mistake_is_a_plain_message(parameters, message):
    layer = memory_layer(
        "LineString?crs=EPSG:4326", [("LineString (0 1, 1 1)",), ("LineString (1 2, 0 2)",)]
    )
    with pytest.raises(QgsProcessingException, match=message) as raised:
        run("cluster", INPUT=layer, **parameters)
    assert "Traceback" not in str(raised.value)


def test_awkward_values_and_names_reach_the_core_as_they_are():
    fields = 'field=id:long&field=say "hi":string&field=size:double&field=odd:double'
    text, big = 'a "b"\n"1":nan,\t\\ é', 2**60 + 1
    rows = [
        (f"Point ({x} {track})", big + track, text, 2.0 + track * (0.1 + 0.2), float("inf"))
        for track in (0, 1)
        for x in (0, 1)
    ]
    lines = run("prepare", INPUT=memory_layer(f"Point?crs=EPSG:4326&{fields}", rows))["OUTPUT"]
    assert values(lines, "id") == [big, big + 1] and values(lines, 'say "hi"') == [text] * 2
    assert values(lines, "size") == [2.0, 2.0 + (0.1 + 0.2)]


def test_times_survive_as_m_in_and_out(either_set, samples):
    fixes = {}
    with (samples / "harbour.csv").open() as file:
        for row in csv.DictReader(file):
            moment = datetime.fromisoformat(row["time"].removesuffix("Z"))
            fixes.setdefault(row["ship_id"], []).append(
                moment.replace(tzinfo=timezone.utc).timestamp()
            )
    read = run("read", INPUT=samples / "harbour.csv")["OUTPUT"]
    assert read.crs().authid() == "EPSG:4326"
    assert times_of(read) == [sorted(fixes[str(ship)]) for ship in values(read, "ship_id")]
    assert times_of(run("prepare", INPUT=read)["OUTPUT"]) == times_of(read)
    storms = QgsVectorLayer(str(samples / "storms.gpkg"))
    assert times_of(run("read", INPUT=samples / "storms.gpkg")["OUTPUT"]) == times_of(storms)
    measured = memory_layer(
        "PointZM?crs=EPSG:4326&field=track_id:int",
        [(f"PointZM ({n} 0 7 {1e9 - n})", 1) for n in range(3)],
    )
    line = run("prepare", INPUT=measured, M_IS_TIME=True)["OUTPUT"]
    assert times_of(line) == [[1e9 - 2, 1e9 - 1, 1e9]]


def test_read_takes_a_folder_and_typed_columns(tmp_path):
    for name, y in ("a", 50), ("b", 51):
        rows = [f"{name},{n // 2},2024-01-01T00:0{n},{10 + n / 100},{y}" for n in range(4)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["who,leg,when,p,q", *rows]))
    named = {"TRACK_ID": "who, leg", "TIME": "when", "X": "p", "Y": "q", "CRS": "EPSG:4326"}
    lines = run("read", FOLDER=tmp_path, **named)["OUTPUT"]
    assert times_of(lines) == [[1704067200, 1704067260], [1704067320, 1704067380]] * 2
    assert times_of(run("read", INPUT=tmp_path, **named)["OUTPUT"]) == times_of(lines)
    bare = (tmp_path / "a.csv").rename(tmp_path / "no_ending")
    assert times_of(run("read", INPUT=bare, **named)["OUTPUT"]) == times_of(lines)[:2]
    with pytest.raises(QgsProcessingException, match="either “File” or “Folder”"):
        run("read")


@pytest.mark.parametrize(
    ("name", "count"),
    [("porto_taxi.csv", 320), ("hurdat2_pacific.txt", 1242), ("geolife_plt", 12), ("hikes.gpx", 3)],
)
def test_read_opens_what_qgis_cannot(shared, name, count):
    lines = run(
        "read",
        INPUT=shared / "real" / name,
        **({"CRS": "EPSG:4326", "INTERVAL": "15s"} if "porto" in name else {}),
    )["OUTPUT"]
    assert 0.95 * count <= lines.featureCount() <= count
    assert any(times[-1] > times[0] for times in times_of(lines) if times)


def test_discover_needs_only_its_input(either_set, samples, tmp_path):
    outputs = {"OUTPUT_PATHS": "TEMPORARY_OUTPUT", "OUTPUT_REPORT": tmp_path / "report.html"}
    found = run("discover", INPUT=samples / "storms.gpkg", **outputs)
    pairs = set(
        zip(values(found["OUTPUT"], "kind"), values(found["OUTPUT"], "cluster"), strict=True)
    )
    assert set(values(found["OUTPUT_PATHS"], "cluster")) == {cluster for _, cluster in pairs}
    assert len({cluster for _, cluster in pairs}) == 3
    assert "3 movement patterns" in outputs["OUTPUT_REPORT"].read_text()


def test_discover_heeds_a_value_that_is_the_usual_default(samples):
    log, harbour = Log(), points_in(samples / "harbour.csv")
    run("discover", log, INPUT=harbour, RESOLUTION="8", USE_SPEED="yes", TRIPS="no")
    chosen = "\n".join(text for _, text in log.lines if text.startswith("Chose"))
    assert "“Number of clusters” =" in chosen
    assert not re.search("“(Grid resolution|Use speed|Cut logs into trips)”", chosen)


def test_discover_takes_a_number_an_id_and_a_time(samples):
    named = {"N_CLUSTERS": 2, "TRACK_ID": ["ship_id"], "TIME": ["time"]}
    lines = run("discover", INPUT=points_in(samples / "harbour.csv"), **named)["OUTPUT"]
    assert set(values(lines, "cluster")) - {None} == {0, 1, 2}  # the two busiest routes, and other
