"""Ways to look at a result: all its clusters, those that are ticked, or one alone.

A result's layers are known by the custom properties of their styles, so those of a GeoPackage
that the command wrote will do too. All that is kept is in the layers, and so in the project.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMeshDatasetIndex,
)

from . import legends
from .odd import anomalies

ROLE = "vfkm/layer"
_RESULT = "vfkm/result"
_LENT = "vfkm/ticked_for_one_cluster"
# These would bury a map of all the clusters, so they are ticked while one is shown alone.
_FOR_ONE_CLUSTER = ("field", "corridors")


@dataclass
class Result:
    nodes: list[QgsLayerTreeLayer]
    _changing: ClassVar[bool] = False

    @classmethod
    def of(cls, node: QgsLayerTreeLayer) -> Result:
        """The layers beside this one that have the same clusters."""
        mark = node.layer().customProperty(_RESULT)
        return cls(
            [
                child
                for child in node.parent().children()
                if _role(child) == "mesh"
                or (_role(child) and child.layer().customProperty(_RESULT) == mark)
            ]
        )

    @classmethod
    def near(cls, node: QgsLayerTreeNode | None, root: QgsLayerTreeGroup) -> Result | None:
        """The result that ``node`` belongs to if it is in view, or else the topmost that is."""
        group = node if node is None or QgsLayerTree.isGroup(node) else node.parent()
        chosen = [] if group is None else [node, *group.children()]
        for leaf in (*chosen, *root.findLayers()):
            if _role(leaf) not in (None, "mesh"):
                result = cls.of(leaf)
                if any(child.isVisible() for child in result.nodes) and result.captions():
                    return result
        return None

    def captions(self) -> dict[int, str]:
        """By cluster, in the legend's order. After an edit, some numbers may be unused."""
        return next(map(legends.captions, self._classed()), {})

    def selected_clusters(self, iface: Any) -> list[int]:
        """Those of the legend's selected entries, or else of the layers' selected features.

        In QGIS 3.22 an entry cannot be selected, so the one last clicked counts. It comes after
        the features, since a click on its tick box makes it that too.
        """
        view, layers = iface.layerTreeView(), self._classed()

        def of_entries(entries: Iterable[Any]) -> set[int]:
            ours = (e for e in entries if e is not None and e.layerNode().layer() in layers)
            return {cluster for entry in ours for cluster in legends.clusters_at(entry)}

        chosen = map(view.index2legendNode, view.selectionModel().selectedIndexes())
        found = (
            of_entries(chosen)
            or {cluster for layer in layers for cluster in legends.clusters_selected(layer)}
            or of_entries([view.currentLegendNode()])
        )
        return sorted(found)

    def restyle(self) -> None:
        """Read each layer and its style afresh from its file. Places and ticks stay."""
        single, ticks = self.single(), next(map(legends.ticks, self._classed()), {})
        with self._as_one():
            for layer in (node.layer() for node in self.nodes):
                if layer.providerType() == "ogr":
                    layer.removeSelection()
                    layer.setDataSource(layer.source(), layer.name(), "ogr")
                    layer.reload()
                    layer.loadDefaultStyle()
                    layer.triggerRepaint()
            for layer in self._classed():
                legends.set_apart(layer, None)
                legends.set_ticks(layer, ticks)
        if single is not None:
            self.show(single if single in self.captions() else None)
        self.list_once()

    def single(self) -> int | None:
        """The cluster that is shown alone, if one is."""
        ticks = next(map(legends.ticks, self._classed()), {})
        shown = [cluster for cluster in ticks if ticks[cluster]]
        return shown[0] if len(shown) == 1 and (len(ticks) > 1 or self._lent()) else None

    def show(self, cluster: int | None) -> None:
        """One cluster with its arrows and its corridor, or all of them for None."""
        ticks = {number: cluster in (None, number) for number in self.captions()}
        with self._as_one():
            for layer in self._classed():
                legends.set_apart(layer, cluster)
                legends.set_ticks(layer, ticks, unclustered=cluster is None)
        for node in self.nodes:
            if _role(node) == "mesh":
                _show_in_mesh(node.layer(), min(ticks) if cluster is None else cluster)
            elif cluster is None and node.customProperty(_LENT):
                node.removeCustomProperty(_LENT)
                node.setItemVisibilityChecked(False)
            elif cluster is not None and _waits(node):
                node.setCustomProperty(_LENT, "yes")
                node.setItemVisibilityChecked(True)
            node.layer().triggerRepaint()

    def follow(self, layer: Any) -> None:
        """Tick in every layer the clusters that are ticked in this one."""
        if not Result._changing and legends.column_of(layer):
            ticks = legends.ticks(layer)
            with self._as_one():
                for other in self._classed():
                    legends.set_ticks(other, ticks)

    def list_once(self) -> None:
        """Leave one layer to list the clusters for all."""
        repeating = self._classed()[1:]
        for node in self.nodes:
            legends.set_listed(node, node.layer() not in repeating)

    def step(self, by: int) -> None:
        """Through the clusters in turn, with all of them between the last and the first."""
        order, now = [None, *self.captions()], self.single()
        self.show(order[(order.index(now) + by) % len(order)])

    def tracks(self) -> Any:
        """The layer that knows which of its tracks are odd, if there is one."""
        return next((n.layer() for n in self.nodes if anomalies(n.layer())), None)

    def _classed(self) -> list[Any]:
        """The layers that are still coloured by cluster; first those that list "other" too."""
        classed = [node.layer() for node in self.nodes if legends.column_of(node.layer())]
        return sorted(
            classed, key=lambda x: {"paths": 0, "lines": 1}.get(x.customProperty(ROLE), 2)
        )

    @contextmanager
    def _as_one(self) -> Iterator[None]:
        """While layers are changed in turn, none follows another, and open legends stay open."""
        opened = [node for node in self.nodes if node.isExpanded()]
        before, Result._changing = Result._changing, True
        try:
            yield
        finally:
            Result._changing = before
            for node in opened:  # QGIS folds up a long legend whose length changes
                node.setExpanded(True)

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


def _waits(node: QgsLayerTreeLayer) -> bool:
    return _role(node) in _FOR_ONE_CLUSTER and not node.itemVisibilityChecked()
