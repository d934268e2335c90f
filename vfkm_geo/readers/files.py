"""Find the files behind some paths, and give each to its reader."""

import gzip
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..messages.progress import Progress
from ..settings.options import Settings
from ..tracks.intake import shape_of
from . import agencies, delimited, gdal, json_files, parquet
from .arrow import Data
from .combining import combine
from .text import decoded

TABLES = {".csv", ".tsv", ".tab", ".psv"}
NOTES_OR_TABLES = {".txt", ".dat", ""}
SPREADSHEETS = {".xlsx", ".xlsm", ".xls"}
JSON = {".json", ".geojson", ".jsonl", ".ndjson", ".mfjson"}
PARQUET = {".parquet", ".geoparquet", ".pq"}
GIS = {".gpkg", ".shp", ".fgb", ".gpx", ".kml", ".kmz", ".gml", ".sqlite", ".mif", ".gdb", ".ods"}
DATA = TABLES | SPREADSHEETS | JSON | PARQUET | GIS | {".plt", ".zip"}
SIDECARS = {".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".mid", ".csvt", ".xsd"}
_NOT_DATA = {"__MACOSX", "_SUCCESS", "_metadata", "_common_metadata", "_fields.gpkg"}


def is_path(data: Any) -> bool:
    items = data if isinstance(data, list | tuple) and data else [data]
    return all(isinstance(item, str | os.PathLike) for item in items)


def read_paths(paths: list[Any], settings: Settings, notes: Notes, progress: Progress) -> Data:
    """Files and folders as one data set."""
    return _read_all([Path(path).expanduser() for path in paths], settings, notes, progress)


def input_files(data: Any) -> list[Path]:
    """Every file that reading ``data`` takes tracks from; none where it is no path."""
    files: list[Path] = []
    for given in (data if isinstance(data, list | tuple) else [data]) if is_path(data) else []:
        path = Path(os.path.expanduser(given))
        with suppress(ValueError, OSError):
            files += data_files(path, Notes()) if path.is_dir() else [path]
    return [file for file in files if os.path.isfile(file)]


def read_features(path: Any) -> gpd.GeoDataFrame:
    """One layer of shapes, such as a border. As in QGIS, '|layername=' may follow the path."""
    name, _, layer = str(path).partition("|layername=")
    file = Path(name).expanduser()
    with naming(file):
        if file.suffix.lower() in PARQUET:
            return gpd.read_parquet(file)
        layers = gpd.list_layers(file).dropna()["name"]
        if not layer and len(layers) > 1:
            raise VfkmError(
                f"it has the layers {listing(layers)}. Choose one, as in "
                f"'{file.name}|layername={layers.iloc[0]}'."
            )
        return gpd.read_file(file, layer=layer or None)


def names_a_file(path: Any) -> bool:
    return is_path(path) and os.path.exists(str(path).partition("|layername=")[0])


def data_files(folder: Path, notes: Notes) -> list[Path]:
    """The data in a folder and below. Plain text counts only where there is nothing else."""
    found = [
        path
        for path in sorted(folder.rglob("*"))
        if (path.is_file() or path.suffix.lower() == ".gdb")
        and not any(
            part.startswith(".") or part in _NOT_DATA for part in path.relative_to(folder).parts
        )
        and ".gdb" not in path.parent.suffix.lower()
        and path.suffix.lower() not in SIDECARS
    ]
    files = [path for path in found if _suffix(path) in DATA]
    files = files or [
        p for p in found if _suffix(p) in NOTES_OR_TABLES and "readme" not in p.name.lower()
    ]
    if not files:
        raise VfkmError(f"there is no data file in it; it holds {listing(p.name for p in found)}.")
    if skipped := sorted(set(found) - set(files)):
        notes.add(f"These files were taken to hold no tracks: {listing(p.name for p in skipped)}.")
    return files


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Whatever goes wrong with a file, say which file it was."""
    try:
        yield
    except VfkmError as error:
        raise VfkmError(f"{path}: {error}") from None
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        cause = str(error).strip().split("\n")[0].split("; It might help")[0][:200].rstrip(".")
        raise VfkmError(
            f"{path} cannot be read ({cause}). Check that the file is whole, and that its name "
            "ends as its format does."
        ) from None


def _read_all(
    paths: list[Path],
    settings: Settings,
    notes: Notes,
    progress: Progress,
    root: Path | None = None,
) -> Data:
    parts = {}
    for number, path in enumerate(paths):
        name = str(path.relative_to(root) if root else path)
        if not path.exists():
            raise VfkmError(f"{name} does not exist. Check the path.")
        with naming(name):
            part = progress.part(number / len(paths), (number + 1) / len(paths))
            data = _read_one(path, settings, notes, part)
            if len(paths) == 1:
                return data
            if len(data):
                parts[name] = shape_of(data, settings, notes)
            else:
                notes.count(1, "Files with no rows: {n}.")
    return combine(parts, notes)


def _read_one(path: Path, settings: Settings, notes: Notes, progress: Progress) -> Data:
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".gdb":
        files = data_files(path, notes)
        named = [file for file in files if settings.layer_name in (file.name, file.stem)]
        if named:
            settings = replace(settings, layer_name=None)
        return _read_all(named or files, settings, notes, progress, path)
    if path.is_file() and not path.stat().st_size:
        raise VfkmError("the file is empty.")
    if suffix in (".zip", ".gz"):
        with tempfile.TemporaryDirectory() as scratch:
            return _read_one(_unpacked(path, Path(scratch)), settings, notes, progress)
    if suffix in PARQUET:
        return parquet.read(path, notes)
    if suffix in SPREADSHEETS:
        return delimited.read_spreadsheet(path, settings, notes)
    if suffix == ".gpx" and settings.layer_name in (None, "tracks"):
        return gdal.read_gpx(path, settings, notes)
    if suffix not in TABLES | NOTES_OR_TABLES | JSON | {".plt"} or _is_mapinfo(path):
        return gdal.read(path, settings, notes)
    text = decoded(path.read_bytes(), settings.encoding, notes)
    if suffix in JSON or text.lstrip()[:2] in ('{"', "[{", "{\n", "[\n"):
        return json_files.read(text, settings, notes)
    for recognises, read in agencies.READERS:
        if recognises(text[:2000]):
            return read(text, path, settings)
    return delimited.read_text(text, settings, notes)


def _unpacked(path: Path, scratch: Path) -> Path:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            archive.extractall(scratch)  # nosec B202: zipfile keeps members inside the folder
        return scratch
    with gzip.open(path) as packed, (scratch / path.stem).open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return scratch / path.stem


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _is_mapinfo(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(6).lower() == b"!table"
