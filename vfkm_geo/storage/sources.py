"""The files that a run read, which none of its outputs may replace."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import VfkmError
from .database import connected, journals
from .shapefile import SHAPEFILE_PARTS


@dataclass(frozen=True)
class Sources:
    # Each file, and in a GeoPackage the layers that were read; None for all of it.
    files: tuple[tuple[Path, frozenset[str] | None], ...] = ()

    @classmethod
    def of(cls, files: Iterable[Path], layer: str | None = None) -> Sources:
        found: list[tuple[Path, frozenset[str] | None]] = []
        for file in map(Path.absolute, files):
            others = []
            if file.suffix.lower() == ".shp":
                others = [file.with_suffix(part) for part in SHAPEFILE_PARTS]
            if is_package := file.suffix.lower() == ".gpkg":
                others = journals(file)
            found.append((file, _layers_read(file, layer) if is_package else None))
            found += [(other, None) for other in others if other.exists()]
        return cls(tuple(found))

    def __add__(self, other: Sources) -> Sources:
        return Sources(self.files + other.files)

    def check(
        self, path: str | os.PathLike[str] | None, layers: Collection[str] | None = None
    ) -> None:
        """Refuse to replace the file or folder ``path``, or only these ``layers`` of it."""
        if path is None or not os.path.exists(target := Path(path).expanduser()):
            return
        for file, read in self.files:
            if not any(_same(target, place) for place in (file, file.parent)):
                continue
            if layers is None or read is None:
                raise VfkmError(
                    f"{path} would replace the input {file.name}, which `overwrite` never allows. "
                    "Choose another name."
                )
            for name in filter(read.__contains__, map(str.lower, layers)):
                raise VfkmError(
                    f"The layer {name!r} of {path} is an input, and would be replaced, which "
                    "`overwrite` never allows. Choose another file."
                )


def _same(first: Path, second: Path) -> bool:
    with suppress(OSError):
        return first.samefile(second)
    return False


def _layers_read(file: Path, layer: str | None) -> frozenset[str] | None:
    """Where none is named, any that could have been chosen."""
    if layer:
        return frozenset([layer.lower()])
    query = """SELECT lower(table_name), coalesce(geometry_type_name, 'POLYGON') LIKE '%POLYGON'
        FROM gpkg_contents LEFT JOIN gpkg_geometry_columns USING (table_name)"""
    with suppress(OSError, sqlite3.Error), connected(file) as database:
        found = dict(database.execute(query))
        return frozenset([name for name, unlikely in found.items() if not unlikely] or found)
    return None
