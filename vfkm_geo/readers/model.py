"""A model, from its JSON file or from a result GeoPackage."""

import os
import sqlite3
from pathlib import Path

from ..errors import VfkmError
from ..fitting.fitted import FittedModel
from ..fitting.model_format import decode
from ..messages.libraries import sqlite_found_no_database
from ..storage.database import connected


def read_model(path: str | os.PathLike[str]) -> FittedModel:
    """The model in a GeoPackage or, if the file is no database, in its JSON."""
    file = Path(path).expanduser()
    return decode(model_text(file), file)


def model_text(file: Path) -> str | bytes:
    try:
        with connected(file) as database:
            row = database.execute("SELECT json FROM vfkm_model").fetchone()
    except OSError as error:
        raise VfkmError(f"{file} cannot be read: {error.strerror}.") from None
    except sqlite3.Error as error:
        if sqlite_found_no_database(error):
            return file.read_bytes()
        raise _no_model(file, str(error)) from None
    if row is None:
        raise _no_model(file, "its table vfkm_model is empty")
    text: str = row[0]
    return text


def _no_model(file: Path, cause: str) -> VfkmError:
    return VfkmError(
        f"{file} holds no model that can be read ({cause}). Give a saved model, or a GeoPackage "
        "that clustering wrote."
    )
