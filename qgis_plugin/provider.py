"""Register the algorithms with Processing, and the toolbar with the desktop."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.choose_k import ChooseK
from .algorithms.cluster import Cluster
from .algorithms.discover import Discover
from .algorithms.edit import Edit
from .algorithms.find_similar import FindSimilar
from .algorithms.predict import Predict
from .algorithms.prepare import Prepare
from .algorithms.read import Read
from .map.toolbar import Toolbar
from .running.consent import Question
from .running.process import stop_idle_workers


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "vfkm"

    def name(self) -> str:
        return "Vector Field k-Means"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        for algorithm in (Discover, Edit, Read, Prepare, Cluster, ChooseK, Predict, FindSimilar):
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.toolbar: Toolbar | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None:
            self.toolbar = Toolbar(self.iface, self.provider.name(), self.provider.icon())
            Question.current = Question()

    def unload(self) -> None:
        stop_idle_workers()
        if self.toolbar is not None:
            self.toolbar.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.toolbar = Question.current = None
        # QGIS forgets only the modules that it saw imported. The rest would outlive the others.
        for name in [name for name in sys.modules if name.startswith(f"{__package__}.vfkm_geo")]:
            del sys.modules[name]
