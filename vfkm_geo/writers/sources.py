"""Which files a run reads, and so must not write."""

from typing import Any

from ..readers.files import input_files
from ..readers.finding import is_path
from ..settings.options import Settings
from ..storage.sources import Sources


def run_sources(data: Any, settings: Settings) -> Sources:
    """The input's files, and that of a border to crop to."""
    return Sources.of(input_files(data), settings.layer_name) + shape_sources(settings.crop)


def shape_sources(shapes: Any) -> Sources:
    """For a border or a background, whose path may end in '|layername=' and a name."""
    if not is_path(shapes):
        return Sources()
    path, _, layer = str(shapes).partition("|layername=")
    return Sources.of(input_files(path), layer)
