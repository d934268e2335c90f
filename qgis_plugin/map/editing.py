"""Edit the result that is on the map: each action runs ``vfkm:edit`` on its file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox

from ..core import options, vfkm_geo
from ..dialog.parameters import parameters_for
from ..layers import whole
from ..layers.places import Place
from . import legends
from .refreshing import move, origin_of, refresh
from .views import Result

SAVE = "Save the result as…"
TEMPORARY = (
    f"This result is temporary, and is lost when QGIS closes. To keep it, use “{SAVE}” on the "
    "plugin's toolbar."
)
_PARTS = ["2", "3", "4", "auto"]


class _Errors(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class Editing(QObject):
    """``say`` shows a message. ``actions`` lists each text, icon and what it does."""

    def __init__(self, iface: Any, say: Callable[[str], None]) -> None:
        super().__init__()
        self.iface, self._say, self._window = iface, say, iface.mainWindow()
        self._running: Any = None  # QGIS holds no reference to a task's context and feedback
        self._clicked: tuple[Result | None, list[int]] = None, []  # while the legend has a menu
        self.actions = [
            (text, QgsApplication.getThemeIcon(f"/{picture}.svg"), partial(self._on, do))
            for text, picture, do in (
                ("Rename the selected clusters…", "mActionLabeling", self._rename),
                ("Merge the selected clusters…", "mActionMergeFeatures", self._merge),
                ("Split the selected clusters…", "mActionSplitFeatures", self._split),
                ("Drop the selected clusters…", "mActionDeleteSelected", self._drop),
                ("Run again with this result's options…", "mActionOptions", self._again),
                (SAVE, "mActionFileSaveAs", self._save),
            )
        ]
        self._legend = iface.layerTreeView().viewport()
        self._legend.installEventFilter(self)
        QgsProject.instance().projectSaved.connect(self._warn_of_temporary)

    def remove(self) -> None:
        self._legend.removeEventFilter(self)
        QgsProject.instance().projectSaved.disconnect(self._warn_of_temporary)
        if self._running:
            self._running[0].executed.disconnect()
            self._running[0].cancel()
            self._running[0].waitForFinished()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """Before QGIS 3.32, there is no other way into the menu of a legend's entry."""
        if event.type() != QEvent.Type.ContextMenu:
            return False
        view = self.iface.layerTreeView()
        entry = view.index2legendNode(index := view.indexAt(event.pos()))
        node = view.index2node(index) if entry is None else entry.layerNode()
        result = Result.near(node, QgsProject.instance().layerTreeRoot())
        if result is None or node not in (*result.nodes, result.nodes[0].parent()):
            return False
        menu = view.menuProvider().createContextMenu()
        menu.addSeparator()
        for text, icon, do in self.actions:
            menu.addAction(icon, text).triggered.connect(lambda _, do=do: do())
        if hasattr(view, "contextMenuAboutToShow"):
            view.contextMenuAboutToShow.emit(menu)
        self._clicked = result, [] if entry is None else legends.clusters_at(entry)
        menu.exec(event.globalPos())
        self._clicked = None, []
        menu.deleteLater()
        return True

    def _result(self) -> Result | None:
        chosen = self.iface.layerTreeView().currentNode()
        return self._clicked[0] or Result.near(chosen, QgsProject.instance().layerTreeRoot())

    def _on(self, do: Callable[[Result, Path], None]) -> None:
        try:
            if self._running:
                raise vfkm_geo.VfkmError("Wait until the last edit is done.")
            if (result := self._result()) is None:
                raise vfkm_geo.VfkmError(
                    "No clustered tracks are in view. Run “Discover movement patterns” first."
                )
            do(result, _file_of(result))
        except vfkm_geo.VfkmError as error:
            self._say(str(error))

    def _selected(self, result: Result) -> list[int]:
        """An entry that was right-clicked comes before a selection that it is not part of."""
        clusters, clicked = result.selected_clusters(self.iface), self._clicked[1]
        if not (clusters or clicked):
            raise vfkm_geo.VfkmError(
                "First click a cluster in the legend, or select some of its tracks or its path."
            )
        return clusters if set(clicked) <= set(clusters) else clicked

    def _rename(self, result: Result, file: Path) -> None:
        names, texts = whole.names_in(file), []
        for number in self._selected(result):
            old = names.get(number, "")
            label = f"Name of cluster {number}:"
            name, agreed = QInputDialog.getText(self._window, "Rename", label, text=old)
            if not agreed:
                return
            texts += [f"{number}={name}"] if name != old else []
        if texts:
            self._edit(result, file, "Renamed.", RENAME=texts)

    def _merge(self, result: Result, file: Path) -> None:
        clusters = self._selected(result)
        if len(clusters) == 1:  # all that the legend of older QGIS can select
            others = {text: n for n, text in result.captions().items() if n not in clusters}
            label = f"Merge {_worded(clusters)} with:"
            text, agreed = QInputDialog.getItem(self._window, "Merge", label, [*others], 0, False)
            if not (agreed and others):
                return
            clusters = sorted([*clusters, others[text]])
        done = f"Merged {_worded(clusters)} as cluster {min(clusters)}."
        self._edit(result, file, done, MERGE=_typed(clusters))

    def _split(self, result: Result, file: Path) -> None:
        clusters = self._selected(result)
        label = f"Split {_worded(clusters)} into how many parts?"
        parts, agreed = QInputDialog.getItem(self._window, "Split", label, _PARTS)
        if agreed:
            done = f"Split {_worded(clusters)}. New parts have the highest numbers."
            self._edit(result, file, done, SPLIT=[f"{_typed(clusters)}:{parts}"])

    def _drop(self, result: Result, file: Path) -> None:
        clusters = self._selected(result)
        question = f"Send the tracks of {_worded(clusters)} to “other”? This cannot be undone."
        if QMessageBox.question(self._window, "Drop", question) == QMessageBox.StandardButton.Yes:
            self._edit(result, file, f"Dropped {_worded(clusters)}.", DROP=_typed(clusters))

    def _edit(self, result: Result, file: Path, done: str, **edits: Any) -> None:
        kept = {layer.id() for layer in whole.layers_from(file, QgsProject.instance())}
        if apart := [repr(node.name()) for node in result.nodes if node.layerId() not in kept]:
            done += f" Saved apart, and so as before: {', '.join(apart)}."
        self._run({"INPUT": str(file), "OUTPUT": str(file), **edits}, partial(self._say, done))

    def _save(self, result: Result, file: Path) -> None:
        start = Path(QgsProject.instance().homePath() or Path.home()) / "patterns.gpkg"
        name, _ = QFileDialog.getSaveFileName(self._window, SAVE, str(start), "GeoPackage (*.gpkg)")
        if not name:
            return
        target = Path(name if Place(Path(name)).in_geopackage else f"{name}.gpkg")
        if obstacle := whole.in_the_way(target, []):
            raise vfkm_geo.VfkmError(f"Choose another file than {target.name!r}, as {obstacle}.")

        def follow() -> None:
            move(file, target, QgsProject.instance())
            self._say(f"The result is now read from {target}. Save the project to keep the map.")

        self._run({"INPUT": str(file), "OUTPUT": str(target)}, follow)

    def _again(self, result: Result, file: Path) -> None:
        import processing

        if (chosen := whole.options_of(file)) is None:
            raise vfkm_geo.VfkmError("This result is of an earlier release, which kept no options.")
        algorithm = _algorithm(dialog_for(chosen))
        parameters = parameters_for(chosen, algorithm, result.nodes[0].layer().crs())
        _, given = origin_of(file, QgsProject.instance()) or ("", "")
        lacking = ["the polygons to crop to"] if isinstance(chosen.get("crop"), str) else []
        if QgsProject.instance().mapLayer(given) or Path(given).is_absolute():
            parameters["INPUT"] = given
        else:
            lacking.append("the tracks")
        if lacking:
            self._say(f"Choose {' and '.join(lacking)} again: the result does not name them.")
        processing.execAlgorithmDialog(algorithm.id(), parameters)

    def _run(self, parameters: dict[str, Any], then: Callable[[], None]) -> None:
        context, feedback = QgsProcessingContext(), _Errors()
        context.setProject(QgsProject.instance())
        task = QgsProcessingAlgRunnerTask(_algorithm("edit"), parameters, context, feedback)

        def ended(succeeded: bool, _: Any) -> None:
            self._running = None
            if succeeded:
                then()
            elif feedback.errors:
                self._say(f"Nothing was changed. {' '.join(feedback.errors)}")
            else:  # perhaps just too late to stop the write
                refresh(Path(parameters["INPUT"]), QgsProject.instance())
                self._say("Cancelled.")

        self._running = task, context, feedback
        task.executed.connect(ended)
        self._say("Working…")
        QgsApplication.taskManager().addTask(task)

    def _warn_of_temporary(self) -> None:
        places = map(Place.of_layer, QgsProject.instance().mapLayers().values())
        files = {place.file for place in places if place and whole.is_temporary(place.file)}
        if any(map(whole.holds_result, files)):
            self._say(f"The project was saved, but not its result. {TEMPORARY}")


def _algorithm(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"vfkm:{name}")


def _file_of(result: Result) -> Path:
    files = set(filter(None, (whole.file_of(node.layer()) for node in result.nodes)))
    if len(files) > 1:
        raise vfkm_geo.VfkmError("These layers are of several results. Put each in its own group.")
    if not files:
        raise vfkm_geo.VfkmError(
            "This result was saved layer by layer, so it cannot be edited. Run again with a "
            "temporary output, or with a GeoPackage in the first output box only."
        )
    return files.pop()


def dialog_for(chosen: dict[str, Any]) -> str:
    """*Cluster tracks*, unless it would take an option as not set and let a preset replace it."""
    routes = bool(chosen.get("min_cluster_size"))
    filled = [*options.PRESETS.get(chosen.get("preset") or ("routes" if routes else ""), {})]
    filled += ["n_clusters"] if routes else []
    lost = any(str(chosen.get(name, "")) == str(options.OPTIONS[name].default) for name in filled)
    return "discover" if lost else "cluster"


def _typed(clusters: list[int]) -> str:
    return ",".join(map(str, clusters))


def _worded(clusters: list[int]) -> str:
    *rest, last = clusters
    return f"clusters {', '.join(map(str, rest))} and {last}" if rest else f"cluster {last}"
