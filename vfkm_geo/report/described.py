"""The tracks as text: ids and attributes of those that are drawn, and a directory of the rest."""

from __future__ import annotations

import base64
import gzip
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import attributes
from ..columns.parsing.cells import as_words
from ..columns.track_ids import is_id_name
from ..core.arrays import Array
from ..tracks.layer import Layer
from .markup import as_json, json_bytes, shortened

# More attributes would not fit in a track's pop-up.
MOST_ATTRIBUTES = 12
# A directory that is too large is cut to this share of what should fit, so that it then does.
CUT_WITH_ROOM = 0.98


@dataclass(frozen=True)
class Described:
    layer: Layer

    @cached_property
    def _first_rows(self) -> Array:
        """Of each track."""
        known, firsts = np.unique(self.layer.row_track, return_index=True)
        rows = np.zeros(self.layer.fixes.n_tracks, dtype=int)
        rows[known[known >= 0]] = firsts[known >= 0]
        return rows

    @cached_property
    def table(self) -> pd.DataFrame:
        """The attributes, a row a track."""
        return self.layer.rows[attributes(self.layer.rows)].iloc[self._first_rows]

    @cached_property
    def id_columns(self) -> list[Any]:
        """Those that made the tracks; or else the first that is named and filled like an id."""
        if keys := [name for name in self.layer.id_columns if name in self.table]:
            return keys
        for name in self.table:
            if is_id_name(name) and as_words(self.table[name]).is_unique:
                return [name]
        return []

    def ids(self, tracks: Array) -> list[str]:
        if not self.id_columns:
            return [shortened(f"Row {label}") for label in texts(self.table.index[tracks])]
        parts = [texts(self.table[name].iloc[tracks]) for name in self.id_columns]
        return [shortened(" ".join(words)) for words in zip(*parts, strict=True)]

    def values(self, tracks: Array, room: int) -> dict[Any, list[str]]:
        """Of as many attributes as fit in ``room`` bytes."""
        values = {}
        for name in [name for name in self.table if name not in self.id_columns][:MOST_ATTRIBUTES]:
            column = texts(self.table[name].iloc[tracks])
            room -= json_bytes(column)
            if room > 0:
                values[name] = column
        return values

    def directory(self, tracks: Array, clusters: Array, room: int) -> dict[str, Any]:
        """The ids and clusters of the first of ``tracks`` that fit in ``room`` bytes, packed."""
        ids, count = self.ids(tracks), len(tracks)
        while count:
            text = as_json([ids[:count], clusters[:count].tolist()]).encode(errors="replace")
            packed = base64.b64encode(gzip.compress(text, compresslevel=6, mtime=0)).decode()
            if len(packed) <= room:
                return {"packed": packed, "missing": len(tracks) - count}
            count = int(count * CUT_WITH_ROOM * max(room, 0) / len(packed))
        return {"packed": "", "missing": len(tracks)}


def texts(values: Any) -> list[str]:
    """Empty where there is no value."""

    def text(value: Any) -> str:
        if isinstance(value, pd.Timestamp):
            return f"{value:%Y-%m-%d %H:%M:%S %Z}".strip()
        if isinstance(value, float):
            return f"{value:.17g}" if value.is_integer() else f"{value:.7g}"
        return str(value)

    values = pd.Series(list(values), dtype=object)
    return [
        "" if lost else shortened(text(v)) for v, lost in zip(values, values.isna(), strict=True)
    ]
