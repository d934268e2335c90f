"""What a write is about to replace, so that it can be undone, even after a kill.

A file's id changes when it moves on FAT and exFAT, so a move shows by where the files now are.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

JOURNAL = "journal"


@dataclass(frozen=True)
class Entry:
    """The fate of one file beside the scratch folder."""

    draft: str | None  # within the scratch folder; None where the file is only removed
    stamp: list[int] | None  # the draft's
    existed: bool


def backup_of(folder: Path, name: str) -> Path:
    """Where in a scratch folder the replaced file ``name`` is kept."""
    return folder / "old" / name


def entry_for(folder: Path, draft: Path | None, existed: bool) -> Entry:
    """To be made before the draft moves."""
    if draft is None:
        return Entry(None, None, existed)
    return Entry(os.path.relpath(draft, folder), _stamp(draft), existed)


def begin_journal(folder: Path, entries: Mapping[str, Entry]) -> None:
    """Record which files beside ``folder`` are about to be replaced, and by what."""
    (folder / "old").mkdir(exist_ok=True)
    with (folder / JOURNAL).open("w", encoding="ascii") as journal:
        json.dump({name: asdict(entry) for name, entry in entries.items()}, journal)
        journal.flush()
        os.fsync(journal.fileno())


def end_journal(folder: Path) -> None:
    """Mark the replacement as done, so that nothing rolls it back."""
    (folder / JOURNAL).unlink(missing_ok=True)


def roll_back(folder: Path, entries: Mapping[str, Entry]) -> None:
    """Put the old files back. It may be cut short and run again."""
    for name, entry in reversed(list(entries.items())):
        target, backup = folder.parent / name, backup_of(folder, name)
        kept = os.path.lexists(backup)
        if entry.existed and not kept:  # not yet touched, or already put back
            continue
        placed = os.path.lexists(target) and _is_placed(folder, entry, target)
        if placed and (target.is_dir() or not kept):
            os.replace(target, folder / uuid4().hex)
        if kept and (placed or not os.path.lexists(target)):
            os.replace(backup, target)
    end_journal(folder)


def roll_back_abandoned(folder: Path) -> None:
    """For a run that was killed. What another program has written since is newer, and stays."""
    try:
        written = json.loads((folder / JOURNAL).read_text("ascii"))
    except (FileNotFoundError, ValueError):  # nothing is moved until the journal is whole
        written = {}
    entries = {}
    for name, fields in written.items():
        target = folder.parent / Path(name).name
        entry = _read_entry(fields, backup_of(folder, target.name))
        if _stamp(target) in (None, entry.stamp):
            entries[target.name] = entry
    roll_back(folder, entries)


def _read_entry(fields: Any, backup: Path) -> Entry:
    if isinstance(fields, dict):
        return Entry(**fields)
    # Version 0.2 wrote only the draft's id, size and time.
    return Entry(None, fields and fields[1:], os.path.lexists(backup))


def _is_placed(folder: Path, entry: Entry, target: Path) -> bool:
    """Whether the target is the draft: moved there, or given a second name."""
    if entry.draft and os.path.lexists(draft := folder / entry.draft):
        return _stamp(target) == entry.stamp and draft.samefile(target)
    return entry.stamp is not None


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]
