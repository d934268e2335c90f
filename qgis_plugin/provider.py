"""Register the algorithms with Processing."""

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.choose_k import ChooseK
from .algorithms.cluster import Cluster
from .algorithms.find_similar import FindSimilar
from .algorithms.predict import Predict
from .algorithms.prepare import Prepare


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "vfkm"

    def name(self) -> str:
        return "Vector Field k-Means"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        for algorithm in (Cluster, Prepare, ChooseK, Predict, FindSimilar):
            self.addAlgorithm(algorithm())


class Plugin:
    provider = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
