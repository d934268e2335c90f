"""A Python with no libraries and no pip, and a package index of our own on this machine."""

import hashlib
import http.server
import os
import re
import sys
import threading
import venv
import zipfile
from functools import partial
from pathlib import Path

import pytest
from real_qgis import Log, part, run

# isort: split
from qgis.core import QgsProcessingException

# The first library that is imported hands over to the real ones, so the wheels can be tiny.
HANDING_OVER = f"""
import os, sys
sys.path.remove(os.path.dirname(__file__))
sys.path += {[path for path in sys.path if path.endswith("-packages")]!r}
del sys.modules["numpy"]
import numpy
"""


class Index(http.server.SimpleHTTPRequestHandler):
    hangs_up_on = None

    def do_GET(self):
        if not (self.hangs_up_on and re.search(self.hangs_up_on, self.path)):
            super().do_GET()

    def log_message(self, *_):
        pass


def publish(folder, name, files):
    project, stem = folder / re.sub(r"[-_.]+", "-", name.lower()), f"{name.replace('-', '_')}-9999"
    project.mkdir(exist_ok=True)
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 9999\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(project / f"{stem}-py3-none-any.whl", "w") as wheel:
        for path, text in (files | {f"{stem}.dist-info/{n}": t for n, t in about.items()}).items():
            wheel.writestr(path, text)


@pytest.fixture
def index(tmp_path, monkeypatch):
    (folder := tmp_path / "index/pip").mkdir(parents=True)
    (pip, *_) = Path("/usr/share/python-wheels").glob("pip-*.whl")
    (folder / pip.name).write_bytes(pip.read_bytes())
    (folder / "index.html").write_text(
        f'<a href="{pip.name}#sha256={hashlib.sha256(pip.read_bytes()).hexdigest()}">pip</a>'
        '<a href="pip-999-py3-none-any.whl#sha256=0" data-requires-python="&gt;=3.99">pip</a>'
    )
    for name in re.findall(r"(?m)^[\w-]+", part("running.install").REQUIREMENTS.read_text()):
        publish(folder.parent, name, {"numpy.py": HANDING_OVER} if name == "numpy" else {})
    server = http.server.HTTPServer(("127.0.0.1", 0), partial(Index, directory=folder.parent))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for name in [name for name in os.environ if re.match(r"(?i)pip_|\w+_proxy", name)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("VFKM_INSTALL", "yes")
    yield folder.parent
    server.shutdown()
    server.server_close()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    venv.create(tmp_path / "bare", symlinks=True)
    monkeypatch.setenv("VFKM_PYTHON", str(tmp_path / "bare/bin/python"))
    monkeypatch.setattr(part("running.process"), "library_home", lambda: tmp_path / "libraries")
    return tmp_path / "libraries"


def test_nothing_is_installed_unasked(samples, home):
    with pytest.raises(QgsProcessingException, match="geopandas are missing.*VFKM_INSTALL=yes"):
        run("prepare", INPUT=samples / "storms.gpkg")
    assert not home.exists()


def test_a_library_that_is_too_old_is_named(samples, tmp_path):
    (next(tmp_path.glob("bare/lib/*/site-packages")) / "scipy.py").write_text("__version__='1.4.1'")
    with pytest.raises(QgsProcessingException, match="scipy 1.4.1 is too old"):
        run("prepare", INPUT=samples / "storms.gpkg")


def test_a_run_installs_what_it_lacks_and_goes_on(samples, index, home):
    log, progress = Log(), []
    log.progressChanged.connect(progress.append)
    assert run("prepare", log, INPUT=samples / "storms.gpkg")["OUTPUT"].featureCount() == 360
    (folder,) = home.iterdir()
    assert (folder / "numpy.py").is_file() and str(folder) not in sys.path
    assert "Fetching geopandas" in str(log) and len(set(progress)) > 10
    assert not list(home.parent.glob("bare/lib/*/site-packages/*"))


def test_libraries_that_do_not_load_are_not_kept(samples, index, home):
    publish(index, "numpy", {"numpy.py": "raise ImportError('not signed')"})
    with pytest.raises(QgsProcessingException, match=r"cannot use them: numpy .*\(not signed\)"):
        run("prepare", INPUT=samples / "storms.gpkg")
    assert not list(home.iterdir())


@pytest.mark.parametrize("lost_at", ["/pip/", "/geopandas/"])
def test_offline_is_a_plain_message(samples, index, home, monkeypatch, lost_at):
    monkeypatch.setattr(Index, "hangs_up_on", lost_at)
    with pytest.raises(QgsProcessingException, match="^The libraries could not be downloaded"):
        run("prepare", INPUT=samples / "storms.gpkg")
    assert not list(home.iterdir())


def test_cancel_leaves_nothing(samples, index, home):
    log = Log()
    log.progressChanged.connect(lambda _: "Fetching" in str(log) and log.cancel())
    assert run("prepare", log, INPUT=samples / "storms.gpkg") == {}
    assert "Fetching" in str(log) and not list(home.iterdir())


def test_a_damaged_pip_is_not_run(samples, index):
    next(index.glob("pip/*.whl")).write_bytes(b"cut short")
    with pytest.raises(QgsProcessingException, match="arrived damaged"):
        run("prepare", INPUT=samples / "storms.gpkg")


def test_a_library_that_only_one_job_needs_is_offered_too(samples, tmp_path, monkeypatch):
    (tmp_path / "pyogrio.py").write_text("raise ModuleNotFoundError(name='pyogrio')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.delenv("VFKM_PYTHON")
    part("running.process").stop_idle_workers()
    assert run("prepare", INPUT=samples / "storms.gpkg")["OUTPUT"].featureCount() == 360
    with pytest.raises(QgsProcessingException, match="pyogrio is missing.*VFKM_INSTALL"):
        run("read", INPUT=samples / "storms.gpkg")
