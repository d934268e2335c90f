"""Style outputs as QGIS loads them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtXml import QDomDocument

# QGIS silently ignores a post-processor that Python no longer refers to.
_alive: list[Any] = []


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, finish: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self.finish = finish
        _alive.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        self.finish(layer)
        layer.triggerRepaint()


def style_on_load(context: QgsProcessingContext, styles: dict[str, str]) -> None:
    """``styles`` holds each destination's QML, the lowest layer first."""
    loaded: dict[str, str] = {}

    def finish(destination: str, layer: QgsMapLayer) -> None:
        document = QDomDocument()
        document.setContent(styles[destination])
        layer.importNamedStyle(document)
        loaded[destination] = layer.id()
        QTimer.singleShot(0, lambda: _stack([loaded[name] for name in styles if name in loaded]))

    for destination in filter(context.willLoadLayerOnCompletion, styles):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(_Finisher(partial(finish, destination)))


def _stack(layer_ids: list[str]) -> None:
    """Put each layer above the one before. QGIS's own order varies by version and selection."""
    root = QgsProject.instance().layerTreeRoot()
    for number in range(1, len(layer_ids)):
        lower, upper = map(root.findLayer, layer_ids[number - 1 : number + 1])
        if lower is not None and upper is not None and lower.parent() == upper.parent():
            group = lower.parent()
            if group.children().index(upper) > (place := group.children().index(lower)):
                group.insertChildNode(place, upper.clone())
                group.removeChildNode(upper)


def load_mesh(context: QgsProcessingContext, path: str, output: str) -> None:
    hint = QgsProcessingUtils.LayerHint.Mesh
    details = QgsProcessingContext.LayerDetails("Field mesh", context.project(), output, hint)
    context.addLayerToLoadOnCompletion(path, details)
    context.layerToLoadOnCompletionDetails(path).setPostProcessor(_Finisher(_show_first_field))


def _show_first_field(mesh: Any) -> None:
    settings = mesh.rendererSettings()
    settings.setActiveScalarDatasetGroup(-1)
    settings.setActiveVectorDatasetGroup(0)
    vectors = settings.vectorSettings(0)
    vectors.setSymbology(type(vectors).Symbology.Streamlines)
    settings.setVectorSettings(0, vectors)
    mesh.setRendererSettings(settings)
