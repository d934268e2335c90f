"""Routes, their corridors and "other", from the dialog to the map."""

import numpy as np
import pytest
from real_qgis import Log, memory_layer, run, run_and_load, stored, values
from scipy import ndimage
from test_map import LAYERS, Result, clusters_seen, ink, legend, picture

# isort: split
from qgis.core import QgsMeshLayer, QgsProject, QgsRectangle, QgsWkbTypes

ALL = dict.fromkeys([*LAYERS, "OUTPUT_CORRIDORS", "OUTPUT_MESH"], "TEMPORARY_OUTPUT")
GREY = "#a0a0a0"


@pytest.fixture(autouse=True)
def project():
    QgsProject.instance().clear()
    return QgsProject.instance()


def lane(x, y, east, north, count):
    """Tracks side by side."""
    shifts = np.linspace(-0.01, 0.01, count)
    return [(x - n * north, y + n * east, east, north) for n in shifts]


def layer_of(tracks):
    rows = [(f"LineString ({x} {y}, {x + east} {y + north})",) for x, y, east, north in tracks]
    return memory_layer("LineString?crs=EPSG:4326", rows)


def town():
    """Two ways along one road, three more roads of which one is tiny, and two one-offs."""
    roads = [(0, 0, 1, 0, 12), (1, 0, -1, 0, 11), (0, 0.2, 0, 0.8, 10), (0.2, 1, 0.8, 0, 9)]
    tracks = [track for road in [*roads, (0.8, 0.6, 0.02, 0.02, 8)] for track in lane(*road)]
    return layer_of([*tracks, (-0.3, 0.5, 0.8, 0), (0.5, 0.9, 0.4, -0.7)])


def grid_of_lanes(count):
    return layer_of(t for n in range(count) for t in lane(n % 10, n // 10, 0.4, 0.3, 6))


@pytest.fixture
def routes():
    return run_and_load("cluster", INPUT=town(), MIN_CLUSTER_SIZE=5, **ALL)


@pytest.mark.parametrize(
    ("algorithm", "count", "found"),
    [("cluster", 4, 5), ("cluster", 2, 2), ("cluster", 500, 5), ("discover", 4, 4)],
)
def test_the_default_number_of_clusters_keeps_every_route(algorithm, count, found):
    lines = run(algorithm, log := Log(), INPUT=town(), MIN_CLUSTER_SIZE=5, N_CLUSTERS=count)
    assert set(values(lines["OUTPUT"], "cluster")) == set(range(found + 1))
    assert ("every route is kept" in str(log)) == ((algorithm, count) == ("cluster", 4))


def test_corridors_are_pale_and_lie_under_the_tracks(routes, project):
    corridors = routes["OUTPUT_CORRIDORS"]
    (group,) = project.layerTreeRoot().children()
    assert group.findLayerIds()[-2:] == [routes["OUTPUT"].id(), corridors.id()]
    assert legend(corridors) == legend(routes["OUTPUT"])[:5]
    assert 200 < picture([corridors], QgsRectangle(0.5, 0.999, 0.502, 1.001)).min() < 240


def test_other_is_grey_and_lies_under_the_routes(routes):
    lines = routes["OUTPUT"]
    label, shade = legend(lines)[5]
    assert "other" in label and shade == GREY and legend(routes["OUTPUT_PATHS"])[5] == (label, GREY)
    # The last tracks of the layer are the one-offs, and one of them crosses this route.
    track = next(feature for feature in lines.getFeatures() if feature["cluster"] == 2)
    x = track.geometry().vertexAt(0).x()
    crossing = picture([lines], QgsRectangle(x, 0.5, x, 0.5).buffered(1e-5), dpi=300)[200, 200]
    assert np.ptp(crossing) > 100  # a third of this with the grey on top


def test_the_toolbar_steps_on_to_other(routes, project):
    result = Result.near(None, project.layerTreeRoot())
    colours = [colour for _, colour in legend(routes["OUTPUT"])[:6]]
    for cluster in range(6):
        result.step(1)
        assert result.single() == cluster
    assert clusters_seen(routes["OUTPUT"], colours) == [5]
    assert not any(ink(routes[name]).any() for name in ALL if name != "OUTPUT")


def test_a_short_routes_arrows_are_small_until_it_is_zoomed_to(routes):
    (field := routes["OUTPUT_FIELD"]).setSubsetString("cluster = 4")
    lengths = []
    for margin in 1, 0.005:
        shapes, _ = ndimage.label(ink(field, QgsRectangle(0.8, 0.6, 0.82, 0.62).buffered(margin)))
        lengths.append([rows.stop - rows.start for rows, _ in ndimage.find_objects(shapes)])
    far, near = lengths
    assert max(far) < 0.7 * min(near) and len(near) > 8


def test_the_mesh_draws_each_route_even_where_two_overlap(routes, project):
    mesh, result = routes["OUTPUT_MESH"], Result.near(None, project.layerTreeRoot())
    colours = [colour for _, colour in legend(routes["OUTPUT"])[:6]]
    road, tiny = QgsRectangle(0.4, -0.1, 0.6, 0.1), QgsRectangle(0.8, 0.6, 0.82, 0.62)
    for cluster, extent in (0, road), (1, road), (4, tiny):
        result.show(cluster)
        seen = clusters_seen(mesh, colours, extent=extent)
        assert {colours[number] for number in seen} == {colours[cluster]}  # a reverse shares it


def test_the_smallest_of_many_routes_share_a_data_set(project):
    loaded = run_and_load("cluster", INPUT=grid_of_lanes(200), MIN_CLUSTER_SIZE=3, **ALL)
    mesh, last = loaded["OUTPUT_MESH"], list(loaded["OUTPUT_PATHS"].getFeatures())[-1]
    assert mesh.datasetGroupCount() < last["cluster"]
    assert not ink(mesh, last.geometry().boundingBox()).any()
    Result.near(None, project.layerTreeRoot()).show(last["cluster"])
    assert ink(mesh, last.geometry().boundingBox()).sum() > 200


def test_outputs_keep_their_geometry_types_where_there_is_no_route(tmp_path):
    files = dict.fromkeys(["OUTPUT", "OUTPUT_FIELD", "OUTPUT_CORRIDORS"], tmp_path / "a.gpkg")
    files["OUTPUT_MESH"] = tmp_path / "a.nc"
    run("cluster", log := Log(), INPUT=town(), MIN_CLUSTER_SIZE=40, **files)
    types = [stored(tmp_path / "a.gpkg", name).wkbType() for name in ("a_field", "a_corridors")]
    assert list(map(QgsWkbTypes.displayString, types)) == ["Point", "MultiPolygon"]
    assert "no corridors" in str(log) and QgsMeshLayer(str(tmp_path / "a.nc"), "", "mdal").isValid()


def test_tracks_are_tagged_by_a_model_of_routes(tmp_path):
    model = tmp_path / "model.json"
    found = run("cluster", INPUT=town(), MIN_CLUSTER_SIZE=5, OUTPUT_MODEL=model)["OUTPUT"]
    tagged = run_and_load("predict", INPUT=town(), MODEL=model)["OUTPUT"]
    assert values(tagged, "cluster") == values(found, "cluster")
    assert legend(tagged)[5] == ("5: other", GREY)
