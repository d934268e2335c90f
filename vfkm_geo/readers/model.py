"""A model, from its JSON file or from a result GeoPackage."""

import os
from pathlib import Path

from ..errors import VfkmError
from ..fitting.fitted import FittedModel
from ..fitting.model_format import decode
from ..writers.geopackage import stored_model


def read_model(path: str | os.PathLike[str]) -> FittedModel:
    file = Path(path).expanduser()
    try:
        with file.open("rb") as stream:
            database = stream.read(6) == b"SQLite"
        text = stored_model(file) if database else file.read_bytes()
    except OSError as error:
        raise VfkmError(f"{file} cannot be read: {error.strerror}.") from None
    return decode(text, file)
