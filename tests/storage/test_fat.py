"""FAT and exFAT: no hard links, times to two seconds, and a new id for a file that moves."""

import errno
import json
import os
import platform
import shutil
import zlib
from itertools import count
from pathlib import Path

import pytest
from flows import as_lines, steady

import vfkm_geo
from vfkm_geo.storage.atomic import commit, replacing, scratch_beside

pytestmark = pytest.mark.filterwarnings("ignore")
STEPS = ["replace", "rename", "fsync", "unlink", "mkdir"]
# The same sizes, so that nothing but its bytes tells a new part from the old.
OLD = {"a.shp": b"old", "a.shx": b"old", "a.dbf": b"old", "a.qix": b"old"}
NEW = {"a.shp": b"new", "a.shx": b"new", "a.dbf": b"new", "a.prj": b"new"}


class FatStatus:
    """The id is the file's place, and all was written within one tick of the clock."""

    def __init__(self, status, path):
        self.status, self.st_mtime_ns = status, 0
        self.st_ino = zlib.crc32(os.fsencode(os.path.abspath(path)))

    def __getattr__(self, name):
        return getattr(self.status, name)


@pytest.fixture(autouse=True)
def fat(monkeypatch, tmp_path):
    def link(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    def on_fat(stat):
        def status(path, **options):
            found = stat(path, **options)
            return FatStatus(found, path) if isinstance(path, Path) else found

        return status

    monkeypatch.setattr(os, "link", link)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(Path, "stat", on_fat(Path.stat))
    (file := tmp_path / "file").touch()
    before = file.lstat().st_ino
    assert file.rename(tmp_path / "moved").lstat().st_ino != before


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def filled(folder, contents):
    folder.mkdir()
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return folder


def write_parts(folder):
    with scratch_beside(folder / "a.shp") as scratch:
        for name, content in NEW.items():
            (scratch / name).write_bytes(content)
        drafts = {folder / name: scratch / name if name in NEW else None for name in OLD | NEW}
        commit(scratch, drafts, lambda: None)


def write_another_file(folder):
    with replacing(folder / "other", False) as draft:
        draft.touch()
    (folder / "other").unlink()


def disk_full():
    raise OSError(errno.ENOSPC, "No space left on device")


def attempt(write, folder, failing, fault=disk_full):
    """What the write said, and how many steps it had. A step may fail before it acts or after."""
    steps, said = count(), ""

    def faulty(function):
        def step(*arguments, **options):
            if next(steps) in failing:
                fault()
            function(*arguments, **options)
            if next(steps) in failing:
                fault()

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in STEPS:
            patch.setattr(os, name, faulty(getattr(os, name)))
        try:
            write(folder)
        except vfkm_geo.VfkmError as error:
            said = str(error)
    return said, next(steps)


@pytest.mark.parametrize("existing", [True, False], ids=["replacing", "new"])
def test_a_failed_shapefile_leaves_every_part_as_it_was(tmp_path, existing):
    first, second = (as_lines(*steady((10, 50), [45], count=n)[:2], name="a") for n in (4, 6))

    def write(folder):
        vfkm_geo.write(second, folder / "a.shp", overwrite=True)

    before = filled(tmp_path / "before", {})
    if existing:
        vfkm_geo.write(first.to_crs(3857), before / "a.shp")
        (before / "a.qix").write_bytes(b"an index of the old shapes")
    _, steps = attempt(write, after := shutil.copytree(before, tmp_path / "after"), ())
    failures = 0
    for step in range(steps):
        said, _ = attempt(write, work := filled(tmp_path / str(step), files(before)), {step})
        assert files(work) == files(before if said else after), (step, said)
        failures += "Nothing was replaced" in said
    assert failures > 2 * len(files(after)) >= 8


@pytest.mark.parametrize("lasting", [1, 2, 4, 1000])
def test_the_message_is_true_when_putting_back_fails_too(tmp_path, lasting):
    _, steps = attempt(write_parts, filled(tmp_path / "whole", OLD), ())
    stuck = 0
    for step in range(steps):
        for gap in 1, 4:
            work = filled(tmp_path / f"{step}-{gap}", OLD)
            said, _ = attempt(write_parts, work, {step, *range(step + gap, step + gap + lasting)})
            if "the next write" in said:
                stuck += 1
                write_another_file(work)
            assert files(work) == (OLD if said else NEW), (step, gap, said)
    assert stuck or lasting < 4


def test_parts_that_link_to_another_folder_are_put_back_too(tmp_path):
    def linked(name):
        work, far = filled(tmp_path / name, OLD), filled(tmp_path / f"{name} far", {})
        (work / "a.dbf").symlink_to((work / "a.dbf").rename(far / "a.dbf"))
        return work

    _, steps = attempt(write_parts, linked("whole"), ())
    for step in range(steps):
        said, _ = attempt(write_parts, work := linked(str(step)), {step})
        assert files(work) == (OLD if said else NEW), (step, said)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it kills a forked process")
def test_the_next_write_restores_the_parts_after_a_kill(tmp_path):
    _, steps = attempt(write_parts, filled(tmp_path / "whole", OLD), ())
    mixed = 0
    for step in range(steps):
        work = filled(tmp_path / str(step), OLD)
        if not (child := os.fork()):
            try:
                attempt(write_parts, work, {step}, lambda: os._exit(9))
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        mixed += files(work) not in (OLD, NEW)
        write_another_file(work)
        assert files(work) in (OLD, NEW), step
    assert mixed > len(NEW)


def test_a_journal_of_version_0_2_is_rolled_back_and_a_newer_file_stays(tmp_path):
    work = filled(tmp_path / "work", {"a.shp": b"new", "a.dbf": b"edited since", "a.prj": b"new"})
    entries = {name: [1, 3, 0] for name in NEW} | {"a.qix": None}
    left = {"journal": json.dumps(entries).encode(), "lock": f"{platform.node()}\n".encode()}
    filled(filled(work / ".vfkm-0", left) / "old", OLD)
    write_another_file(work)
    assert files(work) == OLD | {"a.dbf": b"edited since"} and not list(work.glob(".*"))
