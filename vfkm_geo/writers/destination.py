"""Which files and layers a write would make or replace, and whether it may."""

import os
from collections.abc import Callable, Collection
from errno import EISDIR
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import VfkmError
from ..messages.optional import need
from ..storage.atomic import check_free, failing_as
from ..storage.paths import gdal_path
from ..storage.shapefile import SHAPEFILE_PARTS
from ..storage.sources import Sources
from . import geopackage

DRIVERS = {
    ".gpkg": "GPKG",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".parquet": "Parquet",
    ".geoparquet": "Parquet",
    ".fgb": "FlatGeobuf",
    ".shp": "ESRI Shapefile",
}
RESULT_LAYERS = ("lines", "field", "streamlines", "summary", "paths")
# SQLite's limit less the key, and the most that a Shapefile's header can list.
COLUMN_LIMITS = {"GPKG": 1999, "ESRI Shapefile": 2046}
# The names paths_2 to this are tried, so that the search for a free one ends.
LAST_PATHS_NUMBER = 99
# Shares that differ by no more than this, relatively, differ only by rounding.
SHARE_ROUNDING = 1e-9


class Destination:
    """Where each of some layers would go. Making one refuses what could not be written."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        layers: Collection[str],
        overwrite: bool,
        sources: Sources,
    ) -> None:
        self.path = path = Path(path).expanduser()
        if path.suffix.lower() not in DRIVERS:
            raise VfkmError(f"{path} names no known format. End it in one of {', '.join(DRIVERS)}.")
        if path.suffix.lower() == ".shp" and path.suffix != ".shp":
            raise VfkmError(f"{path} must end in .shp, in lower case, as its other files will.")
        self.driver, self.overwrite = DRIVERS[path.suffix.lower()], overwrite
        self.names = {layer: layer for layer in layers}
        self.new: list[str] = []  # names that must still be free at the end
        if "paths" in layers and len(layers) > 1:
            with failing_as(path):
                self.names["paths"] = self._name_for_paths()
        for file in self.files:
            sources.check(file, self.names.values() if self.driver == "GPKG" else None)
        self.check()

    @property
    def files(self) -> list[Path]:
        if self.driver == "GPKG":
            return [self.path]
        return [part for name in self.names.values() for part in self.parts(name).values()]

    def parts(self, name: str) -> dict[str, Path]:
        """By ending. The first layer takes the name given, and the others add their own to it."""
        file = self.path
        if name != next(iter(self.names)):
            file = file.with_stem(f"{file.stem}_{name}")
            if name == "summary" and file.suffix.lower() in (".shp", ".fgb"):
                file = file.with_suffix(".csv")
        parts = {file.suffix.lower(): file}
        if file.suffix != ".shp":
            return parts
        for ending in SHAPEFILE_PARTS:
            # Where only the .shp is a link, the other parts belong beside the real one.
            beside = file.with_suffix(ending)
            parts[ending] = beside if os.path.lexists(beside) else _real(file).with_suffix(ending)
        return parts

    def check(self) -> None:
        if self.driver == "GPKG":
            geopackage.check_layers(self.path, self.names.values(), self.overwrite)
            return
        for name in self.names.values():
            check_free(self.parts(name).values(), self.overwrite and name not in self.new)

    def check_width(self, columns: int) -> None:
        if columns > (most := COLUMN_LIMITS.get(self.driver, columns)):
            raise VfkmError(
                f"{self.path} would have {columns:,} columns, and {self.driver} holds {most:,}. "
                "Drop some columns, or write .parquet or .fgb."
            )

    def _name_for_paths(self) -> str:
        """Users had layers called paths before we wrote one, and those must stay."""
        tables = geopackage.existing_tables(self.path) if self.driver == "GPKG" else None

        def exists(name: str) -> bool:
            if self.driver == "GPKG":
                return name in (tables or [])
            return any(map(os.path.lexists, self.parts(name).values()))

        def read(name: str) -> pd.DataFrame:
            if self.driver == "GPKG":
                return geopackage.read_table(self.path, name)
            return _read_attributes(next(iter(self.parts(name).values())))

        names = ["paths", *(f"paths_{number}" for number in range(2, LAST_PATHS_NUMBER + 1))]
        for name in filter(exists, names):
            if exists("summary") and _are_our_paths(read, name):
                return name
        self.new.append(next((name for name in names if not exists(name)), names[-1]))
        return self.new[0]


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _are_our_paths(read: Callable[[str], pd.DataFrame], name: str) -> bool:
    """Ours has our columns alone, and its shares add up to those of the summary beside it."""
    try:
        paths, summary = read(name), read("summary").set_index("cluster")
        if paths.empty and paths.columns.empty:  # GeoJSON with no rows has no columns
            return "explained" in summary
        shares = paths.groupby("cluster")["share"].sum()
        return (
            set(paths) <= {"cluster", "path", "share", "speed", "z", "time"}
            and "explained" in summary
            and np.allclose(shares, summary["share"][shares.index], rtol=SHARE_ROUNDING)
        )
    except (OSError, ValueError, RuntimeError, LookupError, TypeError) as error:
        if isinstance(error, VfkmError) or getattr(error, "errno", None) not in (None, EISDIR):
            raise  # the system failed, which says nothing of whose they are
        return False


def _read_attributes(file: Path) -> pd.DataFrame:
    if file.suffix == ".csv":
        return pd.read_csv(file)
    if DRIVERS[file.suffix.lower()] == "Parquet":
        with file.open("rb") as stream:
            return pd.read_parquet(stream).drop(columns="geometry", errors="ignore")
    with gdal_path(file) as plain:
        return need("pyogrio", "Writing files").read_dataframe(plain, read_geometry=False)
