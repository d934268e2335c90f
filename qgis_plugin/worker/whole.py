"""Save a result whole, as the command does."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import module, notes, vfkm_geo

_DTYPES = {"int": "Int32", "long": "Int64", "bool": "boolean"}


def keep(result: Any, whole: dict[str, Any], kinds: dict[str, str], said: list[str]) -> Any:
    """The names that its tables have in the file; None if a run can do without, and must.

    ``kinds`` are those of the input's fields.
    """
    try:
        return _write(result, Path(whole["file"]), whole["replaces"], kinds, said)
    except vfkm_geo.VfkmError as error:
        lacking = isinstance(error, vfkm_geo.errors.MissingLibraryError)
        if not (whole["temporary"] or (lacking and not whole["shown"])):
            raise
        said.append(
            notes.Caution(f"This result was not kept whole, so it cannot be edited. {error}")
        )
        return None


def _write(
    result: Any, file: Path, replaces: str | None, kinds: dict[str, str], said: list[str]
) -> dict[str, str]:
    _as_in_qgis(result.lines, kinds)
    names = module("clustering").destination_of(result, file).names
    said += result.to_file(file, overwrite=True)
    if replaces:  # or a script that opens the first layer would get the old tracks
        module("writers.geopackage").remove_layer(file, replaces)
    return dict(names)


def _as_in_qgis(lines: pd.DataFrame, kinds: dict[str, str]) -> None:
    """Give columns back the types that they lost on their way here."""
    for name in kinds.keys() & set(lines):
        column, kind = lines[name], kinds[name]
        with suppress(TypeError, ValueError):  # such as a mean of whole numbers
            if kind == "date":
                lines[name] = pd.to_datetime(column, format="ISO8601").dt.date
            elif kind == "datetime" and column.isna().all():
                lines[name] = pd.to_datetime(column)
            elif kind in _DTYPES:
                lines[name] = column.astype(_DTYPES[kind])
    # The file numbers its rows in the same way, and would need a second key beside this one.
    if "fid" in lines and np.array_equal(lines["fid"].tolist(), np.arange(len(lines)) + 1):
        del lines["fid"]
