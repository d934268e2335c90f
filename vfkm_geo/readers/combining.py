"""Several files as one data set."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pyproj import CRS

from ..columns.choosing.positions import shape_of
from ..columns.names import words
from ..columns.parsing.geometries import with_geometry
from ..columns.points import Points
from ..columns.proposing.position_columns import geometry_columns
from ..columns.track_ids import SOURCE_FILE
from ..errors import VfkmError
from ..geo.geometry import build_lines, explode
from ..geo.ground import describe, on_earth, transform
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .arrow import Data
from .failures import naming

Shaped: TypeAlias = Any  # Points, or a GeoDataFrame of lines


def combine(files: dict[str, Data], settings: Settings, notes: Notes) -> Data:
    """In the first file's CRS, with a column that names each row's file."""
    parts = {name: data for name, data in files.items() if len(data)}
    if not parts:
        raise VfkmError("Every file is empty. Give one with at least one track.")
    notes.count(len(files) - len(parts), "Files with no rows: {n}.")
    notes.add(f"{len(parts):,} files were read as one data set; {SOURCE_FILE!r} names each row's.")
    if _are_one_table(list(parts.values())):  # so that its columns are judged once, on all rows
        return _stacked(list(parts.values()), list(parts))
    for name, data in parts.items():
        with naming(name):
            parts[name] = shape_of(data, settings, notes)
    return _joined(parts, notes)


def _are_one_table(parts: list[Any]) -> bool:
    if any(type(part) is not pd.DataFrame for part in parts) or geometry_columns(parts[0]):
        return False
    return len({frozenset(tuple(words(name)) for name in part) for part in parts}) == 1


def _joined(parts: dict[str, Shaped], notes: Notes) -> Shaped:
    points = [name for name, part in parts.items() if isinstance(part, Points)]
    if 0 < len(points) < len(parts):
        raise VfkmError(
            f"Some files hold points ({listing(points, 3)}) and others lines "
            f"({listing(sorted(parts.keys() - points), 3)}). Give one kind, or choose a member "
            "with `layer_name`."
        )
    first = next(iter(parts.values()))
    shaped = [_in_crs(part, first.crs, name, notes) for name, part in parts.items()]
    if not isinstance(first, Points):
        frames = [
            part.rename_geometry("geometry") if "geometry" not in part else part for part in shaped
        ]
        return _stacked(frames, list(parts))
    return Points.stacked(shaped, _stacked([part.table for part in shaped], list(parts)))


def partition_columns(path: Path) -> dict[str, str]:
    """What folders named key=value say of the rows in a file."""
    return dict(part.split("=", 1) for part in path.parent.parts if "=" in part)


def _in_crs(part: Shaped, crs: CRS | None, name: str, notes: Notes) -> Shaped:
    if part.crs is crs or part.crs == crs:
        return part
    if crs is None or part.crs is None or not (on_earth(crs) and on_earth(part.crs)):
        raise VfkmError(f"{name} and the first file differ in having a CRS. Give both one.")
    notes.count(1, f"Files reprojected to the first file's CRS, {describe(crs)}: {{n}}.")
    located = part if isinstance(part, Points) else explode(np.asarray(part.geometry.array))
    x, y = transform(part.crs, crs, located.x, located.y)
    if isinstance(located, Points):
        return replace(located, x=x, y=y, crs=crs)
    table = pd.DataFrame(part.drop(columns=part.geometry.name))
    return with_geometry(table, build_lines(replace(located, x=x, y=y)), crs)


def _stacked(tables: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """Columns match whatever their case. One that is text in any file is text in all."""
    spellings: dict[tuple[str, ...], str] = {}
    for number, table in enumerate(tables):
        if number and table.columns.equals(tables[0].columns):
            continue
        known = {name: spellings.get(tuple(words(name)), name) for name in table}
        if len(set(known.values())) == len(known):
            tables[number] = table.rename(columns=known)
        spellings = {tuple(words(name)): name for name in table} | spellings
    stacked = pd.concat(tables, ignore_index=True)
    for name in stacked.columns[[dtype.name == "object" for dtype in stacked.dtypes]]:
        if len({table[name].dtype.kind for table in tables if name in table}) > 1:
            stacked[name] = stacked[name].astype("string")
    common = os.path.commonpath([os.path.dirname(os.path.abspath(name)) for name in names])
    short = pd.Series([os.path.relpath(name, common) for name in names], dtype="category")
    file = np.repeat(np.arange(len(names)), [len(table) for table in tables])
    keys = pd.DataFrame([partition_columns(Path(name)) for name in short], dtype="category")
    for name, values in keys.assign(**{SOURCE_FILE: short}).items():
        if name not in stacked:
            stacked[name] = values.array.take(file)
    return stacked
