"""Features become a GeoDataFrame, in two steps that run on different threads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime, QVariant

from . import compat
from .background import Cancelled

_PLAIN = frozenset({int, float, str, bool, type(None)})


@dataclass
class Features:
    """A source's features, kept so that outputs can repeat them exactly."""

    features: list[QgsFeature]
    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    crs_wkt: str | None
    blobs: list[bytes | None]
    rows: list[list[Any]]

    @property
    def are_points(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self.wkb_type) == compat.POINT_GEOMETRY)

    def frame(self) -> Any:
        """Call this inside a job only: it makes pyproj objects."""
        import geopandas as gpd
        import numpy as np
        import pandas as pd
        import shapely

        names = self.fields.names()
        table = pd.DataFrame(
            {n: _column([row[i] for row in self.rows]) for i, n in enumerate(names)}
        )
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(np.array(self.blobs, dtype=object), on_invalid="ignore")
        name = "geometry"
        while name in names:
            name += "_"
        table[name] = gpd.array.from_shapely(shapes, crs=self.crs_wkt)
        return gpd.GeoDataFrame(table, geometry=name)


def read_features(
    source: QgsProcessingFeatureSource, feedback: QgsProcessingFeedback, until: float = 0
) -> Features:
    """``until`` is where the progress bar should stand afterwards."""
    features: list[QgsFeature] = []
    blobs, rows = [], []
    total = max(source.featureCount(), 1)
    for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY):
        if len(features) % 1000 == 0:
            if feedback.isCanceled():
                raise Cancelled
            if until:
                feedback.setProgress(until * min(len(features) / total, 1))
        geometry = feature.geometry()
        if QgsWkbTypes.isCurvedType(geometry.wkbType()):
            geometry = QgsGeometry(geometry.constGet().segmentize())
        features.append(feature)
        blobs.append(bytes(geometry.asWkb()) or None)
        rows.append(feature.attributes())
    crs = source.sourceCrs()
    wkt = crs.toWkt(compat.FULL_WKT) if crs.isValid() else None
    return Features(features, source.fields(), source.wkbType(), crs, wkt, blobs, rows)


def _column(values: list[Any]) -> Any:
    import pandas as pd

    kinds = set(map(type, values))
    if not kinds <= _PLAIN:
        values = [_plain(value) for value in values]
    if QDateTime in kinds:
        zoned = {text[-1] == "Z" or text[-6] in "+-" for text in values if text}
        if len(zoned) == 1:  # mixed ones stay text, which the core reads one by one
            return pd.to_datetime(values, format="ISO8601", utc=zoned.pop(), errors="coerce")
    if set(map(type, values)) == {int, type(None)}:
        return pd.array(values, dtype="Int64")
    return pd.Series(values, dtype=object).infer_objects()


def _plain(value: Any) -> Any:
    if isinstance(value, (QDateTime, QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs) or None
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, QByteArray):
        return bytes(value)
    return [_plain(item) for item in value] if isinstance(value, list) else value
