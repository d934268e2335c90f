"""What the map shows: styles, arrows, time and the mesh."""

import math

import numpy as np
import pytest
from real_qgis import APP, command, processing, values

# isort: split
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMesh,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def legend(layer):
    categories = layer.renderer().categories()
    return [(entry.label(), entry.symbol().color().name()) for entry in categories]


def ink(layer, crs, extent, moment=None, dpi=96):
    """Render the layer; the (row, column) of each pixel that is not white."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(300, 300))
    settings.setOutputDpi(dpi)
    settings.setExtent(extent)
    if moment:
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(moment, moment.addSecs(1)))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = np.frombuffer(image.constBits().asstring(300 * 300 * 4), np.uint8).reshape(300, 300, 4)
    return np.argwhere(pixels[..., :3].min(axis=2) < 230)


def test_loaded_outputs_are_styled_like_the_cores_geopackage(samples, tmp_path):
    command("cluster", samples / "storms.gpkg", "-k", 3, "-o", tmp_path / "core.gpkg")
    outputs = {"OUTPUT": "lines", "OUTPUT_FIELD": "field", "OUTPUT_STREAMLINES": "streamlines"}
    parameters = dict.fromkeys([*outputs, "OUTPUT_MESH"], "TEMPORARY_OUTPUT")
    project = QgsProject.instance()
    results = processing.runAndLoadResults(
        "vfkm:cluster", {"INPUT": str(samples / "storms.gpkg"), "N_CLUSTERS": 3, **parameters}
    )
    stored_lines = QgsVectorLayer(f"{tmp_path}/core.gpkg|layername=lines")
    for output, name in outputs.items():
        stored = QgsVectorLayer(f"{tmp_path}/core.gpkg|layername={name}")
        assert legend(project.mapLayer(results[output])) == legend(stored)
        assert legend(stored)[0] == (
            f"0: {values(stored_lines, 'cluster').count(0)} tracks, 5.48 m/s",
            "#1f6fc4",
        )
        assert len(ink(stored, stored.crs(), stored.extent())) > 2000
    APP.processEvents()
    stack = project.layerTreeRoot().findLayerIds()
    assert (
        stack.index(results["OUTPUT_FIELD"])
        < stack.index(results["OUTPUT_STREAMLINES"])
        < stack.index(results["OUTPUT"])
    )
    (mesh,) = project.mapLayersByName("Field mesh")
    assert len(ink(mesh, mesh.crs(), mesh.extent())) > 500


@pytest.mark.parametrize("source", ["storms.gpkg", "two_circles.gpkg"])
@pytest.mark.parametrize(
    "shown_in",
    ["EPSG:4326", "EPSG:3857", "EPSG:3413", "PROJ:+proj=laea +lat_0=60 +lon_0=-10 +ellps=WGS84"],
)
def test_arrows_point_the_right_way_in_any_map_crs(samples, tmp_path, source, shown_in):
    from pyproj import Geod

    command("cluster", samples / source, "-k", 1, "-o", tmp_path / "core.gpkg")
    field = QgsVectorLayer(f"{tmp_path}/core.gpkg|layername=field")
    arrow = max(field.getFeatures(), key=lambda feature: feature["speed"])
    field.setSubsetString(f"fid = {arrow.id()}")
    degrees, crs = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateReferenceSystem(shown_in)
    here = QgsCoordinateTransform(field.crs(), degrees, QgsProject.instance()).transform(
        arrow.geometry().asPoint()
    )
    ahead = QgsPointXY(*Geod(ellps="WGS84").fwd(here.x(), here.y(), arrow["bearing"], 100)[:2])
    here, ahead = map(
        QgsCoordinateTransform(degrees, crs, QgsProject.instance()).transform, (here, ahead)
    )
    extent = QgsRectangle(here, here).buffered(here.distance(ahead))
    up, right = (ink(field, crs, extent, dpi=900) - 149.5).T * [[-1], [1]]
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
    drawn = [
        len(ink(field, field.crs(), field.extent(), when)) for when in (moments[0].addDays(1), None)
    ]
    assert 0 < drawn[0] < 0.8 * drawn[1]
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
