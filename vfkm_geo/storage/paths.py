"""Paths that pyogrio would take for something else: 'a!b' for an archive, 'a;b' for a URL."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# It also drops line ends and tabs, and cannot encode a name that is not UTF-8.
_MISREAD = re.compile("[!;?\t\r\n\ud800-\udfff]")


@contextmanager
def gdal_path(path: Path) -> Iterator[Path]:
    """A name under which GDAL reads this file, and those of the same stem beside it."""
    path = path.absolute()
    if not _MISREAD.search(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:

        def plain(file: Path) -> Path:
            return Path(folder, _MISREAD.sub("_", file.name))

        for file in path.parent.iterdir():
            if file.name.startswith(f"{path.stem}."):
                try:
                    plain(file).symlink_to(file)
                except OSError:  # on Windows, links need a privilege
                    (shutil.copytree if file.is_dir() else shutil.copy)(file, plain(file))
        yield plain(path)


@contextmanager
def gdal_folder(folder: Path) -> Iterator[Path]:
    """A folder in which GDAL can write. What it writes there ends up in ``folder``."""
    if not _MISREAD.search(str(folder)):
        yield folder
        return
    with tempfile.TemporaryDirectory() as plain:
        yield Path(plain)
        for file in Path(plain).iterdir():
            shutil.copyfile(file, folder / file.name)
