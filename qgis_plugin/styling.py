"""Style outputs as QGIS loads them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)
from qgis.PyQt.QtXml import QDomDocument

# QGIS silently ignores a post-processor that Python no longer refers to.
_alive: list[Any] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str | None) -> None:
        super().__init__()
        self.style = style
        _alive.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        if self.style is None:
            _show_first_field(layer)
        else:
            document = QDomDocument()
            document.setContent(self.style)
            layer.importNamedStyle(document)
            self.style = ""
        layer.triggerRepaint()


def style_on_load(context: QgsProcessingContext, destination: str, style: str, height: int) -> None:
    """Layers of greater ``height`` go on top, from QGIS 3.32 on."""
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(_Styler(style))
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = height


def load_mesh(context: QgsProcessingContext, path: str, output: str) -> None:
    hint = QgsProcessingUtils.LayerHint.Mesh
    details = QgsProcessingContext.LayerDetails("Field mesh", context.project(), output, hint)
    context.addLayerToLoadOnCompletion(path, details)
    context.layerToLoadOnCompletionDetails(path).setPostProcessor(_Styler(None))


def _show_first_field(mesh: Any) -> None:
    settings = mesh.rendererSettings()
    settings.setActiveScalarDatasetGroup(-1)
    settings.setActiveVectorDatasetGroup(0)
    vectors = settings.vectorSettings(0)
    vectors.setSymbology(type(vectors).Symbology.Streamlines)
    settings.setVectorSettings(0, vectors)
    mesh.setRendererSettings(settings)
