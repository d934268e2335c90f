"""The world map that comes with QGIS, under a result that has nothing else to stand on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from . import legends

# Its shores are a kilometre or two out. On a larger scale they would put a harbour's ships on land.
LARGEST_SCALE = 750_000
# As in the overview.
_LAND = {"color": "#ebe8e0", "outline_color": "#b4b8bc", "outline_width": "0.15"}


def add_world(project: QgsProject) -> None:
    """At the bottom. Some packages of QGIS leave the file out."""
    file = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    if not file.is_file():
        return
    how = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    world = QgsVectorLayer(f"{file}|layername=countries", "World map", "ogr", how)
    if world.isValid():
        world.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(_LAND)))
        world.setReadOnly(True)
        world.setScaleBasedVisibility(True)
        world.setMinimumScale(0)
        world.setMaximumScale(LARGEST_SCALE)
        node = project.layerTreeRoot().addLayer(project.addMapLayer(world, False))
        legends.set_listed(node, False)
