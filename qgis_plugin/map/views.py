"""Ways to look at a result: all its clusters, one alone, or the odd tracks.

A result's layers are known by the custom properties of their styles, so those of a GeoPackage
that the command wrote will do too. All that is kept is in the layers, and so in the project.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMeshDatasetIndex,
)

ROLE, ODD = "vfkm/layer", "vfkm/odd"
_LENT = "vfkm/ticked_for_one_cluster"


@dataclass
class Result:
    nodes: list[QgsLayerTreeLayer]

    @classmethod
    def near(cls, node: QgsLayerTreeNode | None, root: QgsLayerTreeGroup) -> Result | None:
        """The result that ``node`` belongs to if it is in view, or else the topmost that is."""
        chosen = [] if node is None else [node if QgsLayerTree.isGroup(node) else node.parent()]
        for group in (*chosen, *(leaf.parent() for leaf in root.findLayers())):
            nodes = [child for child in group.children() if _role(child)]
            if any(child.isVisible() for child in nodes) and (result := cls(nodes)).captions():
                return result
        return None

    def captions(self) -> dict[int, str]:
        """By cluster. After an edit, some numbers may be unused."""
        found = ({int(c.value()): c.label() for c in _clusters(layer)} for layer in self._classed())
        return next(found, {})

    def single(self) -> int | None:
        """The cluster that is shown alone, if one is."""
        for layer in self._classed():
            clusters = _clusters(layer)
            shown = [int(category.value()) for category in clusters if category.renderState()]
            alone = len(shown) == 1 and (len(clusters) > 1 or self._lent())
            return shown[0] if alone else None
        return None

    def show(self, cluster: int | None) -> None:
        """One cluster with its arrows, or all of them for None."""
        for layer in self._classed():
            renderer = layer.renderer().clone()
            for number, category in enumerate(renderer.categories()):
                shown = cluster is None or str(category.value()) == str(cluster)
                renderer.updateCategoryRenderState(number, shown)
            layer.setRenderer(renderer)
        for node in self.nodes:
            if _role(node) == "mesh":
                _show_in_mesh(node.layer(), cluster or 0)
            elif (
                _role(node) == "field" and cluster is not None and not node.itemVisibilityChecked()
            ):
                node.setCustomProperty(_LENT, "yes")
                node.setItemVisibilityChecked(True)
            elif cluster is None and node.customProperty(_LENT):
                node.removeCustomProperty(_LENT)
                node.setItemVisibilityChecked(False)
            node.layer().triggerRepaint()

    def step(self, by: int) -> None:
        """Through the clusters in turn, with all of them between the last and the first."""
        order, now = [None, *self.captions()], self.single()
        self.show(order[(order.index(now) + by) % len(order)])

    def tracks(self) -> Any:
        """The layer that knows which of its tracks are odd, if there is one."""
        return next((n.layer() for n in self.nodes if n.layer().customProperty(ODD)), None)

    def shows_odd(self) -> bool:
        tracks = self.tracks()
        scope = None if tracks is None else QgsExpressionContextUtils.layerScope(tracks)
        return scope is not None and scope.variable("vfkm_odd") == "1"

    def show_odd(self, on: bool) -> None:
        if (tracks := self.tracks()) is not None:
            QgsExpressionContextUtils.setLayerVariable(tracks, "vfkm_odd", str(int(on)))
            tracks.triggerRepaint()

    def _classed(self) -> list[Any]:
        """The layers that are still coloured by cluster; first those that list "other" too."""
        layers = [node.layer() for node in self.nodes if _role(node) != "mesh"]
        classed = [layer for layer in layers if hasattr(layer.renderer(), "categories")]
        return sorted(
            classed, key=lambda layer: layer.customProperty(ROLE) not in ("paths", "lines")
        )

    def _lent(self) -> bool:
        return any(node.customProperty(_LENT) for node in self.nodes)


def clusters_of_group(mesh: Any, group: int) -> range:
    """The cluster that a mesh's dataset group belongs to, or the small routes that share it."""
    name = mesh.datasetGroupMetadata(QgsMeshDatasetIndex(group, 0)).name()
    first, last = re.findall(r"(\d+)(?: to (\d+))?", name)[0]
    return range(int(first), int(last or first) + 1)


def _show_in_mesh(mesh: Any, cluster: int) -> None:
    groups = [g for g in mesh.datasetGroupsIndexes() if cluster in clusters_of_group(mesh, g)]
    settings = mesh.rendererSettings()
    settings.setActiveVectorDatasetGroup(groups[0] if groups else -1)
    mesh.setRendererSettings(settings)


def _role(node: Any) -> str | None:
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    return None if layer is None else layer.customProperty(ROLE)


def _clusters(layer: Any) -> list[Any]:
    return [entry for entry in layer.renderer().categories() if str(entry.value()).isdigit()]
