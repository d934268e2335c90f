"""A table from the worker as features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QDateTime, Qt

from .. import compat
from .reading import Input

# A table with no shapes takes its geometry type from the kind of layer that its output holds.
_EMPTY_TYPES = {compat.POINT_LAYER: compat.POINT, compat.POLYGONS: compat.MULTI_POLYGON}


class Table:
    """Rows of its own, or new columns for the features of ``source`` that are its "origins"."""

    def __init__(self, table: dict[str, Any], source: Input | None, holds: Any = None) -> None:
        self.size, self.style = table["size"], table["style"]
        self._shapes, self._repeated = table.get("shapes"), None
        self._columns = [
            [cell and QDateTime.fromString(cell, Qt.DateFormat.ISODateWithMs) for cell in cells]
            if kind == "datetime"
            else cells
            for kind, cells in zip(table["kinds"].values(), table["columns"])  # noqa: B905
        ]
        self.fields, self.wkb_type = QgsFields(), _type_of(self._shapes, holds)
        if source and "origins" in table:
            self._repeated = [source.features[number] for number in table["origins"]]
            self.fields, self.wkb_type = QgsFields(source.source.fields()), source.source.wkbType()
        self._first_new = len(self.fields)
        for name, kind in table["kinds"].items():
            self.fields.append(compat.new_field(name, kind))

    def features(self) -> Iterator[QgsFeature]:
        multi = QgsWkbTypes.isMultiType(self.wkb_type)
        for number in range(self.size):
            row = [cells[number] for cells in self._columns]
            if self._repeated:  # its own attributes never pass through Python, which is slow
                feature = self._repeated[number]
                feature.setFields(self.fields, False)
                feature.resizeAttributes(self._first_new + len(row))
                for place, value in enumerate(row, self._first_new):
                    feature.setAttribute(place, value)
            else:
                feature = QgsFeature(self.fields)
                feature.setAttributes(row)
                if self._shapes and self._shapes[number]:
                    geometry = _geometry(self._shapes[number])
                    if multi:
                        geometry.convertToMultiType()
                    feature.setGeometry(geometry)
            yield feature

    def has_unfit_key(self) -> bool:
        """Whether a column called fid could not be a GeoPackage's primary key."""
        names = [name.lower() for name in self.fields.names()]
        if "fid" not in names:
            return False
        place = names.index("fid")
        keys = [f[place] for f in self._repeated] if self._repeated else self._columns[place]
        return len({key for key in keys if type(key) is int and key >= 0}) < self.size


def _type_of(shapes: list[str] | None, holds: Any) -> Any:
    if shapes is None:
        return compat.NO_GEOMETRY
    one_of_each = {shape[:10]: shape for shape in shapes if shape}.values()
    types = [_geometry(shape).wkbType() for shape in one_of_each]
    if not types:
        return _EMPTY_TYPES.get(holds, compat.LINE_STRING)
    return types[0] if len(types) == 1 else QgsWkbTypes.multiType(types[0])


def _geometry(shape: str) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(bytes.fromhex(shape))
    return geometry
