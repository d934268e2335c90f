"""A hidden folder beside an output, for its drafts and for the files that they replace."""

import json
import os
import platform
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from .locks import try_lock

PREFIX, LOCK, JOURNAL = ".vfkm-", "lock", "journal"
# A lock may not reach across machines, so another machine's drafts are given this long.
FOREIGN_SECONDS = 7 * 86400


@contextmanager
def scratch_in(parent: Path) -> Iterator[Path]:
    """It has the usual permissions, where tempfile's would be for its owner alone."""
    _clear_abandoned(parent)
    folder = parent / f"{PREFIX}{uuid4().hex[:12]}"
    try:
        folder.mkdir()
        with (folder / LOCK).open("wb", buffering=0) as lock:
            with suppress(OSError):
                try_lock(lock.fileno())
            lock.write(f"{platform.node()}\n".encode())
            yield folder
    finally:
        if not os.path.lexists(folder / JOURNAL):  # or it holds files that must be put back
            shutil.rmtree(folder, ignore_errors=True)


def backup_of(folder: Path, name: str) -> Path:
    """Where in a scratch folder the replaced file ``name`` is kept."""
    return folder / "old" / name


def begin_journal(folder: Path, drafts: dict[str, Path | None]) -> None:
    """Record which files beside ``folder`` are about to be replaced, and by what."""
    (folder / "old").mkdir(exist_ok=True)
    entries = {name: draft and _identity(draft) for name, draft in drafts.items()}
    with (folder / JOURNAL).open("w", encoding="ascii") as journal:
        json.dump(entries, journal)
        journal.flush()
        os.fsync(journal.fileno())


def end_journal(folder: Path) -> None:
    """Mark the replacement as done, so that nothing rolls it back."""
    (folder / JOURNAL).unlink(missing_ok=True)


def roll_back(folder: Path) -> None:
    """Put back what the journal lists. It may be cut short and run again."""
    try:
        entries = json.loads((folder / JOURNAL).read_text("ascii"))
    except (FileNotFoundError, ValueError):  # nothing is moved until the journal is whole
        entries = {}
    for name, ours in reversed(entries.items()):
        target = folder.parent / Path(name).name
        backup, found = backup_of(folder, target.name), _identity(target)
        if found and found == ours and (target.is_dir() or not backup.exists()):
            os.replace(target, folder / uuid4().hex)
        # What another program has written there since is newer than either, and stays.
        if os.path.lexists(backup) and found in (None, ours):
            os.replace(backup, target)
    end_journal(folder)


def _identity(path: Path) -> list[int] | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return [status.st_ino, status.st_size, status.st_mtime_ns]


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
                roll_back(folder)
            shutil.rmtree(folder)
