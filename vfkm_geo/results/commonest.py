"""The commonest values of the `name_by` column in each cluster, from counts that add up."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import attributes, resolve
from ..core.arrays import Array
from ..errors import VfkmError
from ..messages.notes import listing
from ..settings.options import Settings
from ..tracks.layer import Layer

# A shard sends the counts of this many values a cluster, so that a column of ids stays small.
MOST_VALUES = 1000

ValueCounts = dict[int, Counter[str]]  # by node: how many tracks have each value


def naming_column(layer: Layer, settings: Settings) -> Any:
    """The column that `name_by` means, or None. Call it before any work, to refuse a wrong one."""
    if settings.name_by is None:
        return None
    columns = attributes(layer.rows)
    try:
        (column,) = resolve(pd.DataFrame(columns=columns), [settings.name_by], "name_by")
    except ValueError:
        raise VfkmError(
            f"`name_by` is {settings.name_by!r}; give one of the tracks' columns: "
            f"{listing(columns)}. A column that varies along a track is not among them, unless "
            "you add it to `track_id`, which starts a track for each of its values."
        ) from None
    return column


def count_values(layer: Layer, label: Array, settings: Settings) -> ValueCounts:
    """``label`` is each track's node. Blanks are skipped, and a track counts once for a value."""
    if (column := naming_column(layer, settings)) is None:
        return {}
    values = layer.rows[column]
    known = (layer.per_row(label, -1) >= 0) & values.notna().to_numpy()
    table = pd.DataFrame({"track": layer.row_track[known], "text": _texts(values[known])})
    table = table[table["text"] != ""].drop_duplicates()
    table["node"] = label[table["track"].to_numpy()]
    counts = table.groupby(["node", "text"]).size().sort_values(ascending=False, kind="stable")
    kept = counts.groupby("node").head(MOST_VALUES).groupby("node")
    return {int(node): Counter(part.droplevel("node").to_dict()) for node, part in kept}


def total(parts: Iterable[ValueCounts]) -> ValueCounts:
    counts: ValueCounts = {}
    for part in parts:
        for node, values in part.items():
            counts.setdefault(node, Counter()).update(values)
    return counts


def commonest(counts: ValueCounts) -> dict[int, str]:
    """By node. Of equally common values, the first in the alphabet."""
    return {node: max(sorted(values), key=values.__getitem__) for node, values in counts.items()}


def _texts(values: pd.Series) -> Array:
    """Each on one line. Line 52 is not '52.0', though blanks have made its column one of floats."""
    codes, distinct = pd.factorize(values.map(str) if values.dtype == object else values)
    shown = (int(v) if isinstance(v, float) and v.is_integer() else v for v in distinct.tolist())
    return np.array([" ".join(str(value).split()) for value in shown], dtype=object)[codes]
