"""Which files and layers a write would make, replace or remove, and whether it may."""

import os
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from ..errors import VfkmError
from ..messages.optional import need
from ..storage.atomic import check_free, failing_as
from ..storage.paths import gdal_path
from ..storage.shapefile import SHAPEFILE_PARTS
from ..storage.sources import Sources
from ..storage.stores import on_disk
from . import geopackage
from .own_layers import YIELDING_LAYERS, ColumnsOf, is_ours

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
ROUTE_LAYERS = (*RESULT_LAYERS, "corridors")
# SQLite's limit less the key, and the most that a Shapefile's header can list.
COLUMN_LIMITS = {"GPKG": 1999, "ESRI Shapefile": 2046}
# Names such as paths_2 are tried up to this number, so that the search for a free one ends.
LAST_NUMBER = 99


class Destination:
    """Where each of some layers would go. Making one refuses what could not be written.

    ``columns_of`` gives the columns of a result's layers, by which earlier ones are known.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        layers: Collection[str],
        overwrite: bool,
        sources: Sources,
        columns_of: ColumnsOf | None = None,
    ) -> None:
        self.path = path = on_disk(path)
        if path.suffix.lower() not in DRIVERS:
            raise VfkmError(f"{path} names no known format. End it in one of {', '.join(DRIVERS)}.")
        if path.suffix.lower() == ".shp" and path.suffix != ".shp":
            raise VfkmError(f"{path} must end in .shp, in lower case, as its other files will.")
        self.driver, self.overwrite = DRIVERS[path.suffix.lower()], overwrite
        self.names = {layer: layer for layer in layers}
        self.new: list[str] = []  # names that must still be free at the end
        self.stale: list[str] = []  # an earlier result's layers that this one lacks, to be removed
        if "summary" in layers and len(layers) > 1:
            with failing_as(path):
                for layer in YIELDING_LAYERS:
                    self._settle(layer, columns_of)
        for file in self.files:
            sources.check(file, self._touched if self.driver == "GPKG" else None)
        self.check()

    @property
    def files(self) -> list[Path]:
        if self.driver == "GPKG":
            return [self.path]
        return [part for name in self._touched for part in self.parts(name).values()]

    @property
    def _touched(self) -> list[str]:
        return [*self.names.values(), *self.stale]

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
            geopackage.check_layers(self.path, self._touched, self.overwrite)
            return
        for name in self._touched:
            check_free(self.parts(name).values(), self.overwrite and name not in self.new)

    def check_width(self, columns: int) -> None:
        if columns > (most := COLUMN_LIMITS.get(self.driver, columns)):
            raise VfkmError(
                f"{self.path} would have {columns:,} columns, and {self.driver} holds {most:,}. "
                "Drop some columns, or write .parquet or .fgb."
            )

    def _settle(self, layer: str, columns_of: ColumnsOf | None) -> None:
        """Replace or remove an earlier result's layer, and give way to a user's of that name."""
        tables = geopackage.existing_tables(self.path) if self.driver == "GPKG" else None

        def exists(name: str) -> bool:
            if self.driver == "GPKG":
                return name in (tables or [])
            return any(map(os.path.lexists, self.parts(name).values()))

        def read(name: str) -> pd.DataFrame:
            if self.driver == "GPKG":
                return geopackage.read_table(self.path, name)
            return _read_attributes(next(iter(self.parts(name).values())))

        names = [layer, *(f"{layer}_{number}" for number in range(2, LAST_NUMBER + 1))]
        taken = filter(exists, names) if exists("summary") else ()
        earlier = next((name for name in taken if is_ours(layer, name, read, columns_of)), None)
        if layer not in self.names:
            self.stale += [earlier] if earlier else []
        elif earlier:
            self.names[layer] = earlier
        else:
            self.names[layer] = next((name for name in names if not exists(name)), names[-1])
            self.new.append(self.names[layer])


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _read_attributes(file: Path) -> pd.DataFrame:
    if file.suffix == ".csv":
        return pd.read_csv(file)
    if DRIVERS[file.suffix.lower()] == "Parquet":
        with file.open("rb") as stream:
            return pd.read_parquet(stream).drop(columns="geometry", errors="ignore")
    with gdal_path(file) as plain:
        return need("pyogrio", "Writing files").read_dataframe(plain, read_geometry=False)
