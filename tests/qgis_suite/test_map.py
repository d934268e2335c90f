"""What the map shows: styles, arrows, time and the mesh."""

import math
import shutil

import numpy as np
import pytest
from real_qgis import ROOT, command, memory_layer, part, run, run_and_load, stored, values
from scipy import ndimage

# isort: split
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsDistanceArea,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMesh,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

Result = part("map.views").Result
LAYERS = {
    "OUTPUT_PATHS": "paths",
    "OUTPUT_FIELD": "field",
    "OUTPUT_STREAMLINES": "streamlines",
    "OUTPUT": "lines",
}
SIZE = 400


@pytest.fixture(autouse=True)
def project():
    QgsProject.instance().clear()
    return QgsProject.instance()


@pytest.fixture
def storms(samples, project):
    """The sample as a layer of the project, and its result loaded as the dialog would."""
    given = project.addMapLayer(QgsVectorLayer(str(samples / "storms.gpkg"), "My storms"))
    wanted = dict.fromkeys([*LAYERS, "OUTPUT_MESH"], "TEMPORARY_OUTPUT")
    return {"INPUT": given, **run_and_load("cluster", INPUT=given, N_CLUSTERS=3, **wanted)}


def legend(layer):
    categories = layer.renderer().categories()
    return [(entry.label(), entry.symbol().color().name()) for entry in categories]


def drawn(layers, extent=None, crs=None, moment=None, dpi=96):
    """The job, once it is done."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs or layers[0].crs())
    settings.setOutputSize(QSize(SIZE, SIZE))
    settings.setOutputDpi(dpi)
    settings.setExtent(extent or settings.fullExtent())
    if moment:
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(moment, moment.addSecs(1)))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job


def labels(layer, dpi=40):
    """Those that find room on the map, each on one line."""
    (view := layer.extent()).scale(1.5)
    placed = drawn([layer], view, dpi=dpi).takeLabelingResults().allLabels()
    return sorted(label.labelText.replace("\n", " ") for label in placed)


def picture(*what, **how):
    """Rows of pixels, each red, green and blue."""
    image = drawn(*what, **how).renderedImage()
    pixels = np.frombuffer(image.constBits().asstring(SIZE * SIZE * 4), np.uint8)
    return pixels.reshape(SIZE, SIZE, 4)[..., 2::-1].astype(int)


def ink(layer, *where, **how):
    return picture([layer], *where, **how).min(axis=2) < 230


def clusters_seen(layer, colours, **how):
    """Those whose colour, however faint, many pixels have."""
    darkness = 255 - picture([layer], **how).reshape(-1, 3)
    darkness = darkness[darkness.max(axis=1) > 40]
    shades = 255 - np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    norms = np.outer(np.linalg.norm(darkness, axis=1), np.linalg.norm(shades, axis=1))
    return np.flatnonzero((darkness @ shades.T / norms > 0.9995).sum(axis=0) > 40).tolist()


def test_a_run_loads_as_one_group_named_after_its_input(storms, project):
    group, given = project.layerTreeRoot().children()
    order = ["OUTPUT_PATHS", "OUTPUT_FIELD", "OUTPUT_STREAMLINES", "OUTPUT_MESH", "OUTPUT"]
    assert group.name() == "My storms" and group.findLayerIds() == [storms[n].id() for n in order]
    assert given.layer() is storms["INPUT"] and not given.isVisible()
    run_and_load("cluster", INPUT=storms["INPUT"], N_CLUSTERS=2, N_INIT=1)
    nodes = project.layerTreeRoot().children()
    assert [(node.name(), node.isVisible()) for node in nodes[:2]] == [
        ("My storms (2)", True),
        ("My storms", False),
    ]


def test_a_second_run_to_the_same_files_shows_the_new_result(samples, tmp_path, project):
    files = dict.fromkeys(["OUTPUT", "OUTPUT_PATHS"], tmp_path / "found.gpkg")
    files["OUTPUT_MESH"] = tmp_path / "mesh.nc"
    for count in 2, 3:
        loaded = run_and_load("cluster", INPUT=samples / "storms.gpkg", N_CLUSTERS=count, **files)
        colours = [colour for _, colour in legend(loaded["OUTPUT_PATHS"])]
        for output in "OUTPUT", "OUTPUT_PATHS":
            assert clusters_seen(loaded[output], colours) == list(range(count))
        assert loaded["OUTPUT_MESH"].datasetGroupCount() == count
        (group,) = project.layerTreeRoot().children()
        assert len(group.children()) == len(project.mapLayers()) == 3


def test_styles_are_the_same_loaded_saved_and_from_the_command(storms, samples, tmp_path):
    command("cluster", samples / "storms.gpkg", "-k", 3, "-o", tmp_path / "core.gpkg")
    files = {output: tmp_path / f"{name}.gpkg" for output, name in LAYERS.items()}
    run("cluster", INPUT=storms["INPUT"], N_CLUSTERS=3, **files)
    for output, name in LAYERS.items():
        loaded, saved = storms[output], QgsVectorLayer(str(files[output]))
        assert legend(loaded) == legend(saved)
        # Only the command's Python is sure to have the names of places.
        ours, commands = (
            [(caption.rpartition("(")[2], colour) for caption, colour in legend(layer)]
            for layer in (saved, stored(tmp_path / "core.gpkg", name))
        )
        assert ours == commands
        assert legend(saved)[0][0].startswith("0") and len(set(legend(saved))) >= 3
        colours = [colour for _, colour in legend(saved)[:3]]
        assert clusters_seen(saved, colours, dpi=150) == [0, 1, 2]
        assert (ink(saved, loaded.extent()) == ink(loaded, loaded.extent())).mean() > 0.98


def test_paths_are_bold_and_labelled_as_the_legend_names_them(storms):
    paths = storms["OUTPUT_PATHS"]
    named = [caption.partition(": ")[2].rpartition(" (")[0] for caption, _ in legend(paths)]
    assert set(labels(paths)) == set(named)
    labelled = ink(paths)
    paths.setLabelsEnabled(False)
    assert (ink(paths) != labelled).sum() > 200
    assert ndimage.binary_erosion(ink(paths), np.ones((3, 3))).sum() > 500


def test_both_ways_along_one_road_can_be_seen():
    ways = [("LineString (0 0, 0.1 0.1)",), ("LineString (0.1 0.1, 0 0)",)]
    layer = memory_layer("LineString?crs=EPSG:4326", ways * 10)
    paths = run_and_load("cluster", INPUT=layer, N_CLUSTERS=2, OUTPUT_PATHS="TEMPORARY_OUTPUT")[
        "OUTPUT_PATHS"
    ]
    paths.setLabelsEnabled(False)
    middle = QgsRectangle(0.04, 0.04, 0.06, 0.06)
    assert clusters_seen(paths, [colour for _, colour in legend(paths)], extent=middle) == [0, 1]


@pytest.mark.parametrize("count", [7, 50_000])
def test_a_lone_track_can_be_seen_among_few_or_many(count):
    rows = [(f"LineString (0 {n / count}, 1 {n / count})",) for n in range(count - 1)]
    layer = memory_layer("LineString?crs=EPSG:4326", [*rows, ("LineString (0 2, 1 2)",)])
    lines = run_and_load("cluster", INPUT=layer, N_CLUSTERS=1, RESOLUTION="2")["OUTPUT"]
    darkness = 255 - picture([lines], QgsRectangle(0, 1.5, 1, 2.5)).min(axis=2)
    assert darkness[:, SIZE // 2].sum() > (300 if count == 7 else 25)


def test_one_action_shows_a_cluster_and_one_steps_on(storms, project):
    result = Result.near(None, project.layerTreeRoot())
    arrows = project.layerTreeRoot().findLayer(storms["OUTPUT_FIELD"])
    colours = [colour for _, colour in legend(storms["OUTPUT_PATHS"])]
    assert not arrows.isVisible()
    for cluster in range(3):
        result.step(1)
        assert arrows.isVisible() and result.single() == cluster
        for output in (*LAYERS, "OUTPUT_MESH"):
            assert clusters_seen(storms[output], colours, dpi=150) == [cluster], output
    result.step(1)
    assert not arrows.isVisible() and clusters_seen(storms["OUTPUT"], colours) == [0, 1, 2]


def test_the_oddest_tracks_are_picked_out_with_their_reasons():
    odd = part("map.odd")
    rows = [(f"LineString (0 {n / 100}, 1 {n / 100 + n % 3 / 100})",) for n in range(100)]
    layer = memory_layer("LineString?crs=EPSG:4326", [*rows, ("LineString (0.5 0, 0.5 1)",)])
    lines = run_and_load("cluster", INPUT=layer, N_CLUSTERS=1, RESOLUTION="2")["OUTPUT"]
    view, top = QgsRectangle(0, 0, 1, 1), odd.oddest(lines, 7)
    assert [track.anomaly for track in top] == sorted(values(lines, "anomaly"))[:-8:-1]
    before = 255 - picture([lines], view).min(axis=2)
    odd.pick(lines, top[:1])
    during = 255 - picture([lines], view).min(axis=2)
    assert odd.has_picked(lines) and during[:, 190:210].mean(axis=0).max() > 200
    assert during[:, :150].mean() < 0.5 * before[:, :150].mean()
    assert labels(lines) == ["No. 1: odd direction"]
    odd.pick(lines, [])
    assert (255 - picture([lines], view).min(axis=2) == before).all()


def test_a_result_that_gives_no_reasons_has_its_odd_tracks_ranked(project, tmp_path):
    odd = part("map.odd")
    copy = shutil.copy(ROOT / "tests/released/0.2.0/result.gpkg", tmp_path)
    lines = project.addMapLayer(stored(copy, "lines"))
    odd.pick(lines, odd.oddest(lines, 1))
    assert not odd.reasons(lines) and labels(lines) == ["No. 1"]


@pytest.mark.parametrize(
    ("name", "land", "sea"),
    [
        ("EPSG:4326", (3, 47), (5, 41)),
        ("EPSG:3857", (3, 47), (5, 41)),
        ("EPSG:32632", (3, 47), (5, 41)),
        ("EPSG:32618", (-77, 41), (-70, 38)),
        ("EPSG:32756", (148, -32), (156, -34)),
        ("EPSG:3413", (-42, 72), (0, 70)),
    ],
)
def test_the_world_map_tells_land_from_sea_in_any_crs(project, name, land, sea):
    crs, degrees = map(QgsCoordinateReferenceSystem, (name, "EPSG:4326"))
    part("map.world").add_world(project, crs)
    (world,) = project.mapLayers().values()
    here, there = (
        QgsCoordinateTransform(degrees, crs, project).transform(*at) for at in (land, sea)
    )
    for place, is_land in (here, True), (there, False):
        view = QgsRectangle(place, place).buffered(3 * here.distance(there))
        assert (picture([world], view, crs)[SIZE // 2, SIZE // 2].min() < 250) == is_land
    assert world.isInScaleRange(5e6) and not world.isInScaleRange(2e5)  # a harbour


@pytest.mark.parametrize("zoom", [0.3, 1, 4, 20])
def test_arrows_never_touch(storms, zoom):
    extent = storms["OUTPUT_FIELD"].extent()
    extent.scale(zoom)
    shapes, count = ndimage.label(ink(storms["OUTPUT_FIELD"], extent))
    sizes = [max(r.stop - r.start, c.stop - c.start) for r, c in ndimage.find_objects(shapes)]
    assert count >= (20 if zoom <= 1 else 1) and max(sizes) <= 22  # one arrow's length, in pixels


@pytest.mark.parametrize("source", ["storms.gpkg", "two_circles.gpkg"])
def test_arrows_point_the_right_way_in_any_map_crs(samples, tmp_path, source, project):
    run("cluster", INPUT=samples / source, N_CLUSTERS=1, OUTPUT_FIELD=tmp_path / "field.gpkg")
    field = QgsVectorLayer(str(tmp_path / "field.gpkg"))
    arrow = max(field.getFeatures(), key=lambda feature: feature["speed"])
    field.setSubsetString(f"fid = {arrow.id()}")
    degrees, earth = QgsCoordinateReferenceSystem("EPSG:4326"), QgsDistanceArea()
    earth.setEllipsoid("WGS84")
    start = QgsCoordinateTransform(field.crs(), degrees, project).transform(
        arrow.geometry().asPoint()
    )
    step = start, earth.computeSpheroidProject(start, 100, math.radians(arrow["bearing"]))
    unnamed = "PROJ:+proj=laea +lat_0=60 +lon_0=-10 +ellps=WGS84"
    for crs in map(QgsCoordinateReferenceSystem, ["EPSG:4326", "EPSG:3857", "EPSG:3413", unnamed]):
        here, ahead = map(QgsCoordinateTransform(degrees, crs, project).transform, step)
        extent = QgsRectangle(here, here).buffered(here.distance(ahead))
        pixels = np.argwhere(ink(field, extent, crs, dpi=1000))
        assert abs(pixels.mean(axis=0) - SIZE / 2).max() < 40  # a millimetre
        up, right = (pixels - pixels.mean(axis=0)).T * [[-1], [1]]
        expected = math.radians(here.azimuth(ahead))
        along = right * math.sin(expected) + up * math.cos(expected)
        across = right * math.cos(expected) - up * math.sin(expected)
        tip, tail = along > 0.9 * along.max(), along < 0.9 * along.min()
        assert along.max() > 80 and abs(across[tip].mean()) < 4 and abs(across[tail].mean()) < 4
        assert np.ptp(across[tip]) < np.ptp(across[tail]) / 2


def test_time_steps_animate_in_the_field_layer_and_the_mesh(samples, tmp_path):
    files = "-o", tmp_path / "core.gpkg", "--mesh", tmp_path / "mesh.nc"
    command(
        "cluster", samples / "storms.gpkg", "-k", 1, "--time-steps", 6, "--period", "year", *files
    )
    field = QgsVectorLayer(f"{tmp_path}/core.gpkg|layername=field")
    moments = sorted(set(values(field, "time")))
    field.loadDefaultStyle()  # as the desktop does; the constructor resets a style's timing
    assert field.temporalProperties().isActive()
    inked = [ink(field, moment=when, dpi=30).sum() for when in (moments[0].addDays(1), None)]
    assert 0 < inked[0] < 0.8 * inked[1]
    mesh = QgsMeshLayer(str(tmp_path / "mesh.nc"), "mesh", "mdal")
    assert mesh.temporalProperties().isActive() and mesh.dataProvider().datasetCount(0) == 6
    assert mesh.temporalProperties().timeExtent().end().date().toString("yyyy-MM") == "1970-11"


def test_the_mesh_holds_each_clusters_field_in_the_layers_crs(samples, tmp_path):
    files = "-o", tmp_path / "core.gpkg", "--mesh", tmp_path / "mesh.nc"
    command("cluster", samples / "two_circles.gpkg", "-k", 2, *files)
    mesh = QgsMeshLayer(str(tmp_path / "mesh.nc"), "mesh", "mdal")
    assert mesh.crs().authid() == "EPSG:32632" and mesh.datasetGroupCount() == 2
    native = QgsMesh()
    mesh.dataProvider().populateMesh(native)
    arrows = QgsVectorLayer(f"{tmp_path}/core.gpkg|layername=field")
    faces = [native.face(number) for number in range(native.faceCount())]
    middles = [
        np.mean([(native.vertex(n).x(), native.vertex(n).y()) for n in f], axis=0) for f in faces
    ]
    for arrow in list(arrows.getFeatures())[::50]:
        point = arrow.geometry().asPoint()
        face = faces[np.linalg.norm(np.subtract(middles, (point.x(), point.y())), axis=1).argmin()]
        corners = [mesh.datasetValue(QgsMeshDatasetIndex(arrow["cluster"], 0), n) for n in face]
        value = np.mean([(corner.x(), corner.y()) for corner in corners], axis=0)
        assert value == pytest.approx((arrow["u"], arrow["v"]), abs=0.02)
