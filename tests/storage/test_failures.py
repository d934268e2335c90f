"""Each step of each kind of write fails in turn. The old data is left whole, or the new."""

import errno
import os
import random
import shutil
import sqlite3
import sys
from contextlib import closing, suppress
from functools import partial
from itertools import count

import pytest
from flows import as_lines, steady
from lanes import lane, timed_lines
from matplotlib.figure import Figure

import vfkm_geo
from vfkm_geo.storage.atomic import commit, replacing, scratch_beside
from vfkm_geo.writers import layers

pytestmark = pytest.mark.filterwarnings("ignore")
EVENTS = {"open", "os.rename", "os.link", "os.mkdir", "os.remove", "os.rmdir", "os.chmod"}
EVENTS |= {"os.chown", "sqlite3.connect", "test.sync", "test.sql"}
watchers = []
sys.addaudithook(lambda event, args: event in EVENTS and watchers and watchers[0](event, args))


class AuditedConnection(sqlite3.Connection):
    def execute(self, statement, *values):
        if not statement.startswith("SELECT"):
            sys.audit("test.sql", statement)
        return super().execute(statement, *values)


def drafted_once():
    """GDAL is slow to make a GeoPackage and shows no steps, so a repeat gets the same bytes."""
    write, drafts = layers.write_with_gdal, {}

    def draft(table, file, driver, layer, notes):
        key = layer, id(table) if layer != "lines" else len(table)
        if key in drafts:
            file.write_bytes(drafts[key])
            return
        write(table, file, driver, layer, notes)
        if driver == "GPKG":
            drafts[key] = file.read_bytes()

    return draft


@pytest.fixture(autouse=True)
def audited(monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda *a, **k: connect(*a, factory=AuditedConnection, **k)
    )
    monkeypatch.setattr(layers, "write_with_gdal", drafted_once())
    monkeypatch.setattr(os, "fsync", lambda descriptor: sys.audit("test.sync", descriptor))


@pytest.fixture(scope="module")
def results():
    layers = [as_lines(*steady((10, 50), [45, 200], count=n)[:2], name="a") for n in (4, 6)]
    return [vfkm_geo.cluster(layer, 2, resolution=2, arrows=4, n_init=1) for layer in layers]


@pytest.fixture(scope="module")
def routes():
    layers = [timed_lines(lane((10, 50), (11, 50), count)) for count in (5, 7)]
    return [vfkm_geo.cluster(n, min_cluster_size=3, resolution=2, arrows=4) for n in layers]


def contents(folder):
    found = {}
    for path in folder.rglob("*"):
        if path.is_dir() or path.relative_to(folder).parts[0].startswith(".vfkm-"):
            continue
        found[path.relative_to(folder)] = path.read_bytes()
        if path.suffix == ".gpkg":
            with closing(sqlite3.connect(path)) as database:
                names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
                found[path.relative_to(folder)] = {
                    name: database.execute(f"SELECT * FROM {name}").fetchall()
                    for (name,) in names.fetchall()
                    if name != "gpkg_contents"  # it holds the time of writing
                }
    return found


def at_step(step, folder, fault, write):
    """Whether the write got as far as that step."""
    steps = count()

    def watch(event, args):
        # Opening a library's own file is no step of the write.
        if (event != "open" or str(folder) in str(args[0])) and next(steps) == step:
            fault(event)

    watchers.append(watch)
    try:
        with suppress(vfkm_geo.VfkmError, KeyboardInterrupt):
            write()
    finally:
        watchers.clear()
    return next(steps) > step


def write_folder(result, path):
    """As the Dask driver does."""
    with scratch_beside(path) as scratch:
        (scratch / "new").mkdir()
        for name in "a", "b":
            (scratch / "new" / name).write_text(repr(result))
        commit(scratch, {path: scratch / "new"}, lambda: None)


def write_picture(result, path):
    result.profile("name").plot(path, overwrite=True)


WRITES = {
    **{
        name: lambda result, path: result.to_file(path, overwrite=True)
        for name in ("a.gpkg", "a.geojson", "a.parquet", "a.fgb", "a.nc")
    },
    "a.shp": lambda result, path: vfkm_geo.write(result.lines, path, overwrite=True),
    "a.json": lambda result, path: result.model.save(path, overwrite=True),
    "a.png": write_picture,
    "folder": write_folder,
}


def versions(tmp_path, results, name, existing):
    """Folders with the old data, and with the new written over it."""
    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir()
    if existing:
        WRITES[name](results[0], old / name)
    WRITES[name](results[1], shutil.copytree(old, new) / name)
    return old, [contents(old), contents(new)]


@pytest.mark.parametrize("existing", [True, False], ids=["replacing", "new"])
@pytest.mark.parametrize("name", WRITES)
def test_a_failure_at_any_step(tmp_path, monkeypatch, results, name, existing):
    sizes = iter([b"old", *[b"new"] * 1000][not existing :])
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **how: path.write_bytes(next(sizes)))
    fail_at_each_step(tmp_path, results, name, existing)


@pytest.mark.parametrize("removed", [False, True], ids=["replaced", "removed"])
@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson"])
def test_a_failure_at_any_step_over_corridors(tmp_path, results, routes, name, removed):
    old, new = fail_at_each_step(tmp_path, [routes[0], (results if removed else routes)[1]], name)
    assert "corridors" in str(old) and ("corridors" in str(new)) != removed


def fail_at_each_step(tmp_path, results, name, existing=True):
    """Returns the old contents and the new."""
    old, whole = versions(tmp_path, results, name, existing)
    rng, seen = random.Random(name), set()

    def fault(event):
        error = OSError(rng.choice([errno.ENOSPC, errno.EACCES]), "made to fail")
        error = sqlite3.OperationalError("disk I/O error") if "sql" in event else error
        raise rng.choice([error, KeyboardInterrupt()])

    for step in count():
        work = shutil.copytree(old, tmp_path / str(step))
        reached = at_step(step, work, fault, partial(WRITES[name], results[1], work / name))
        assert contents(work) in whole, step
        seen.add(whole.index(contents(work)))
        if not reached:
            break
    assert seen == {0, 1} and step > 8 and not list(work.glob(".*"))
    return whole


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it kills a forked process")
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "folder"])
def test_the_next_write_clears_up_after_a_killed_one(tmp_path, results, name):
    old, whole = versions(tmp_path, results, name, True)
    left = 0
    for step in range(2, 1000, 3):
        work = shutil.copytree(old, tmp_path / str(step))
        if not (child := os.fork()):
            try:
                at_step(
                    step,
                    work,
                    lambda _: os._exit(9),
                    partial(WRITES[name], results[1], work / name),
                )
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1]
        left += bool(list(work.glob(".vfkm-*/*")))
        with replacing(work / "other", False) as draft:
            draft.touch()
        (work / "other").unlink()
        if name == "a.gpkg":
            vfkm_geo.load_model(work / name)  # SQLite undoes a killed write when it next opens it
            (work / "a.gpkg-journal").unlink(missing_ok=True)
        assert contents(work) in whole, step
        assert not list(work.glob(".vfkm-*/lock"))
        if not killed:
            break
    assert left > 2
