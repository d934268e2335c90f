"""The one way in which outputs reach their place: drafts first, and then all of them or none."""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import VfkmError
from .journal import JOURNAL, Entry, backup_of, begin_journal, end_journal, entry_for, roll_back
from .locks import taking_turns
from .scratch import scratch_in
from .stores import on_disk

UNDO_TRIES = 3  # an impatient Ctrl-C must not stop the old files being put back


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    """Refuse paths that cannot become files, or that exist and may not be replaced."""
    for path in paths:
        with failing_as(path):
            real = Path(os.path.realpath(path))
            if not real.parent.is_dir():
                raise VfkmError(
                    f"The folder {real.parent} does not exist. Create it, or choose another."
                )
            if not os.path.lexists(real):
                continue
            if not real.is_file():
                kind = "a folder" if real.is_dir() else "no ordinary file"
                raise VfkmError(f"{path} is {kind}. Give a file's name.")
        if not overwrite:
            raise VfkmError(
                f"{path} exists. Choose another name, or replace it with `overwrite=True`."
            )


@contextmanager
def failing_as(path: Path) -> Iterator[None]:
    """Report an OSError from inside as a failure to write ``path``."""
    try:
        yield
    except OSError as error:
        raise VfkmError(
            f"{path} cannot be written: {error.strerror or error}. Check the free space and the "
            "permissions, and that no program has it open. Nothing was replaced."
        ) from None


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A folder for drafts, on the file system where ``path`` really lies."""
    with failing_as(path), scratch_in(Path(os.path.realpath(path)).parent) as folder:
        yield folder


@contextmanager
def replacing(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield a draft's path; the draft becomes ``path`` if all goes well."""
    target = on_disk(path)
    check_free([target], overwrite)
    with scratch_beside(target) as folder:
        yield (draft := folder / f"draft{target.suffix}")
        commit(folder, {target: draft}, lambda: check_free([target], overwrite))


def commit(folder: Path, drafts: Mapping[Path, Path | None], check: Callable[[], object]) -> None:
    """Move each draft in ``folder`` to its target, and remove the targets that have None.

    A link is followed. ``check`` raises if the targets may no longer be replaced.
    """
    with ExitStack() as stack:
        folders = {folder.parent: folder}
        moves: dict[Path, dict[str, Path | None]] = {}
        for target, draft in drafts.items():
            real = Path(os.path.realpath(target))
            if real.parent not in folders:
                folders[real.parent] = stack.enter_context(scratch_in(real.parent))
            home = folders[real.parent]
            if draft and home != folder:  # a rename cannot cross file systems
                draft = shutil.copyfile(draft, home / draft.name)
            if draft:
                _finish(draft, real)
            moves.setdefault(home, {})[real.name] = draft
        for parent in sorted(folders):
            stack.enter_context(taking_turns(parent))
        # Looked at before the check, so that a file that appears after it is never replaced.
        old = {home.parent / name for home, named in moves.items() for name in named}
        old = set(filter(os.path.lexists, old))
        check()
        journals = {
            home: {
                name: entry_for(home, draft, home.parent / name in old)
                for name, draft in named.items()
            }
            for home, named in moves.items()
        }
        try:
            for home, entries in journals.items():
                begin_journal(home, entries)
            for home, named in moves.items():
                for name, draft in named.items():
                    target = home.parent / name
                    _place(draft, target, backup_of(home, name) if target in old else None)
            for home in moves:
                end_journal(home)
        except BaseException:
            _undo(journals)
            raise


def _finish(draft: Path, target: Path) -> None:
    """Bring out late write errors, and take on the old file's owner and permissions."""
    for file in draft.iterdir() if draft.is_dir() else [draft]:
        # Windows flushes only what is open for writing; a worker's file may not be ours to write.
        with file.open("r+b" if os.name == "nt" else "rb") as stream:
            os.fsync(stream.fileno())
    if not target.exists():
        return
    status = target.stat()
    for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, status.st_gid)
    for name in _extended_attributes(target):  # access lists among them
        with suppress(OSError):
            os.setxattr(draft, name, os.getxattr(target, name))
    if draft.stat().st_mode != status.st_mode:
        os.chmod(draft, stat.S_IMODE(status.st_mode))


def _extended_attributes(path: Path) -> list[str]:
    try:
        return os.listxattr(path)
    except (OSError, AttributeError):
        return []


def _place(draft: Path | None, target: Path, backup: Path | None) -> None:
    # A second name for the old file means that the target is never missing.
    if backup and not (draft and _linked(target, backup)):
        os.replace(target, backup)
    if draft and backup:
        os.replace(draft, target)
    elif draft and not _linked(draft, target):  # a link, unlike a rename, replaces nothing
        if os.path.lexists(target):
            raise VfkmError(f"{target} exists: another program has just made it. Run again.")
        os.rename(draft, target)


def _linked(file: Path, name: Path) -> bool:
    try:
        os.link(file, name)
    except OSError:  # a folder, a file system with no links, or a name that is taken
        return False
    return True


def _undo(journals: Mapping[Path, Mapping[str, Entry]]) -> None:
    """Put every old file back, or say where it is."""
    if stuck := [folder for folder, entries in journals.items() if not _undone(folder, entries)]:
        places = (
            f"They are in {folder / 'old'}, and the next write to {folder.parent} restores them."
            for folder in stuck
        )
        raise VfkmError(
            f"The write failed, and so did putting the old files back. {' '.join(places)}"
        )


def _undone(folder: Path, entries: Mapping[str, Entry]) -> bool:
    for _ in range(UNDO_TRIES):
        with suppress(OSError, KeyboardInterrupt):
            roll_back(folder, entries)
            return True
    if not os.path.lexists(folder / JOURNAL):  # ended before another folder's failed to end
        with suppress(OSError):
            begin_journal(folder, entries)
    return False
