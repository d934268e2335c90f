"""Write tables in the format that a path names."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..errors import VfkmError
from ..messages.notes import Notes
from . import geopackage
from .atomic import check_free, scratch_beside
from .gdal import arrow_safe, write_with_gdal
from .geojson import write_geojson

FORMATS = {
    ".gpkg": "GPKG",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".parquet": "Parquet",
    ".geoparquet": "Parquet",
    ".fgb": "FlatGeobuf",
    ".shp": "ESRI Shapefile",
}
RESULT_LAYERS = ("lines", "field", "streamlines", "summary")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")

Tables = Mapping[str, Callable[[], pd.DataFrame]]


def check_target(path: str | os.PathLike[str], layers: tuple[str, ...], overwrite: bool) -> Path:
    """Refuse, before any work, an output that could not be written."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in FORMATS:
        raise VfkmError(f"{target} names no known format. End it in one of {', '.join(FORMATS)}.")
    if target.suffix.lower() == ".shp" != target.suffix:
        raise VfkmError(f"{target} must end in .shp, in lower case, as its other files will.")
    if target.suffix.lower() == ".gpkg":
        geopackage.check_layers(target, layers, overwrite)
    else:
        files = list(_files(target, layers).values())
        check_free(files + [extra for file in files for extra in _sidecars(file)], overwrite)
    return target


def write_layer(
    rows: gpd.GeoDataFrame, path: str | os.PathLike[str], name: str, overwrite: bool
) -> list[str]:
    style = rows.attrs.get("style")
    return write_tables({name: lambda: rows}, path, overwrite, (lambda _: style) if style else None)


def write_tables(
    tables: Tables,
    path: str | os.PathLike[str],
    overwrite: bool,
    style: Callable[[str], str] | None = None,
    model: str | None = None,
) -> list[str]:
    """Write all the tables or none. Returns notes."""
    target, notes = check_target(path, tuple(tables), overwrite), Notes()
    driver = FORMATS[target.suffix.lower()]
    with scratch_beside(target) as folder:
        if driver == "GPKG":
            geopackage.write(tables, target, folder / "draft.gpkg", style, model, notes)
            return list(notes)
        files = _files(target, tuple(tables))
        for name, file in files.items():
            _write_file(tables[name](), folder / file.name, driver, notes)
        for stale in (extra for file in files.values() for extra in _sidecars(file)):
            if not (folder / stale.name).exists():
                stale.unlink(missing_ok=True)
        for draft in folder.iterdir():
            os.replace(draft, target.parent / draft.name)
    if len(files) > 1:
        notes.add(f"The layers are in {', '.join(file.name for file in files.values())}.")
    return list(notes)


def _files(target: Path, layers: tuple[str, ...]) -> dict[str, Path]:
    """The first layer takes the name given, and the others add their own to it."""
    files = {name: target.with_stem(f"{target.stem}_{name}") for name in layers}
    if "summary" in files and target.suffix.lower() in (".shp", ".fgb"):
        files["summary"] = files["summary"].with_suffix(".csv")
    return {**files, layers[0]: target}


def _sidecars(file: Path) -> list[Path]:
    return [file.with_suffix(suffix) for suffix in _SIDECARS if file.suffix.lower() == ".shp"]


def _write_file(table: pd.DataFrame, file: Path, driver: str, notes: Notes) -> None:
    if file.suffix == ".csv":
        table.to_csv(file, index=False, quoting=2)
    elif driver == "GeoJSON":
        write_geojson(table, file, notes)
    elif driver == "Parquet":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            arrow_safe(table, notes).to_parquet(file)
    else:
        write_with_gdal(table, file, driver, file.stem, notes)
