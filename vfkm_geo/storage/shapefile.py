"""A Shapefile is several files, and GDAL reads one that is cut short without a word."""

import struct
from pathlib import Path

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


def short_parts(path: Path) -> list[Path]:
    """Those that are shorter than their headers say, or whose header was never finished."""
    parts = filter(Path.exists, (path, path.with_suffix(".shx"), path.with_suffix(".dbf")))
    return [file for file in parts if not 0 < _declared_size(file) <= file.stat().st_size]


def _declared_size(file: Path) -> int:
    with file.open("rb") as stream:
        head = stream.read(28).ljust(28, b"\1")
    if file.suffix != ".dbf":
        return 2 * int.from_bytes(head[24:], "big")
    rows, header, width = struct.unpack_from("<4xIHH", head)
    return int(header + rows * width)
