"""Keep a project's layers true to a result's file, in their places and with their ticks."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ..layers import whole
from ..layers.places import Place, descriptions
from .views import ROLE, Result

_INPUT = "vfkm/input"


def refresh(file: Path, project: QgsProject) -> None:
    """After the core has written the file again."""
    tables, groups = descriptions(file), defaultdict(list)
    for layer in whole.layers_from(file, project):
        if not layer.isEditable():
            layer.reload()  # until then, QGIS does not see the file's new layers
    for layer, table in _ours(file, project):
        if table not in tables:  # such as corridors, where flows have replaced routes
            project.removeMapLayer(layer.id())
        elif layer.customProperty(ROLE) and (node := project.layerTreeRoot().findLayer(layer)):
            groups[node.parent()].append(node)
    for nodes in groups.values():
        opened = [node for node in nodes if node.isExpanded()]
        Result(nodes).restyle()
        for node in opened:  # the panel closes a legend that is made anew, and heeds only a change
            node.setExpanded(False)
            node.setExpanded(True)


def move(file: Path, copy: Path, project: QgsProject) -> None:
    """Read the layers from a copy of their file from now on."""
    for layer, table in _ours(file, project):
        source = Place(copy, whole.table_for(table.partition("_")[0], copy)).source
        layer.setDataSource(source, layer.name(), layer.providerType())
    refresh(copy, project)


def origin_of(file: Path, project: QgsProject) -> tuple[str, str] | None:
    """The name of the group that shows this result, and the id or the path of its input."""
    nodes = (project.layerTreeRoot().findLayer(layer) for layer, _ in _ours(file, project))
    groups = (node.parent() for node in nodes if node is not None)
    return next(((g.name(), key) for g in groups if (key := g.customProperty(_INPUT))), None)


def _ours(file: Path, project: QgsProject) -> list[tuple[Any, str]]:
    """Each with its table's name. The user's own layers in the same file are left out."""
    found = []
    for layer in whole.layers_from(file, project):
        place = Place.of_layer(layer)
        table = (place.layer if place else None) or whole.first_layer(file) or ""
        if table in whole.FIXED_NAMES or layer.customProperty(ROLE) == table.partition("_")[0]:
            found.append((layer, table))
    return found
