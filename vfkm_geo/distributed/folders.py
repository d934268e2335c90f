"""The output folder of a run, on a disk or in a store. It changes only once all is written."""

from __future__ import annotations

import json
import os
import re
import stat
import tempfile
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from uuid import uuid4

from ..errors import VfkmError
from ..storage.atomic import commit, scratch_beside
from ..storage.folder_names import FIELDS_FILE, MARKER, SCRATCH
from ..storage.stores import Location, Remote, is_url, redacted, writing

_OURS = re.compile(rf"part-\d+(-[\da-f]+)?\.parquet|{FIELDS_FILE}|{MARKER}|{SCRATCH}[\da-f]+/.*")
# What file managers leave in any folder that they show.
_LITTER = re.compile(r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.directory")
_FILE_ENDINGS = (".gpkg", ".geojson", ".shp", ".fgb")


@dataclass(frozen=True)
class Workspace:
    """Folders that every worker can reach."""

    staged: Location  # the source as Parquet, where it was not
    shuffled: Location  # its rows, dealt by track
    output: Location  # what is to be published


def check_output(output: str | PathLike[str], overwrite: bool, inputs: list[object]) -> None:
    """Refuse a folder that may not be replaced. Inputs on a disk are guarded by ``Sources``."""
    if not is_url(output):
        _checked_folder(output, overwrite)
        return
    target = Remote.at(str(output))
    for given in filter(is_url, inputs):
        if f"{redacted(given)}/".startswith(f"{target}/"):
            raise VfkmError(
                f"{target} would replace the input, which `overwrite` never allows. Choose "
                "another folder."
            )
    _earlier_in_store(target, overwrite)


def publishing(output: str | PathLike[str], overwrite: bool) -> AbstractContextManager[Workspace]:
    """On leaving without an error, the workspace's output takes the place of the folder's."""
    if is_url(output):
        return _in_store(Remote.at(str(output)), overwrite)
    return _on_disk(output, overwrite)


@contextmanager
def _on_disk(output: str | PathLike[str], overwrite: bool) -> Iterator[Workspace]:
    target = _checked_folder(output, overwrite)
    with scratch_beside(target) as folder:
        work = _shared(folder / "work", target.parent)
        staged, shuffled, parts = (_shared(work / n, work) for n in ("staged", "shuffled", "parts"))
        yield Workspace(staged, shuffled, parts)
        (draft := folder / "output").mkdir()  # with the usual permissions
        for file in parts.iterdir():
            file.rename(draft / file.name)
        commit(folder, {target: draft}, lambda: _checked_folder(output, overwrite))


def _shared(folder: Path, like: Path) -> Path:
    """A new folder open to whoever may write to ``like``, such as another account's worker."""
    folder.mkdir()
    status = like.stat()
    with suppress(OSError, AttributeError):  # Windows inherits its access lists by itself
        os.chown(folder, -1, status.st_gid)
    with suppress(OSError):
        folder.chmod(stat.S_IMODE(status.st_mode) | stat.S_IRWXU)
        folder.parent.chmod(folder.parent.stat().st_mode | stat.S_IXGRP | stat.S_IXOTH)
    return folder


def _checked_folder(output: str | PathLike[str], overwrite: bool) -> Path:
    target = Path(output).expanduser().resolve()
    if not target.parent.is_dir() or target.is_file() or target.suffix.lower() in _FILE_ENDINGS:
        raise VfkmError(
            f"`output` is {output}; with Dask it must name a folder, inside one that exists."
        )
    names = [path.name for path in target.iterdir()] if target.exists() else []
    _check_names(output, names, overwrite)
    return target


def _check_names(output: object, names: Collection[str], overwrite: bool) -> None:
    """Parts are ours only beside our other files, or by a name that only we give."""
    names = [name for name in names if not _LITTER.fullmatch(name)]
    matches = [_OURS.fullmatch(name) for name in names]
    plain = any(match and match[0].startswith("part") and not match[1] for match in matches)
    shown = redacted(output)
    if not all(matches) or (plain and FIELDS_FILE not in names):
        raise VfkmError(
            f"{shown} holds files that are no clustering's output. Choose another folder."
        )
    if FIELDS_FILE in names and not overwrite:
        raise VfkmError(
            f"{shown} exists. Choose another folder, or replace it with `overwrite=True`."
        )


def _earlier_in_store(target: Remote, overwrite: bool) -> dict[str, Remote]:
    """Its files: a whole output's, and any that a killed run left."""
    if target.suffix.lower() in _FILE_ENDINGS:
        raise VfkmError(f"`output` is {target}; with Dask it must name a folder.")
    files = target.contents()
    _check_names(target, files, overwrite)
    return files


@contextmanager
def _in_store(target: Remote, overwrite: bool) -> Iterator[Workspace]:
    run = uuid4().hex[:12]
    scratch = target / f"{SCRATCH}{run}"
    with writing(scratch / "started") as draft:  # so that a login that may not write fails now
        draft.touch()
    try:
        yield Workspace(scratch / "staged", scratch / "shuffled", scratch / "parts")
        _publish((scratch / "parts").files(), target, run, overwrite)
    finally:
        with suppress(VfkmError):  # the next run that succeeds removes what is left
            target.remove(list(scratch.contents().values()))


def _publish(made: dict[str, Remote], target: Remote, run: str, overwrite: bool) -> None:
    """The parts take names of their own, so the earlier output is whole until the marker moves."""
    earlier = _earlier_in_store(target, overwrite)
    names = {name: name.replace(".parquet", f"-{run}.parquet") for name in made}
    with tempfile.TemporaryDirectory() as folder:
        backup, marker = Path(folder, FIELDS_FILE), Path(folder, MARKER)
        marker.write_text(json.dumps({"files": sorted(names.values())}))
        if FIELDS_FILE in earlier:
            earlier[FIELDS_FILE].download(backup)
        try:
            for name in sorted(made, key=lambda name: name == FIELDS_FILE):
                made[name].copy_to(target / names[name])
            (target / MARKER).upload(marker)
        except BaseException:
            with suppress(VfkmError):
                if backup.exists():
                    (target / FIELDS_FILE).upload(backup)
                added = set(names.values()) - set(earlier)
                target.remove([file for name, file in target.contents().items() if name in added])
            raise
    kept = {*names.values(), MARKER}
    target.remove(
        [file for name, file in earlier.items() if name not in kept and _OURS.fullmatch(name)]
    )
