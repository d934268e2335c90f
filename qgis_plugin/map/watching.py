"""Keep each result's layers to one legend, however they came into the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .views import ROLE, Result


class Watcher(QObject):
    """A tick in one layer's legend is copied to the others, which then need no legend."""

    changed = pyqtSignal()  # after ticks, styles or layers have

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        # Later and once, since layers are styled and moved in several steps.
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._tidy)
        project.layersAdded.connect(self._watch)
        project.layerTreeRoot().addedChildren.connect(self._moved)
        project.layerTreeRoot().removedChildren.connect(self._moved)
        self._watch(list(project.mapLayers().values()))

    def _watch(self, layers: list[Any]) -> None:
        for layer in layers:  # all of them, since one may be given our style later
            layer.styleChanged.connect(self._restyled)
        self._soon.start()

    def _moved(self, *_: Any) -> None:
        self._soon.start()

    def _restyled(self) -> None:
        layer = self.sender()
        node = self._project.layerTreeRoot().findLayer(layer.id())
        if node is not None and layer.customProperty(ROLE):
            Result.of(node).follow(layer)
            self._soon.start()

    def _tidy(self) -> None:
        for node in self._project.layerTreeRoot().findLayers():
            if node.layer() is not None and node.layer().customProperty(ROLE):
                Result.of(node).list_once()
        self.changed.emit()
