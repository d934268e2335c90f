"""The plugin's toolbar, whose actions are in the Vector menu too."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from .editing import Editing
from .odd_bar import OddBar
from .views import Result
from .watching import Watcher


class Toolbar:
    def __init__(self, iface: Any, title: str, icon: QIcon) -> None:
        self.iface, self.title = iface, title
        self.bar = iface.addToolBar(title)
        self.bar.setObjectName("VfkmToolbar")
        self.actions: list[QAction] = []
        self._message: Any = None
        self._odd_bar, self._watcher = OddBar(iface), Watcher(QgsProject.instance())
        QgsProject.instance().cleared.connect(self._clear)
        self._watcher.changed.connect(self._odd_bar.update)
        self._add("Discover movement patterns…", icon, self._discover)
        self._add("Discover patterns in a folder…", icon, self._discover_in_folder)
        self.bar.removeAction(self.actions[-1])  # the menu is enough
        for text, picture, change in (
            ("Show one cluster, or all", "mActionShowSelectedLayers", self._one_or_all),
            ("Previous cluster", "mActionArrowLeft", partial(self._step, -1)),
            ("Next cluster", "mActionArrowRight", partial(self._step, 1)),
            ("Pick out the odd tracks", "mActionHighlightFeature", self._odd),
        ):
            self._add(
                text, QgsApplication.getThemeIcon(f"/{picture}.svg"), partial(self._on, change)
            )
        self.bar.addSeparator()
        self.editing = Editing(iface, self._say)
        for text, theme_icon, do in self.editing.actions:
            self._add(text, theme_icon, do)

    def remove(self) -> None:
        self.editing.remove()
        self._clear()
        QgsProject.instance().cleared.disconnect(self._clear)
        self._odd_bar.remove()
        sip.delete(self._watcher)  # at once, with its connections
        for action in self.actions:
            self.iface.removePluginVectorMenu(self.title, action)
        self.iface.mainWindow().removeToolBar(self.bar)
        self.bar.deleteLater()

    def _add(self, text: str, icon: QIcon, do: Callable[[], None]) -> None:
        action = self.bar.addAction(icon, text)
        action.setObjectName("vfkm " + text)  # so that it can be given a keyboard shortcut
        action.triggered.connect(lambda: do())
        self.iface.addPluginToVectorMenu(self.title, action)
        self.actions.append(action)

    def _discover(self) -> None:
        import processing

        processing.execAlgorithmDialog("vfkm:discover")

    def _discover_in_folder(self) -> None:
        """The dialog's own button picks only files."""
        import processing

        if folder := QFileDialog.getExistingDirectory(self.iface.mainWindow(), "Folder of tracks"):
            processing.execAlgorithmDialog("vfkm:discover", {"INPUT": folder})

    def _on(self, change: Callable[[Result], None]) -> None:
        chosen = self.iface.layerTreeView().currentNode()
        result = Result.near(chosen, QgsProject.instance().layerTreeRoot())
        if result is None:
            self._say("No clustered tracks are in view. Run “Discover movement patterns” first.")
        else:
            change(result)

    def _one_or_all(self, result: Result) -> None:
        """The cluster that is selected, or else the busiest."""
        chosen = next(iter([*result.selected_clusters(self.iface), *result.captions()]))
        result.show(chosen if result.single() is None else None)
        self._say_which(result)

    def _step(self, by: int, result: Result) -> None:
        result.step(by)
        self._say_which(result)

    def _say_which(self, result: Result) -> None:
        cluster = result.single()
        self._say("All clusters" if cluster is None else f"Cluster {result.captions()[cluster]}")

    def _odd(self, result: Result) -> None:
        if (tracks := result.tracks()) is None:
            self._say("This result has no layer of tracks with an anomaly.")
            return
        self._clear()
        self._odd_bar.toggle(tracks)

    def _say(self, text: str) -> None:
        self._clear()
        bar = self.iface.messageBar()
        self._message = bar.createMessage(escape(text, quote=False))
        bar.pushWidget(self._message, duration=15)

    def _clear(self) -> None:
        if self._message in self.iface.messageBar().items():
            self.iface.messageBar().popWidget(self._message)
        self._message = None
