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
    file = Path(path).expanduser()
    try:
        with connected(file) as database:
            text = database.execute("SELECT json FROM vfkm_model").fetchone()[0]
    except OSError as error:
        raise VfkmError(f"{file} cannot be read: {error.strerror}.") from None
    except (sqlite3.Error, TypeError) as error:
        if not sqlite_found_no_database(error):
            raise VfkmError(
                f"{file} holds no model that can be read ({error}). Give a saved model, or a "
                "GeoPackage that clustering wrote."
            ) from None
        text = file.read_bytes()
    return decode(text, file)
