"""The algorithms, through processing.run."""

import pytest
from real_qgis import APP, command, processing, run, values

# isort: split
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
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


def memory_layer(definition, rows):
    layer = QgsVectorLayer(definition, "tracks", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer


def stored(path, name):
    return QgsVectorLayer(f"{path}|layername={name}")


def test_every_parameter_has_help_and_few_stand_on_top():
    algorithms = APP.processingRegistry().providerById("vfkm").algorithms()
    assert {a.name() for a in algorithms} == {
        "cluster",
        "prepare",
        "choose_k",
        "predict",
        "find_similar",
    }
    for algorithm in algorithms:
        inputs = [p for p in algorithm.parameterDefinitions() if not p.isDestination()]
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions())
        assert sum(not parameter.flags() & parameter.FlagAdvanced for parameter in inputs) <= 7


def test_the_labels_equal_the_cores_on_the_hurricanes(shared, tmp_path):
    source = shared / "real/atlantic_hurricanes.gpkg"
    command("cluster", source, "-k", 7, "-o", tmp_path / "core.gpkg")
    results = run("cluster", INPUT=source, N_CLUSTERS=7, OUTPUT_FIELD="TEMPORARY_OUTPUT")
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
    points = QgsVectorLayer(
        f"{(samples / 'harbour.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326",
        "",
        "delimitedtext",
    )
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


def test_a_layer_with_no_crs():
    layer = memory_layer("LineString", [("LineString (0 1, 1 1)",)])
    layer.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException, match="“Coordinates are planar”"):
        run("cluster", INPUT=layer, N_CLUSTERS=1)
    assert (
        run("cluster", INPUT=layer, N_CLUSTERS=1, CRS="EPSG:4326")["OUTPUT"].crs().authid()
        == "EPSG:4326"
    )
    assert values(run("cluster", INPUT=layer, N_CLUSTERS=1, PLANAR=True)["OUTPUT"], "cluster") == [
        0
    ]
