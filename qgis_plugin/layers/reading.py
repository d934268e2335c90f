"""A layer as plain values for the worker."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsJsonUtils,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from .. import compat
from ..running.children import Cancelled
from .places import Place

# What QGIS puts before the path of a packed file.
_PACKED = re.compile(r"^/vsi(?:gzip|zip|tar)/")


def path_in(given: Any) -> Path | None:
    """The file or folder that a parameter's value names, if it is a plain path."""
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        given = None if given.selectedFeaturesOnly or given.featureLimit >= 0 else given.source
    if isinstance(given, QgsProperty):
        given = given.staticValue()
    if not isinstance(given, str):
        return None
    path = os.path.expanduser(_PACKED.sub("", given))
    return Path(path).absolute() if os.path.exists(path) else None


@dataclass
class Input:
    """A source's features, kept so that outputs can repeat them exactly."""

    source: QgsProcessingFeatureSource
    layer_id: str | None
    place: Place | None
    features: list[QgsFeature]
    has_curves: bool = False

    @classmethod
    def open(
        cls, algorithm: QgsProcessingAlgorithm, name: str, given: Any, context: QgsProcessingContext
    ) -> Input | None:
        source = algorithm.parameterAsSource({name: given}, name, context)
        if source is None:
            return None
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        layer = algorithm.parameterAsVectorLayer({name: whole}, name, context)
        if layer is None:
            return cls(source, None, None, [])
        return cls(source, layer.id(), Place.of_layer(layer), [])

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.source.sourceCrs()

    @property
    def is_table(self) -> bool:
        return bool(self.source.wkbType() == compat.NO_GEOMETRY)

    def unfit(self) -> str | None:
        """Once it is read: why the core could not write its features as they are, if so."""
        if self.has_curves:
            return "the input has curves"
        binary = [f.name() for f in self.source.fields() if compat.kind_of(f) == "binary"]
        return f"the input has a binary field, {binary[0]!r}" if binary and self.features else None

    def read(self, feedback: QgsProcessingFeedback, until: float = 0) -> dict[str, Any]:
        """``until`` is where the progress bar should stand afterwards."""
        fields, total = self.source.fields(), max(self.source.featureCount(), 1)
        # QGIS turns attributes into JSON several times faster than into Python's values. It does
        # not escape their names, so they go by number.
        numbered = QgsFields()
        for number in range(len(fields)):
            numbered.append(compat.new_field(str(number), "text"))
        # Outputs are lines, so they never repeat points or the rows of a table.
        are_points = QgsWkbTypes.geometryType(self.source.wkbType()) == compat.POINT_GEOMETRY
        rows: list[str] = []
        shapes = []
        for feature in self.source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY):
            if len(rows) % 1000 == 0:
                if feedback.isCanceled():
                    raise Cancelled
                if until:
                    feedback.setProgress(until * min(len(rows) / total, 1))
            geometry = feature.geometry()
            if not (are_points or self.is_table):
                self.features.append(feature)
                if QgsWkbTypes.isCurvedType(geometry.wkbType()):
                    self.has_curves |= geometry.constGet().hasCurvedSegments()
                    geometry = QgsGeometry(geometry.constGet().segmentize())
            feature.setFields(numbered, False)
            rows.append(QgsJsonUtils.exportAttributes(feature))
            shapes.append(geometry.asWkb().data().hex())
        return {
            "kinds": {field.name(): compat.kind_of(field) for field in fields},
            "rows": rows,
            "shapes": None if self.is_table else shapes,
            "lists": self._gpx_times(feedback),
            "crs": self.crs.toWkt(compat.FULL_WKT) if self.crs.isValid() else None,
        }

    def _gpx_times(self, feedback: QgsProcessingFeedback) -> dict[str, list[list[str | None]]]:
        """QGIS shows a GPX file's tracks without their times, which are in another layer."""
        place = self.place
        if not (place and place.file.suffix.lower() == ".gpx" and place.layer == "tracks"):
            return {}
        times = defaultdict(list)
        points = QgsVectorLayer(f"{place.file}|layername=track_points", "", "ogr")
        for point in points.getFeatures():
            text = point["time"].toString(Qt.DateFormat.ISODateWithMs) if point["time"] else None
            times[point["track_fid"]].append(text)
        if not any(map(any, times.values())):
            return {}
        feedback.pushInfo("The times of the GPX file's track points were added, as 'times'.")
        return {"times": [times[feature.id()] for feature in self.features]}
