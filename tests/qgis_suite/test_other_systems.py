"""QGIS for Windows and for macOS, as far as they can be imitated."""

import json
import os
import subprocess
import sys
import venv

import pytest
from real_qgis import NEWEST_PYTHON, ROOT, part, run, values

# isort: split
from qgis.core import QgsProcessingException

needs_newest = pytest.mark.skipif(not NEWEST_PYTHON.exists(), reason="there is no .venv")


@pytest.fixture(autouse=True)
def fresh_workers():
    part("running.process").stop_idle_workers()
    yield
    part("running.process").stop_idle_workers()


def script(path, command):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\nexec {command}\n")
    path.chmod(0o755)
    return path


@needs_newest
def test_another_python_runs_in_osgeo4ws_environment(samples, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for the Python of QGIS')")
    for name in "PYTHONHOME", "PYTHONPATH", "PYTHONPLATLIBDIR", "PROJ_DATA", "GDAL_DATA":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONEXECUTABLE", str(tmp_path / "python3.exe"))
    assert subprocess.run([NEWEST_PYTHON, "-c", ""], capture_output=True).returncode
    monkeypatch.setenv("VFKM_PYTHON", f'"{NEWEST_PYTHON}"')
    assert run("read", INPUT=samples / "storms.gpkg")["OUTPUT"].featureCount() == 360
    # It was not the fallback inside QGIS that did the work.
    assert [worker.python for worker in part("running.process")._idle] == [str(NEWEST_PYTHON)]


@pytest.mark.parametrize(
    ("python", "inherits"),
    [("apps/Python312/python.exe", True), ("bin/python3.exe", True), ("venv/python.exe", False)],
)
def test_only_qgiss_own_python_inherits_its_home(tmp_path, monkeypatch, python, inherits):
    children = part("running.children")
    show = "import json, os; print(json.dumps(dict(os.environ)))"
    script(tmp_path / python, f"{sys.executable} -E -c '{show}'")
    with monkeypatch.context() as patch:
        patch.setattr(children.QgsApplication, "applicationDirPath", lambda: f"{tmp_path}/bin")
        patch.setattr(sys, "prefix", str(tmp_path / "apps/Python312"))
        patch.setattr(sys, "platform", "win32")
        for name in "PYTHONHOME", "PYTHONEXECUTABLE", "PROJ_DATA", "HTTPS_PROXY":
            patch.setenv(name, "set")
        process = children.start([str(tmp_path / python)], {}, None)
    seen = json.loads(process.communicate()[0])
    assert {name in seen for name in ("PYTHONHOME", "PYTHONEXECUTABLE", "PROJ_DATA")} == {inherits}
    assert seen["HTTPS_PROXY"] == "set" and seen["PATH"] == os.environ["PATH"]


@needs_newest
def test_the_worker_needs_no_regular_expressions_in_arrow(samples, tmp_path, monkeypatch):
    (start := tmp_path / "start.py").write_text(
        f"import runpy, sys\nrunpy.run_path({str(ROOT / 'tests/without_regex.py')!r})"
        "['remove_regex']()\ndel sys.argv[0]\nrunpy.run_path(sys.argv[0], run_name='__main__')"
    )
    python = script(tmp_path / "python", f'{NEWEST_PYTHON} {start} "$@"')
    monkeypatch.setenv("VFKM_PYTHON", str(python))
    lines = run("read", INPUT=ROOT / "tests/cases/files/header_german.csv")["OUTPUT"]
    assert lines.featureCount() == 3
    found = run("discover", INPUT=samples / "storms.gpkg", OUTPUT_REPORT=tmp_path / "a.html")
    assert len(set(values(found["OUTPUT"], "cluster"))) > 1 and (tmp_path / "a.html").exists()
    assert [worker.python for worker in part("running.process")._idle] == [str(python)]


@pytest.mark.parametrize("program", ["MacOS", "MacOS/qgis_process.app/Contents/MacOS"])
def test_macos_is_offered_an_install_only_for_another_python(
    samples, tmp_path, monkeypatch, program
):
    children, contents = part("running.children"), tmp_path / "QGIS.app/Contents"
    venv.create(tmp_path / "bare", symlinks=True)
    script(contents / "MacOS/python", f'{tmp_path}/bare/bin/python "$@"')
    folder = str(contents / program)
    monkeypatch.setattr(children.QgsApplication, "applicationDirPath", lambda: folder)
    monkeypatch.setattr(sys, "executable", f"{folder}/QGIS")
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(part("running.jobs"), "install", lambda *_: pytest.fail("it installed"))
    monkeypatch.setenv("VFKM_INSTALL", "yes")
    with pytest.raises(QgsProcessingException, match="are missing. macOS .*VFKM_PYTHON"):
        run("prepare", INPUT=samples / "storms.gpkg")
    monkeypatch.delenv("VFKM_INSTALL")
    monkeypatch.setenv("VFKM_PYTHON", str(tmp_path / "bare/bin/python"))
    with pytest.raises(QgsProcessingException, match="are missing. To install them"):
        run("prepare", INPUT=samples / "storms.gpkg")
