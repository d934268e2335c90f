"""A result's one legend: its entries, their ticks, and what an edit leaves of them."""

import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from real_qgis import (
    APP,
    NEWEST_PYTHON,
    ROOT,
    Log,
    command,
    memory_layer,
    part,
    run,
    run_and_load,
    values,
)
from test_map import Result, ink, labels, legend
from test_routes_on_map import lane, layer_of

# isort: split
from qgis.core import (
    QgsLayerTreeModel,
    QgsLayoutItemLegend,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsLayerTreeView
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt


@pytest.fixture(autouse=True)
def project():
    QgsProject.instance().clear()
    return QgsProject.instance()


@pytest.fixture
def saved(samples, tmp_path):
    command("cluster", samples / "storms.gpkg", "-k", 4, "-o", tmp_path / "a.gpkg")
    return tmp_path / "a.gpkg"


def opened(path, names=("lines", "field", "paths")):
    layers = [QgsVectorLayer(f"{path}|layername={name}", name) for name in names]
    return [QgsProject.instance().addMapLayer(layer) for layer in layers]


def edit(path, edits):
    code = "import sys, vfkm_geo as v; p = sys.argv[1]; "
    code += f"v.load_result(p).edit(**{edits!r}).to_file(p, overwrite=True)"
    subprocess.run([NEWEST_PYTHON, "-c", code, path], check=True, cwd=ROOT)


def unticked(layer):
    return [entry.value() for entry in layer.renderer().categories() if not entry.renderState()]


def test_restyling_shows_an_edit_and_keeps_places_and_ticks(saved, project):
    lines, field, paths = opened(saved)
    root = project.layerTreeRoot()
    root.findLayer(field).setItemVisibilityChecked(False)
    paths.renderer().updateCategoryRenderState(3, False)
    order, result = root.findLayerIds(), Result.near(None, root)
    edit(saved, {"merge": [[0, 1]], "rename": {2: "Gulf"}})
    result.restyle()
    assert set(result.captions()) == set(values(lines, "cluster")) == {0, 2, 3}
    assert "Gulf" in result.captions()[2] and root.findLayerIds() == order
    assert [list(map(int, unticked(layer))) for layer in (lines, field, paths)] == [[3]] * 3
    assert not root.findLayer(field).isVisible()


def test_the_selected_entries_count_or_else_the_selected_features(saved, project):
    lines, _, paths = opened(saved)
    view, root = QgsLayerTreeView(), project.layerTreeRoot()
    view.setModel(model := QgsLayerTreeModel(root))
    iface, result = SimpleNamespace(layerTreeView=lambda: view), Result.near(None, root)
    assert result.selected_clusters(iface) == []
    lines.selectByExpression("cluster = 2")
    paths.selectByExpression("cluster = 0")
    assert result.selected_clusters(iface) == [0, 2]
    for layer in lines, paths:
        layer.removeSelection()
    view.setCurrentIndex(view.legendNode2index(model.layerLegendNodes(root.findLayer(paths))[3]))
    assert result.selected_clusters(iface) == [3]


@pytest.fixture
def watcher(project):
    yield (watcher := part("map.watching").Watcher(project))
    sip.delete(watcher)


@pytest.fixture
def many():
    """Twenty roads, each less busy than the last. The first has a way back."""
    roads = [(n % 5, n // 5, 0.4, 0.3, 30 - n) for n in range(20)] + [(0.4, 0.3, -0.4, -0.3, 31)]
    wanted = dict.fromkeys(["OUTPUT_PATHS", "OUTPUT_FIELD", "OUTPUT_CORRIDORS"], "TEMPORARY_OUTPUT")
    tracks = layer_of(track for road in roads for track in lane(*road))
    return run_and_load("cluster", INPUT=tracks, MIN_CLUSTER_SIZE=5, **wanted)


def printed(project):
    """The entries of a new print layout's legend."""
    layout = QgsPrintLayout(project)
    layout.addLayoutItem(item := QgsLayoutItemLegend(layout))
    item.model().setLayerStyleOverrides({})
    nodes = project.layerTreeRoot().findLayers()
    entries = [entry for node in nodes for entry in item.model().layerLegendNodes(node)]
    return [entry.evaluateLabel() or entry.data(Qt.DisplayRole) for entry in entries]


def test_the_busiest_dozen_are_named_and_the_rest_share_an_entry(many, project):
    paths, entries = many["OUTPUT_PATHS"], printed(project)
    assert [entry.partition(":")[0] for entry in entries[:13]] == list(map(str, range(13)))
    assert entries[13] == f"8 more routes ({sum(range(11, 19))} tracks)" and len(entries) == 15
    assert len(labels(paths, dpi=20)) == 12
    paths.setLabelsEnabled(False)
    boxes = {path["cluster"]: path.geometry().boundingBox() for path in paths.getFeatures()}
    assert ink(paths, boxes[12]).sum() > 2 * ink(paths, boxes[13]).sum() > 0
    assert not project.layerTreeRoot().findLayer(many["OUTPUT_CORRIDORS"]).isVisible()


def test_any_route_can_be_shown_alone_with_its_name_and_corridor(many, project):
    root, paths = project.layerTreeRoot(), many["OUTPUT_PATHS"]
    result, before = Result.near(None, root), legend(paths)
    found = {path["cluster"]: path for path in paths.getFeatures()}
    for cluster in 1, 15, 16:
        result.show(cluster)
        assert result.single() == cluster and labels(paths) == [found[cluster]["cluster_name"]]
        assert root.findLayer(many["OUTPUT_CORRIDORS"]).isVisible()
        for layer in many.values():
            assert ink(layer, found[cluster].geometry().boundingBox()).any()
            assert not ink(layer, found[17].geometry().boundingBox()).any()
    result.show(None)
    assert legend(paths) == before and not unticked(paths)


def test_one_tick_hides_a_cluster_in_its_own_result_alone(saved, samples, project, watcher):
    command("cluster", samples / "storms.gpkg", "-k", 3, "-o", saved.with_name("b.gpkg"))
    ours, (theirs,) = opened(saved), opened(saved.with_name("b.gpkg"), ["lines"])
    APP.processEvents()
    root = project.layerTreeRoot()
    entry = (model := QgsLayerTreeModel(root)).layerLegendNodes(root.findLayer(ours[2]))[1]
    entry.setData(Qt.Unchecked, Qt.CheckStateRole)
    assert [list(map(int, unticked(layer))) for layer in (*ours, theirs)] == [[1], [1], [1], []]
    assert [model.layerLegendNodes(root.findLayer(layer)) for layer in ours[:2]] == [[], []]


def test_the_tracks_list_the_clusters_once_the_paths_are_gone(saved, project, watcher):
    lines, _, paths = opened(saved)
    APP.processEvents()
    assert printed(project) == [caption for caption, _ in legend(paths)]
    project.removeMapLayer(paths)
    APP.processEvents()
    assert printed(project) == [caption for caption, _ in legend(lines)]


def test_names_stay_text(saved, project):
    names = ["it's \\' || 1 || '", '<b>&amp; "x"', "[% 6 * 7 %]"]
    edit(saved, {"rename": dict(enumerate(names))})
    (paths,) = opened(saved, ["paths"])
    assert set(names) < set(labels(paths))
    for name, entry in zip(names, printed(project), strict=False):
        assert name in entry.replace("\N{WORD JOINER}", "")


def test_no_path_is_bold_where_there_is_no_pattern():
    walks = np.random.default_rng(0).normal(size=(150, 8, 2))
    walks = walks.cumsum(axis=1) / 20 + walks[:, :1, ::-1] / 2
    rows = [(f"LineString ({', '.join(f'{x} {y}' for x, y in walk)})",) for walk in walks[:, 1:]]
    layer = memory_layer("LineString?crs=EPSG:4326", rows)
    found = run_and_load("cluster", INPUT=layer, N_CLUSTERS=2, OUTPUT_PATHS="TEMPORARY_OUTPUT")
    paths = found["OUTPUT_PATHS"]
    assert paths.featureCount() and not paths.labelsEnabled()
    assert all(entry.symbol().width() < 0.5 for entry in paths.renderer().categories())


def test_the_overview_is_an_output_and_the_log_ends_with_the_findings(samples, tmp_path):
    picture = tmp_path / "overview.png"
    found = run(
        "cluster",
        log := Log(),
        INPUT=samples / "storms.gpkg",
        N_CLUSTERS=2,
        OUTPUT_OVERVIEW=picture,
    )
    assert picture.read_bytes().startswith(b"\x89PNG")
    verdict, *busiest = (text for _, text in log.lines[-3:])
    clusters, names = (values(found["OUTPUT"], name) for name in ("cluster", "cluster_name"))
    assert verdict.startswith("The pattern is clear") and busiest == [
        f"{n}: {names[clusters.index(n)]}, {clusters.count(n) / len(clusters):.1%} of the tracks"
        for n in range(2)
    ]
