"""Pick out a layer's oddest tracks, and label each with its rank and why it is odd.

The rules are added to whatever style the layer has, and do nothing while no track is picked.
"""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRenderContext,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from .. import compat
from . import legends

# A rule such as '"anomaly" >= 0.95', and the name of the column of reasons.
_ODD, _REASON = "vfkm/odd", "vfkm/reason"
# The ids of the picked features, the oddest first.
_PICKED = "vfkm_oddest"
_ANY = f"length(@{_PICKED}) > 0"
_RANK = f"array_find(string_to_array(@{_PICKED}), to_string($id)) + 1"
_IS_PICKED = f"{_RANK} > 0"
# The colour of no cluster. Many odd tracks are in "other", whose grey would not stand out.
_COLOUR = "#111111"
# In millimetres: wider than any track, and finer than a bold path.
_WIDTH = 0.55
# The other tracks keep this much of their opacity.
_FADING = 0.4


class OddTrack(NamedTuple):
    feature: int
    anomaly: float
    reason: str  # empty if it is not known


def oddest(layer: Any, count: int) -> list[OddTrack]:
    """Among the clusters that are ticked, the oddest first."""
    anomaly, reason = anomalies(layer), reasons(layer)
    cluster = legends.column_of(layer)
    ticks = legends.ticks(layer) if cluster else {}
    request = QgsFeatureRequest().setFlags(compat.WITHOUT_SHAPES)
    request.setFilterExpression(f"{QgsExpression.quotedColumnRef(anomaly)} IS NOT NULL")
    request.setSubsetOfAttributes(list(filter(None, [anomaly, reason, cluster])), layer.fields())
    tracks = (
        OddTrack(track.id(), track[anomaly], str(reason and track[reason] or ""))
        for track in layer.getFeatures(request)
        if not cluster or ticks.get(track[cluster], True)
    )
    return heapq.nlargest(count, tracks, key=lambda track: track.anomaly)


def anomalies(layer: Any) -> str:
    """The column that says how odd a track is. Empty if the layer has none, or no longer."""
    named = QgsExpression(layer.customProperty(_ODD) or "").referencedColumns()
    return next((name for name in named if name in layer.fields().names()), "")


def reasons(layer: Any) -> str:
    """The column that says why a track is odd. Empty for a result of an earlier release."""
    name = layer.customProperty(_REASON) or ""
    return name if name in layer.fields().names() else ""


def has_picked(layer: Any) -> bool:
    return bool(legends.variable(layer, _PICKED))


def pick(layer: Any, tracks: list[OddTrack]) -> None:
    """With none, the layer looks as it did."""
    ids = ",".join(str(track.feature) for track in tracks)
    QgsExpressionContextUtils.setLayerVariable(layer, _PICKED, ids)
    if tracks:
        for symbol in layer.renderer().symbols(QgsRenderContext()):
            _add_rule(symbol, compat.OPACITY, "100", f"{_FADING} * coalesce({{}}, 100)")
            for stroke in symbol.symbolLayers():
                _add_rule(stroke, compat.STROKE_WIDTH, str(_WIDTH))
                _add_rule(stroke, compat.STROKE_COLOUR, f"'{_COLOUR}'")
        if not layer.labelsEnabled():  # the user's own labels stay
            layer.setLabeling(_labels(reasons(layer)))
            layer.setLabelsEnabled(True)
    layer.triggerRepaint()


def _add_rule(owner: Any, key: Any, picked: str, unpicked: str = "{}") -> None:
    """``unpicked`` is made from the value that the owner had."""
    before = owner.dataDefinedProperties().property(key)
    usual = before.asExpression() if before.isActive() else "NULL"
    if _PICKED not in usual:
        chosen = f"if({_IS_PICKED}, {picked}, {unpicked.format(usual)})"
        rule = f"if({_ANY} AND $id IS NOT NULL, {chosen}, {usual})"
        owner.setDataDefinedProperty(key, QgsProperty.fromExpression(rule))


def _labels(reason: str) -> QgsVectorLayerSimpleLabeling:
    why = f" || coalesce(': odd ' || {QgsExpression.quotedColumnRef(reason)}, '')" if reason else ""
    settings = QgsPalLayerSettings()
    settings.fieldName = f"if({_ANY} AND {_IS_PICKED}, 'No. ' || ({_RANK}){why}, NULL)"
    settings.isExpression, settings.placement, settings.priority = True, compat.LEVEL_LABELS, 10
    settings.obstacleSettings().setIsObstacle(False)
    look = settings.format()
    look.setSize(9)
    look.setColor(QColor(_COLOUR))
    look.buffer().setEnabled(True)
    settings.setFormat(look)
    return QgsVectorLayerSimpleLabeling(settings)
