"""A result's one legend: its entries, their ticks, and what an edit leaves of them."""

import subprocess
from types import SimpleNamespace

import pytest
from real_qgis import NEWEST_PYTHON, ROOT, command, values
from test_map import Result

# isort: split
from qgis.core import QgsLayerTreeModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsLayerTreeView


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
