"""Start real QGIS with the built zip installed in a clean profile. Importing this does it, once."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

if find_spec("qgis") is None:
    if os.environ.get("VFKM_REQUIRE_QGIS"):
        pytest.fail("QGIS is required here, and this Python has none", pytrace=False)
    pytest.skip("QGIS is not installed, so the plugin was not tested", allow_module_level=True)

ROOT = Path(__file__).resolve().parents[2]
PLUGIN = "vfkm_geo_qgis"
HOME = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, HOME, ignore_errors=True)
PROFILE = HOME / "profiles/default"
os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(HOME))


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


def run(algorithm, feedback=None, **parameters):
    given = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    return processing.run(
        f"vfkm:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **given}, feedback=feedback
    )


def values(layer, name):
    from qgis.core import NULL

    return [None if feature[name] == NULL else feature[name] for feature in layer.getFeatures()]


def command(*arguments):
    """The project's own command, from the environment that ``make test`` builds."""
    program = os.environ.get("VFKM_COMMAND", ROOT / ".venv/bin/vfkm-geo")
    subprocess.run([program, *map(str, arguments), "--quiet"], check=True)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the task never ended"
        APP.processEvents()
        time.sleep(0.005)
