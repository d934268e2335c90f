"""Names that moved between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore


def _first(*paths: str) -> Any:
    for path in paths:
        found: Any = core
        for name in path.split("."):
            found = getattr(found, name, None)
        if found is not None:
            return found
    raise AttributeError(f"This QGIS has none of {paths}.")


def _source_type(name: str) -> Any:
    return _first(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


LINE_LAYER, POINT_LAYER = _source_type("VectorLine"), _source_type("VectorPoint")
POLYGONS, SHAPES = _source_type("VectorPolygon"), _source_type("VectorAnyGeometry")
TABLE = _source_type("Vector")
INTEGER, DOUBLE = (
    _first(f"Qgis.ProcessingNumberParameterType.{n}", f"QgsProcessingParameterNumber.Type.{n}")
    for n in ("Integer", "Double")
)
ADVANCED = _first(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
ANY_GEOMETRY = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
NO_GEOMETRY = _first("Qgis.WkbType.NoGeometry", "QgsWkbTypes.Type.NoGeometry")
LINE_STRING = _first("Qgis.WkbType.LineString", "QgsWkbTypes.Type.LineString")
POINT = _first("Qgis.WkbType.Point", "QgsWkbTypes.Type.Point")
MULTI_POLYGON = _first("Qgis.WkbType.MultiPolygon", "QgsWkbTypes.Type.MultiPolygon")
POINT_GEOMETRY = _first("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
FULL_WKT = _first(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED"
)
FOLDER = _first(
    "Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder"
)
WITHOUT_SHAPES = _first("Qgis.FeatureRequestFlag.NoGeometry", "QgsFeatureRequest.Flag.NoGeometry")
LEVEL_LABELS = _first("Qgis.LabelPlacement.Horizontal", "QgsPalLayerSettings.Placement.Horizontal")
OPACITY, STROKE_WIDTH, STROKE_COLOUR = (
    _first(f"{owner}.Property.{name}", f"{owner}.Property.Property{name}")
    for owner, name in (
        ("QgsSymbol", "Opacity"),
        ("QgsSymbolLayer", "StrokeWidth"),
        ("QgsSymbolLayer", "StrokeColor"),
    )
)
TIME_UNITS = {
    seconds: _first(f"Qgis.TemporalUnit.{name}", f"QgsUnitTypes.TemporalUnit.Temporal{name}")
    for seconds, name in ((1, "Seconds"), (60, "Minutes"), (3600, "Hours"), (86400, "Days"))
}

_META_TYPES_SINCE = 33800  # older versions refuse QMetaType, and newer ones warn of QVariant
_FIELD_TYPES = {
    "int": ("Int", "Int"),
    "long": ("LongLong", "LongLong"),
    "float": ("Double", "Double"),
    "bool": ("Bool", "Bool"),
    "datetime": ("QDateTime", "DateTime"),
    "date": ("QDate", "Date"),
    "binary": ("QByteArray", "ByteArray"),
    "text": ("QString", "String"),
}


def new_field(name: str, kind: str) -> QgsField:
    """A field of a kind in ``_FIELD_TYPES``, made as this version of QGIS wants."""
    new, old = _FIELD_TYPES[kind]
    if Qgis.QGIS_VERSION_INT >= _META_TYPES_SINCE:
        return QgsField(name, getattr(QtCore.QMetaType.Type, new))
    return QgsField(name, getattr(QtCore.QVariant, old))


def kind_of(field: QgsField) -> str:
    """Empty for a type that is not in ``_FIELD_TYPES``."""
    return next((k for k in _FIELD_TYPES if field.type() == new_field("", k).type()), "")
