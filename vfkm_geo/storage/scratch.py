"""A hidden folder beside an output, for its drafts and for the files that they replace."""

import os
import platform
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from .journal import JOURNAL, roll_back_abandoned
from .locks import try_lock

PREFIX, LOCK = ".vfkm-", "lock"
# A lock may not reach across machines, so another machine's drafts are given this long.
FOREIGN_SECONDS = 7 * 86400


@contextmanager
def scratch_in(parent: Path) -> Iterator[Path]:
    """It has the usual permissions, where tempfile's would be for its owner alone."""
    _clear_abandoned(parent)
    folder = parent / f"{PREFIX}{uuid4().hex[:12]}"
    try:
        folder.mkdir()
        lock = (folder / LOCK).open("wb", buffering=0)
        try:
            with suppress(OSError):
                try_lock(lock.fileno())
            lock.write(f"{platform.node()}\n".encode())
            yield folder
        finally:
            with suppress(OSError):  # the outputs may be in place, so this is no failed write
                lock.close()
    finally:
        if not os.path.lexists(folder / JOURNAL):  # or it holds files that must be put back
            shutil.rmtree(folder, ignore_errors=True)


def _clear_abandoned(parent: Path) -> None:
    """Finish for runs that were killed: undo a half-done replacement, and remove their drafts."""
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError):
            status = folder.lstat()
            if folder.is_symlink() or (hasattr(os, "getuid") and status.st_uid != os.getuid()):
                continue
            with (folder / LOCK).open("r+b", buffering=0) as lock:
                # It names its machine only once it holds its lock.
                if not (os.fstat(lock.fileno()).st_size and try_lock(lock.fileno())):
                    continue
                here = lock.read() == f"{platform.node()}\n".encode()
                if not here and time.time() - status.st_mtime < FOREIGN_SECONDS:
                    continue
                roll_back_abandoned(folder)
            shutil.rmtree(folder)
