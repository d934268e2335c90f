"""A Shapefile is several files, and GDAL reads one that is cut short without a word."""

import struct
from pathlib import Path

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


def short_parts(path: Path) -> dict[Path, int]:
    """Those that are shorter than their headers say, with the bytes that they should have."""
    short = {}
    for file in filter(Path.exists, (path, path.with_suffix(".shx"), path.with_suffix(".dbf"))):
        with file.open("rb") as stream:
            head = stream.read(28).ljust(28, b"\1")
        rows, header, width = struct.unpack_from("<4xIHH", head)
        size = header + rows * width if file.suffix == ".dbf" else 2 * int.from_bytes(head[24:], "big")
        if file.stat().st_size < size:
            short[file] = size
    return short
