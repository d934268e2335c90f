"""One layer's legend: an entry a cluster, and one that the smaller clusters share."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpressionContextUtils,
    QgsMapLayerLegendUtils,
    QgsRendererCategory,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

_COLUMN, _REST = "vfkm/column", "vfkm/rest"
_UNLISTED = "vfkm/unlisted"
# Variables that the styles read.
_APART, _HIDDEN = "vfkm_apart", "vfkm_hidden"


def column_of(layer: Any) -> str | None:
    """The column of clusters, if the layer is still coloured by it."""
    renderer = layer.renderer() if hasattr(layer, "renderer") else None
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return None
    column = str(renderer.classAttribute()).strip('"')
    return column if column == layer.customProperty(_COLUMN, column) else None


def clusters_of(entry: QgsRendererCategory) -> list[int]:
    """Empty for the entry of the tracks that have no cluster."""
    values = entry.value() if isinstance(entry.value(), list) else [entry.value()]
    return [int(value) for value in values if str(value).isdigit()]


def clusters_at(node: Any) -> list[int]:
    """Those of an entry as the Layers panel shows it."""
    renderer, key = node.layerNode().layer().renderer(), node.data(Qt.ItemDataRole.UserRole)
    keys = [item.ruleKey() for item in renderer.legendSymbolItems()]
    return clusters_of(renderer.categories()[keys.index(key)]) if key in keys else []


def clusters_selected(layer: Any) -> list[int]:
    """Those of the layer's selected features."""
    column = column_of(layer)
    values = (feature[column] for feature in layer.getSelectedFeatures())
    return [int(value) for value in values if isinstance(value, (int, float))]


def captions(layer: Any) -> dict[int, str]:
    """By cluster, in the legend's order."""
    rest, entries = _rest(layer), layer.renderer().categories()
    return {n: rest[n][0] if n in rest else e.label() for e in entries for n in clusters_of(e)}


def ticks(layer: Any) -> dict[int, bool]:
    """By cluster, whether it is drawn."""
    return {n: e.renderState() for e in layer.renderer().categories() for n in clusters_of(e)}


def set_ticks(layer: Any, wanted: Mapping[int, bool], unclustered: bool | None = None) -> None:
    """Entries that this says nothing of stay as they are."""
    renderer, changed = layer.renderer().clone(), False
    for place, entry in enumerate(renderer.categories()):
        own = clusters_of(entry)
        said = [wanted[n] for n in own if n in wanted] if own else [unclustered]
        if said and None not in said and any(said) != entry.renderState():
            changed = renderer.updateCategoryRenderState(place, any(said))
    if changed:
        layer.setRenderer(renderer)
    hidden = "".join(f"{n}," for n, shown in ticks(layer).items() if not shown)
    if hidden != variable(layer, _HIDDEN).lstrip(","):
        QgsExpressionContextUtils.setLayerVariable(layer, _HIDDEN, f",{hidden}")
        changed = True
    if changed:
        layer.triggerRepaint()


def apart(layer: Any) -> int | None:
    """The smaller cluster that has an entry of its own for now."""
    return int(number) if (number := variable(layer, _APART)) else None


def set_apart(layer: Any, cluster: int | None) -> None:
    """Give one of the smaller clusters an entry, drawn like the busiest, and put any other back."""
    rest, before = _rest(layer), apart(layer)
    cluster = cluster if cluster in rest else None
    if cluster is None and before is None:
        return
    entries = layer.renderer().categories()
    places = [n for n, entry in enumerate(entries) if rest.keys() & set(clusters_of(entry))]
    if places:
        shared = entries[places[-1]]
        shared.setValue([str(number) for number in rest if number != cluster])
        new = [shared]
        if cluster is not None:
            (symbol := entries[0].symbol().clone()).setColor(QColor(rest[cluster][1]))
            new.insert(0, QgsRendererCategory(str(cluster), symbol, rest[cluster][0]))
        kept = [entry for n, entry in enumerate(entries) if n not in places]
        (renderer := layer.renderer().clone()).deleteAllCategories()
        for entry in (*kept[: places[0]], *new, *kept[places[0] :]):
            renderer.addCategory(entry)
        layer.setRenderer(renderer)
    QgsExpressionContextUtils.setLayerVariable(layer, _APART, "" if cluster is None else cluster)


def set_listed(node: Any, listed: bool) -> None:
    """Whether the layer has entries in the Layers panel, and so in a print layout's legend."""
    if listed == (not node.customProperty(_UNLISTED)):
        return
    if listed:
        for name in (_UNLISTED, "legend/node-order", "legend/title-style"):
            node.removeCustomProperty(name)
    else:
        node.setCustomProperty(_UNLISTED, "yes")
        node.setCustomProperty("legend/title-style", "hidden")
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, [])
    node.layer().legendChanged.emit()


def variable(layer: Any, name: str) -> str:
    """Empty if the layer has none of that name."""
    value = QgsExpressionContextUtils.layerScope(layer).variable(name)
    return str(value) if isinstance(value, (str, int)) else ""


def _rest(layer: Any) -> dict[int, list[str]]:
    """The caption and the colour of each cluster that shares an entry."""
    return {int(n): look for n, look in json.loads(layer.customProperty(_REST) or "{}").items()}
