"""The world map that comes with QGIS, under a result that has nothing else to stand on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsProject,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from . import legends

# Its shores are a kilometre or two out. On a larger scale they would put a harbour's ships on land.
LARGEST_SCALE = 750_000
# In degrees beyond a projection's own area. Countries much further off are turned inside out by it,
# and would cover the sea.
REACH = 20
# As in the overview.
_LAND = {"color": "#ebe8e0", "outline_color": "#b4b8bc", "outline_width": "0.15"}


def add_world(project: QgsProject, crs: QgsCoordinateReferenceSystem) -> None:
    """At the bottom, for a map in this CRS. Some packages of QGIS leave the file out."""
    file = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    if not file.is_file():
        return
    how = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    world = QgsVectorLayer(f"{file}|layername=countries", "World map", "ogr", how)
    if world.isValid():
        world.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(_LAND)))
        if not crs.isGeographic() and not crs.bounds().isEmpty():
            _keep_near(world, crs.bounds())
        world.setReadOnly(True)
        world.setScaleBasedVisibility(True)
        world.setMinimumScale(0)
        world.setMaximumScale(LARGEST_SCALE)
        node = project.layerTreeRoot().addLayer(project.addMapLayer(world, False))
        legends.set_listed(node, False)


def _keep_near(world: QgsVectorLayer, area: QgsRectangle) -> None:
    near = world.getFeatures(QgsFeatureRequest().setFilterRect(area.buffered(REACH)))
    ids = [str(country.id()) for country in near]
    if len(ids) < world.featureCount():
        world.setSubsetString(f"fid IN ({', '.join(ids) or -1})")
