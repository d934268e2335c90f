"""A GeoPackage's layers, styles and model, written without harm to what else it holds."""

import os
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..errors import VfkmError
from ..messages.notes import Notes, listing
from .atomic import check_free
from .gdal import write_with_gdal

STYLE_NAME = "vfkm-geo"
_CREATE_STYLES = """
    CREATE TABLE IF NOT EXISTS layer_styles (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT,
        f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT,
        useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME)
"""
_REGISTER_STYLES = """
    INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0)
"""
_ADD_STYLE = """
    INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
        styleName, styleQML, styleSLD, useAsDefault, description, owner)
    SELECT '', '', table_name, column_name, ?, ?, '', 1, '', ''
    FROM gpkg_geometry_columns WHERE table_name = ?
"""


def layer_names(path: Path) -> list[str] | None:
    """None where the file is no GeoPackage."""
    try:
        with closing(_connect(path)) as database:
            return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise VfkmError(f"{path} is locked by another program. Close it there.") from None
        return None


def check_layers(path: Path, layers: tuple[str, ...], overwrite: bool) -> None:
    names = layer_names(path) if path.is_file() else None
    check_free([path], overwrite or names is not None)
    taken = [name for name in names or [] if name.lower() in map(str.lower, layers)]
    if taken and not overwrite:
        raise VfkmError(
            f"{path} already has the layers {listing(taken)}. Choose another file, or replace "
            "them with `overwrite=True`; its other layers are kept."
        )


def write(
    tables: Mapping[str, Callable[[], pd.DataFrame]],
    target: Path,
    draft: Path,
    style: Callable[[str], str] | None,
    model: str | None,
    notes: Notes,
) -> None:
    extends = target.is_file() and layer_names(target) is not None
    try:
        if extends:
            _copy(target, draft)
        styles = {}
        for name, make in tables.items():
            table = make()
            write_with_gdal(table, draft, "GPKG", name, notes)
            styles[name] = style(name) if style and isinstance(table, gpd.GeoDataFrame) else None
        with closing(sqlite3.connect(draft)) as database, database:
            _set_styles(database, styles)
            if model:
                database.execute("CREATE TABLE IF NOT EXISTS vfkm_model (json TEXT NOT NULL)")
                database.execute("DELETE FROM vfkm_model")
                database.execute("INSERT INTO vfkm_model VALUES (?)", (model,))
        if extends:
            _copy(draft, target)  # one transaction, and safe while QGIS has the file open
        else:
            os.replace(draft, target)
    except sqlite3.Error as error:
        raise VfkmError(f"{target} cannot be written: {error}. It was left as it was.") from None


def stored_model(path: Path) -> str:
    try:
        with closing(_connect(path)) as database:
            return str(database.execute("SELECT json FROM vfkm_model").fetchone()[0])
    except (sqlite3.Error, TypeError):
        raise VfkmError(
            f"{path} holds no model, or is damaged. Give a GeoPackage that clustering wrote."
        ) from None


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)


def _copy(source: Path, target: Path) -> None:
    def stop_if_locked(status: int, *_: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, on which a backup waits for ever
            raise sqlite3.OperationalError("another program has locked it")

    with closing(_connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new, progress=stop_if_locked)


def _set_styles(database: sqlite3.Connection, styles: dict[str, str | None]) -> None:
    """Make ours the default. The user's own styles of these layers stay, as alternatives."""
    styled = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchone()
    if not (styled or any(styles.values())):
        return
    database.execute(_CREATE_STYLES)
    database.execute(_REGISTER_STYLES)
    for layer, style in styles.items():
        ours = (layer, STYLE_NAME)
        database.execute("DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", ours)
        if style:
            database.execute(
                "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (layer,)
            )
            database.execute(_ADD_STYLE, (STYLE_NAME, style, layer))
