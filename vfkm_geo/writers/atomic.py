"""Write beside the target and move into place, so that a failure leaves nothing half done."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import VfkmError


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.is_dir():
            raise VfkmError(f"{path} is a folder. Give a file's name.")
        if not path.parent.is_dir():
            raise VfkmError(
                f"The folder {path.parent} does not exist. Create it, or choose another."
            )
        if path.exists() and not overwrite:
            raise VfkmError(
                f"{path} exists. Choose another name, or replace it with `overwrite=True`."
            )


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A folder on the same file system, removed afterwards."""
    try:
        with tempfile.TemporaryDirectory(prefix=".vfkm-", dir=path.parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise VfkmError(f"{path} cannot be written: {error.strerror or error}.") from None


@contextmanager
def replacing(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield a draft's path; the draft becomes ``path`` if all goes well."""
    target = Path(path).expanduser()
    check_free([target], overwrite)
    with scratch_beside(target) as folder:
        yield folder / target.name
        os.replace(folder / target.name, target)
