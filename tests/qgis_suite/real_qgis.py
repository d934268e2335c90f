"""Start real QGIS with the built zip installed in a clean profile. Importing this does it, once."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

if find_spec("qgis") is None:
    if os.environ.get("VFKM_REQUIRE_QGIS"):
        pytest.fail("QGIS is required here, and this Python has none", pytrace=False)
    pytest.skip("QGIS is not installed, so the plugin was not tested", allow_module_level=True)

ROOT = Path(__file__).resolve().parents[2]
PLUGIN = "vfkm_geo_qgis"
LINES = "|layername=lines"  # which a GeoPackage opens by itself
HOME = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, HOME, ignore_errors=True)
PROFILE = HOME / "profiles/default"
os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(HOME))
# This Python has the old libraries of QGIS for Windows, and that one the newest.
NEWEST_PYTHON = ROOT / ".venv/bin/python"


def _start():
    import qgis.utils
    from qgis.core import QgsApplication

    build = [sys.executable, ROOT / "scripts/build_plugin.py", HOME]
    with zipfile.ZipFile(subprocess.check_output(build, text=True).strip()) as archive:
        archive.extractall(PROFILE / "python/plugins")
    app = QgsApplication([], False, str(PROFILE))
    app.initQgis()
    qgis.utils.plugin_paths = [str(PROFILE / "python/plugins")]
    sys.path += [*qgis.utils.plugin_paths, f"{app.pkgDataPath()}/python/plugins"]
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startProcessingPlugin(PLUGIN)
    return app, processing


APP, processing = _start()

from qgis.core import (  # noqa: E402
    NULL,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

atexit.register(lambda: part("running.process").stop_idle_workers())


def part(name):
    return import_module(f"{PLUGIN}.{name}")


class Log(QgsProcessingFeedback):
    """Each line with its kind: info, table or warning."""

    def __init__(self):
        super().__init__()
        self.lines = []

    def pushInfo(self, text):
        if not text.startswith("Results:"):
            self.lines.append(("info", text))

    def pushConsoleInfo(self, text):
        self.lines.append(("table", text))

    def pushWarning(self, text):
        self.lines.append(("warning", text))

    def __str__(self):
        return "\n".join(text for _, text in self.lines)


def run(algorithm, feedback=None, **parameters):
    given = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    return processing.run(
        f"vfkm:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **given}, feedback=feedback
    )


def values(layer, name):
    return [None if feature[name] == NULL else feature[name] for feature in layer.getFeatures()]


def run_and_load(algorithm, **parameters):
    """As from the dialog. Returns the layers that it adds to the project, by output."""
    given = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    results = processing.runAndLoadResults(
        f"vfkm:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **given}
    )
    layers = QgsProject.instance().mapLayers().values()
    named = {n: x for x in layers for n in (x.id(), x.source(), x.source().removesuffix(LINES))}
    return {output: named[value] for output, value in results.items() if value in named}


def memory_layer(definition, rows):
    layer = QgsVectorLayer(definition, "tracks", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer


def stored(path, name):
    return QgsVectorLayer(f"{path}|layername={name}")


def points_in(path):
    address = f"{path.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    return QgsVectorLayer(address, path.stem, "delimitedtext")


def times_of(layer):
    return [[vertex.m() for vertex in f.geometry().vertices()] for f in layer.getFeatures()]


def command(*arguments):
    """The project's own command, from the environment that ``make test`` builds."""
    words = [NEWEST_PYTHON, "-m", "vfkm_geo", *map(str, arguments), "--quiet"]
    subprocess.run(words, check=True, cwd=ROOT)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the task never ended"
        APP.processEvents()
        time.sleep(0.005)
