"""What a result GeoPackage keeps beside its model, so that it can be opened again."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
import shapely

from ..messages.notes import Caution, Note
from ..settings.kinds import require


@dataclass(frozen=True)
class Record:
    options: dict[str, Any]  # as they were given or chosen
    notes: list[str]  # without those that are worked out from the clusters
    columns: dict[str, str]  # the name in the lines of each that was added
    discovered: bool
    input: str  # its file's name; empty for a frame
    built: bool  # the lines were made by us, with seconds as M; the next three describe those
    dated: bool
    id_columns: list[str]
    time_columns: list[str]
    zones: dict[str, str] = field(default_factory=dict)  # of the input's times

    def encoded(self) -> dict[str, Any]:
        """As JSON can hold it."""
        notes = [{"text": note, "warning": isinstance(note, Caution)} for note in self.notes]
        return {**vars(self), "options": _plain(self.options), "notes": notes}

    @classmethod
    def decoded(cls, entry: Mapping[str, Any]) -> Record:
        """Raises as ``require`` does if it is damaged."""
        notes = [(Caution if n["warning"] else Note)(n["text"]) for n in entry["notes"]]
        columns = dict(entry["columns"])
        require("cluster" in columns and all(isinstance(name, str) for name in columns.values()))
        return cls(
            options=with_tuples(entry["options"]),
            notes=list(notes),
            columns=columns,
            discovered=bool(entry["discovered"]),
            input=str(entry["input"]),
            built=bool(entry["built"]),
            dated=bool(entry["dated"]),
            id_columns=list(map(str, entry["id_columns"])),
            time_columns=list(map(str, entry["time_columns"])),
            zones={name: str(zone) for name, zone in dict(entry.get("zones", {})).items()},
        )


def with_tuples(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options from JSON, which has only lists."""
    return {name: tuple(v) if isinstance(v, list) else v for name, v in dict(options).items()}


def _plain(value: Any) -> Any:
    """A form that JSON holds, and that the same option accepts."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if hasattr(value, "union_all"):  # a layer of polygons
        value = value.union_all()
    if isinstance(value, shapely.Geometry):
        return shapely.to_wkt(value, rounding_precision=-1)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | None) else str(value)
