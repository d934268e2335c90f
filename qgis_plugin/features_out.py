"""Frames become features, in two steps that run on different threads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QDateTime, Qt

from . import compat
from .features_in import Features


@dataclass
class Table:
    """A frame as plain Python values, safe to hand to one of Qt's threads."""

    kinds: dict[str, str]
    rows: list[tuple[Any, ...]]
    blobs: list[bytes | None] | None = None
    origins: list[int] | None = None  # the input feature that each row adds its values to
    style: str | None = None

    @classmethod
    def of(cls, frame: Any, style: str | None = None) -> Table:
        import shapely

        shapes = getattr(frame, "active_geometry_name", None)
        columns = {str(name): _values(frame[name]) for name in frame if name != shapes}
        kinds = {name: kind for name, (kind, _) in columns.items()}
        rows = list(zip(*(values for _, values in columns.values()), strict=True))
        blobs = shapes and shapely.to_wkb(frame.geometry.array, flavor="iso").tolist()
        return cls(kinds, rows, blobs, style=style)

    @classmethod
    def added_to(cls, source: Features, frame: Any, style: str | None = None) -> Table:
        """Only the new columns of a frame that holds the source's own rows."""
        table = cls.of(frame.drop(columns=[*source.fields.names(), frame.geometry.name]), style)
        table.origins = frame.index.tolist()
        return table

    def fields(self, source: Features) -> QgsFields:
        fields = QgsFields() if self.origins is None else QgsFields(source.fields)
        for name, kind in self.kinds.items():
            fields.append(compat.new_field(name, kind))
        return fields

    def wkb_type(self, source: Features) -> Any:
        if self.origins is not None:
            return source.wkb_type
        if self.blobs is None:
            return compat.NO_GEOMETRY
        one_of_each = {blob[:5]: blob for blob in self.blobs if blob}.values()
        types = [_geometry(blob).wkbType() for blob in one_of_each] or [compat.LINE_STRING]
        return types[0] if len(types) == 1 else QgsWkbTypes.multiType(types[0])

    def features(self, source: Features) -> Iterator[QgsFeature]:
        fields, multi = self.fields(source), QgsWkbTypes.isMultiType(self.wkb_type(source))
        dated = [n for n, kind in enumerate(self.kinds.values()) if kind == "datetime"]
        for number, row in enumerate(self.rows):
            values = list(row)
            for column in dated:
                text = values[column]
                values[column] = text and QDateTime.fromString(text, Qt.DateFormat.ISODateWithMs)
            if self.origins is not None:
                feature = source.features[self.origins[number]]
                feature.setFields(fields, False)
                values = source.rows[self.origins[number]] + values
            else:
                feature = QgsFeature(fields)
                if self.blobs and (blob := self.blobs[number]):
                    geometry = _geometry(blob)
                    if multi:
                        geometry.convertToMultiType()
                    feature.setGeometry(geometry)
            feature.setAttributes(values)
            yield feature

    def has_unfit_key(self, source: Features) -> bool:
        """Whether a column called fid could not be a GeoPackage's primary key."""
        names, rows = (
            self.fields(source).names(),
            self.rows if self.origins is None else source.rows,
        )
        place = next((n for n, name in enumerate(names) if name.lower() == "fid"), None)
        if place is None:
            return False
        keys = {row[place] for row in rows if type(row[place]) is int and row[place] >= 0}
        return len(keys) < len(rows)


def _geometry(blob: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(blob)
    return geometry


def _values(column: Any) -> tuple[str, list[Any]]:
    kinds = {"i": "long", "u": "long", "f": "float", "b": "bool", "M": "datetime"}
    kind = "int" if column.dtype.name.lower() == "int32" else kinds.get(column.dtype.kind, "text")
    values = column.astype(object)
    if kind == "datetime":
        values = values.map(lambda moment: moment.isoformat(timespec="milliseconds"), "ignore")
    elif kind == "text":
        values = values.map(str, "ignore")
    return kind, values.astype(object).where(column.notna(), None).tolist()
