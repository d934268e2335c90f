"""Run by ``qgis --code``: uses the plugin as a person would, and prints what was seen."""

import json
import os
import time
import traceback
from collections import Counter
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import processing
from qgis import utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)
from qgis.core import QgsVectorLayerTemporalContext as TemporalContext
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QContextMenuEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QPushButton,
    QSpinBox,
    QTextEdit,
)

PLUGIN, iface, project = "vfkm_geo_qgis", utils.iface, QgsProject.instance()


def press_run(algorithm, **parameters):
    """Returns the log."""
    dialog, ended = processing.createAlgorithmDialog(f"vfkm:{algorithm}", parameters), []
    dialog.show()
    dialog.algorithmFinished.connect(lambda *_: ended.append(True))
    dialog.runButton().click()
    while not ended:
        QApplication.processEvents()
        time.sleep(0.01)
    text = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    return text


def press(text):
    iface.mainWindow().findChild(QAction, f"vfkm {text}").trigger()
    return iface.messageBar().currentItem().text()


def top_group():
    return [node.name() for node in project.layerTreeRoot().children()[0].children()]


def typed_extent(box, crs):
    """What the dialog makes of the advice to try this box."""
    dialog = processing.createAlgorithmDialog("vfkm:cluster")
    control = dialog.mainWidget().wrappers["EXTENT"].wrappedWidget()
    advice = import_module(f"{PLUGIN}.dialog.log").extent_text(box, crs)
    (line := control.findChild(QLineEdit, "mCondensedLineEdit")).selectAll()
    line.insert(advice)
    read = dialog.algorithm().parameterAsExtent(
        dialog.createProcessingParameters(), "EXTENT", QgsProcessingContext(), crs
    )
    return read.xMinimum(), read.yMinimum(), read.xMaximum(), read.yMaximum()


def decline(seen):
    box = QApplication.activeModalWidget()
    if not isinstance(box, QMessageBox):
        return QTimer.singleShot(50, lambda: decline(seen))
    seen["question"] = box.text()
    return next(button for button in box.buttons() if button.text() == "Not now").click()


def frames(field, mesh):
    """For each frame of the Temporal Controller, the arrows' months and the mesh's step."""
    controller, found = iface.mapCanvas().temporalController(), []
    controller.setNavigationMode(controller.Animated)
    (context := TemporalContext()).setLayer(field)
    for number in range(min(controller.totalFrameCount(), 20)):
        span = controller.dateTimeRangeForFrameNumber(number)
        rule = field.temporalProperties().createFilterString(context, span)
        shown = field.getFeatures(QgsFeatureRequest().setFilterExpression(rule))
        months = sorted({feature["time"].date().month() for feature in shown})
        found.append([months, mesh.activeVectorDatasetAtTime(span).dataset()])
    return found


def answer(kind, do):
    """Once a menu or a window of this kind is open."""
    shown = QApplication.activePopupWidget() or QApplication.activeModalWidget()
    return do(shown) if isinstance(shown, kind) else QTimer.singleShot(50, lambda: answer(kind, do))


def edit(seen):
    """From a raw log to an edited, saved and reopened project."""
    view, bar, folder = iface.layerTreeView(), iface.messageBar(), Path(os.environ["SEEN"]).parent
    press_run("discover", INPUT=os.environ["HARBOUR"], OUTPUT_REPORT=None)

    def paths():
        return next(n for n in project.layerTreeRoot().findLayers() if n.name() == "Typical paths")

    def entry(number):
        index = view.legendNode2index(view.layerTreeModel().layerLegendNodes(paths())[number])
        return view.visualRect(index).topLeft() + QPoint(70, 5)

    def typed(text):
        answer(QInputDialog, lambda box: (box.setTextValue(text), box.accept()))

    def outcome():
        while any(item.text() == "Working…" for item in bar.items()):
            QApplication.processEvents()
            time.sleep(0.01)
        tracks = next(x for x in project.mapLayers().values() if x.name() == "Clustered tracks")
        counts = Counter(f"{f['cluster']} {f['cluster_name']}" for f in tracks.getFeatures())
        return {"said": " ".join(item.text() for item in bar.items()), "tracks": counts}

    def choose_rename(menu):
        action = next(a for a in menu.actions() if a.text().startswith("Rename the selected"))
        QTimer.singleShot(50, lambda: typed("Ferry; 2=x"))
        QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())

    steps = seen["edits"] = {"found": outcome()}
    answer(QMenu, choose_rename)
    click = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, entry(1))
    QApplication.sendEvent(view.viewport(), click)
    steps["renamed"] = outcome()
    iface.mapCanvas().zoomByFactor(0.5)
    extent = iface.mapCanvas().extent()
    paths().layer().selectByExpression("cluster IN (0, 2)")
    press("Merge the selected clusters…")
    steps["merged"] = outcome()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=entry(0))
    typed("many")
    press("Split the selected clusters…")
    steps["mistake"] = outcome()
    seen["same view"] = iface.mapCanvas().extent() == extent
    project.write(str(folder / "map.qgz"))
    steps["temporary"] = outcome()
    with patch.object(QFileDialog, "getSaveFileName", return_value=(str(folder / "kept"), "")):
        press("Save the result as…")
    outcome()
    project.write()
    project.read()
    steps["reopened"] = outcome()
    seen["sources"] = [
        x.source() for x in project.mapLayers().values() if "vfkm/layer" in x.customPropertyKeys()
    ]
    project.clear()


def picked(count):
    """How many tracks the odd tracks' bar selects, and whether any stays picked once it closes."""
    bar, tracks = iface.messageBar(), project.mapLayersByName("Clustered tracks")[0]
    bar.currentItem().findChild(QSpinBox).setValue(count)
    bar.currentItem().findChild(QPushButton).click()
    bar.popWidget()
    return tracks.selectedFeatureCount(), import_module(f"{PLUGIN}.map.odd").has_picked(tracks)


def warned():
    """The layers that the warning bars name."""
    bars = iface.messageBar().items()
    return [bar.title() for bar in bars if bar.level() == Qgis.MessageLevel.Warning]


def warnings_in_turn():
    """After a run, a second, the removal of its layers, a third, a good one and a new project."""
    storms, found = project.addMapLayer(QgsVectorLayer(os.environ["STORMS"], "Gales")), []
    quick = {"INPUT": storms, "N_CLUSTERS": 2, "N_INIT": 1, "OUTPUT_REPORT": None}
    swapped = "-60,-59,20,21 [EPSG:4326]"
    for step in (
        *[lambda: press_run("cluster", **quick, EXTENT=swapped)] * 2,
        lambda: project.removeMapLayers(project.layerTreeRoot().children()[0].findLayerIds()),
        lambda: press_run("cluster", **quick, EXTENT=swapped),
        lambda: press_run("cluster", **quick),
        lambda: press_run("cluster", **quick, EXTENT=swapped),
        project.clear,
    ):
        step()
        found.append(len(warned()) if found else warned())
    return found


def use(seen):
    storms = project.addMapLayer(QgsVectorLayer(os.environ["STORMS"], "My storms"))
    seen["nothing to show"] = press("Next cluster")
    seen["discover"] = press_run("discover", INPUT=storms)
    seen["group"] = top_group()
    seen["active"] = iface.activeLayer().name()
    seen["typed"] = typed_extent((-8.7, 41.1, -8.5, 41.25), storms.crs())
    seen["actions"] = [
        press(text)
        for text in ("Show one cluster, or all", "Next cluster", "Show one cluster, or all")
    ]
    seen["odd"] = press("Pick out the odd tracks")
    seen["picked"] = picked(3)
    seasons = {"N_CLUSTERS": 1, "TIME_STEPS": 6, "PERIOD": "year", "EXTRAPOLATE": True}
    more = dict.fromkeys(["OUTPUT_MESH", "OUTPUT_STREAMLINES"], "TEMPORARY_OUTPUT")
    seen["no report"] = press_run("cluster", INPUT=storms, OUTPUT_REPORT=None, **more, **seasons)
    seen["order"] = top_group()
    view, group = iface.layerTreeView(), project.layerTreeRoot().children()[0]
    seen["open"] = [view.isExpanded(view.node2index(n)) for n in (group, *group.children()[:2])]
    _, arrows, _, mesh, _ = project.layerTreeRoot().children()[0].children()
    seen["frames"] = frames(arrows.layer(), mesh.layer())
    iface.setActiveLayer(arrows.layer())
    press_run("read", INPUT=os.environ["STORMS"])
    seen["on top"] = [node.name() for node in project.layerTreeRoot().children()]
    saved = dict.fromkeys(["OUTPUT", "OUTPUT_PATHS"], os.environ["SEEN"] + ".gpkg")
    for count in 3, 2:
        press_run("cluster", INPUT=storms, N_CLUSTERS=count, OUTPUT_REPORT=None, **saved)
    paths = project.layerTreeRoot().children()[0].children()[0].layer()
    again = QgsVectorLayer(paths.source())
    seen["saved"] = [len(layer.renderer().categories()) for layer in (paths, again)]
    project.clear()
    seen["warnings"] = warnings_in_turn()
    storms = project.addMapLayer(QgsVectorLayer(os.environ["STORMS"], "My storms"))
    utils.unloadPlugin(PLUGIN)
    utils.loadPlugin(PLUGIN)
    utils.startPlugin(PLUGIN)
    seen["mistake"] = press_run("cluster", INPUT=storms, RESOLUTION="fine")
    os.environ["VFKM_PYTHON"] = os.environ["BARE_PYTHON"]
    decline(seen)
    seen["declined"] = press_run("prepare", INPUT=storms)


def main():
    seen = {}
    try:
        edit(seen)
        use(seen)
    except Exception:
        seen["failure"] = traceback.format_exc()
    with open(os.environ["SEEN"], "w") as file:
        json.dump(seen, file)
    project.clear()
    QgsApplication.quit()


QTimer.singleShot(0, main)
