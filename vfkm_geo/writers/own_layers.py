"""Tell an earlier result's paths and corridors from a user's own layers of those names.

Users had such layers before we wrote any. Ours agree with the summary beside them, and have no
column that we do not write.
"""

from collections.abc import Callable, Collection
from errno import EISDIR, ENOENT

import numpy as np
import pandas as pd

from ..errors import VfkmError
from .gdal import SHAPEFILE_NAME_BYTES

# An earlier result may have these although the one in hand does not.
_USUAL_COLUMNS = {
    "paths": {"cluster", "path", "share", "speed", "pieced", "z", "time", "cluster_name"},
    "corridors": {"cluster", "path", "count"},
}
YIELDING_LAYERS = tuple(_USUAL_COLUMNS)
# Shares that differ by no more than this, relatively, differ only by rounding.
SHARE_ROUNDING = 1e-9

Reader = Callable[[str], pd.DataFrame]
ColumnsOf = Callable[[str], Collection[str]]


def is_ours(layer: str, name: str, read: Reader, columns_of: ColumnsOf | None) -> bool:
    """Whether the table ``name`` is the ``layer`` of the result whose summary lies beside it.

    ``columns_of`` gives the columns that a layer is written with now.
    """
    try:
        summary = read("summary").set_index("cluster")
        if "explained" not in summary or not _belongs_with(layer, summary):
            return False
        table = read(name)
        if table.empty and table.columns.empty:  # GeoJSON with no rows has no columns
            table = pd.DataFrame(columns=list(_USUAL_COLUMNS[layer]), dtype=int)
        if not _AGREES[layer](table, summary):
            return False
    except (OSError, ValueError, RuntimeError, LookupError, TypeError) as error:
        harmless = None, EISDIR, ENOENT
        if isinstance(error, VfkmError) or getattr(error, "errno", None) not in harmless:
            raise  # the system failed, which says nothing of whose it is
        return False
    written = [*_USUAL_COLUMNS[layer], *(columns_of(layer) if columns_of else [])]
    shortened = [column[:SHAPEFILE_NAME_BYTES] for column in written]
    return set(table) <= {*written, *shortened}


def _belongs_with(layer: str, summary: pd.DataFrame) -> bool:
    """Corridors are written only where routes were sought, which always leaves an "other"."""
    return layer != "corridors" or bool((summary["kind"] == "other").any())


def _shares_add_up(paths: pd.DataFrame, summary: pd.DataFrame) -> bool:
    shares = paths.groupby("cluster")["share"].sum()
    return np.allclose(shares, summary["share"][shares.index], rtol=SHARE_ROUNDING)


def _counts_match(corridors: pd.DataFrame, summary: pd.DataFrame) -> bool:
    routes = summary["count"][summary["kind"] == "route"]
    if corridors.empty:
        return not routes.any()
    return np.array_equal(corridors["count"], routes[corridors["cluster"]])


_AGREES = {"paths": _shares_add_up, "corridors": _counts_match}
