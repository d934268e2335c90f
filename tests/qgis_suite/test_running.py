"""Background tasks, the child process and its fallback, and qgis_process."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
from real_qgis import APP, PLUGIN, PROFILE, ROOT, part, run, times_of, values, wait_for

# isort: split
from qgis.core import (
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

ENDLESS = {"N_CLUSTERS": 50, "N_INIT": 1000, "RESOLUTION": "60"}


def start_task(parameters):
    context, feedback, ended = QgsProcessingContext(), QgsProcessingFeedback(), []
    algorithm = APP.processingRegistry().algorithmById("vfkm:cluster")
    task = QgsProcessingAlgRunnerTask(
        algorithm, {**parameters, "OUTPUT": "memory:"}, context, feedback
    )
    task.executed.connect(lambda ok, results: ended.append((ok, results)))
    return task, context, feedback, ended


def test_ten_background_runs_in_a_row(samples):
    labels = []
    for _ in range(10):
        task, context, feedback, ended = start_task(
            {"INPUT": str(samples / "two_circles.gpkg"), "N_INIT": 1}
        )
        progress = []
        feedback.progressChanged.connect(progress.append)
        APP.taskManager().addTask(task)
        wait_for(ended.__len__)
        assert ended[0][0] and progress == sorted(progress) and progress[-1] == 100
        labels.append(values(context.getMapLayer(ended[0][1]["OUTPUT"]), "cluster"))
    assert len(labels[0]) == 600 and labels == [labels[0]] * 10


def test_two_runs_at_once_on_one_file(samples):
    runs = [start_task({"INPUT": str(samples / "storms.gpkg"), "N_CLUSTERS": n}) for n in (2, 3)]
    for task, *_ in runs:
        APP.taskManager().addTask(task)
    wait_for(lambda: all(ended for *_, ended in runs))
    layers = [context.getMapLayer(ended[0][1]["OUTPUT"]) for _, context, _, ended in runs]
    assert [set(values(layer, "cluster")) for layer in layers] == [{0, 1}, {0, 1, 2}]


def busy_worker(samples):
    """An endless task, and the process that it runs in."""
    run("prepare", INPUT=samples / "two_circles.gpkg")
    worker, *_ = part("running.process")._idle
    task, context, feedback, ended = start_task({"INPUT": str(samples / "storms.gpkg"), **ENDLESS})
    APP.taskManager().addTask(task)
    wait_for(lambda: ended or feedback.progress() > 43)
    assert not ended
    return worker.process, task, context, feedback, ended


def test_cancel_ends_the_task_and_its_process(samples):
    process, task, _, _, ended = state = busy_worker(samples)
    task.cancel()
    wait_for(ended.__len__)
    assert state[-1] == [(False, {})] and process.poll() is not None


def test_a_worker_that_dies_is_a_plain_message_and_the_next_run_works(samples):
    process, _, _, feedback, ended = state = busy_worker(samples)
    process.kill()
    wait_for(ended.__len__)
    assert not state[-1][0][0] and "ended with code -9" in feedback.textLog()
    assert run("prepare", INPUT=samples / "two_circles.gpkg")["OUTPUT"].featureCount() == 600


def test_qgis_itself_loads_only_the_options(samples):
    run("cluster", INPUT=samples / "two_circles.gpkg", N_INIT=1)
    loaded = {name.split(".")[2] for name in sys.modules if name.startswith(f"{PLUGIN}.vfkm_geo.")}
    assert loaded == {"errors", "messages", "settings"}


def test_m_is_kept_on_the_old_shapely():
    words = [sys.executable, "-m", "pytest", "-q", "tests/geo/test_measures.py"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("platform", "program", "prefix", "python"),
    [
        ("win32", "bin/qgis-ltr-bin.exe", "apps/Python312", "apps/Python312/python.exe"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python"),
        (
            "darwin",
            "Contents/MacOS/qgis_process.app/Contents/MacOS/qgis_process",
            "Contents/Frameworks",
            "Contents/MacOS/python",
        ),
        ("linux", "bin/qgis", ".", "bin/python{}.{}".format(*sys.version_info)),
    ],
)
def test_the_interpreter_is_found_in_each_packagers_layout(
    monkeypatch, tmp_path, platform, program, prefix, python
):
    children = part("running.children")
    for file in (tmp_path / program, tmp_path / python):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    folder = str((tmp_path / program).parent)
    with monkeypatch.context() as patch:
        patch.setattr(children.QgsApplication, "applicationDirPath", lambda: folder, False)
        patch.setattr(sys, "executable", str(tmp_path / program))
        patch.setattr(sys, "prefix", str(tmp_path / prefix))
        patch.setattr(sys, "platform", platform)
        found = children.interpreters()
    assert found == [str(tmp_path / python)]


@pytest.fixture(scope="module")
def qgis_process():
    """With another plugin, which loads shapely first and leaves a GeoPandas of its own."""
    (other := PROFILE / "python/plugins/another").mkdir()
    about = "[general]\nname=another\nqgisMinimumVersion=3.0\nhasProcessingProvider=yes\n"
    (other / "metadata.txt").write_text(about)
    (other / "__init__.py").write_text(ANOTHER_PLUGIN)
    (settings := PROFILE / "QGIS/QGIS3.ini").parent.mkdir(exist_ok=True)
    with settings.open("a") as file:
        file.write(f"\n[PythonPlugins]\nanother=true\n{PLUGIN}=true\n")
    # Debian 12's wrapper script is broken.
    program = shutil.which("qgis_process.bin") or "qgis_process"

    def call(algorithm, *arguments, **environment):
        given = {**os.environ, "PATH": "/usr/bin:/bin", "PYTHONPATH": sysconfig.get_path("purelib")}
        words = [program, "run", f"vfkm:{algorithm}", "--", *arguments]
        done = subprocess.run(
            words, env=given | environment, capture_output=True, text=True, cwd="/"
        )
        assert "another plugin is here" in done.stdout + done.stderr
        return done

    return call


ANOTHER_PLUGIN = """
import os, sys, types
import shapely
if not os.environ.get("VFKM_PYTHON"):
    sys.modules["geopandas"] = types.ModuleType("geopandas")
print("another plugin is here", flush=True)

def classFactory(iface):
    return types.SimpleNamespace(initProcessing=lambda: None, unload=lambda: None)
"""


def test_qgis_process_whatever_other_plugins_load(qgis_process, samples, tmp_path):
    outputs = f"OUTPUT={tmp_path}/lines.gpkg", f"OUTPUT_FIELD={tmp_path}/field.geojson"
    done = qgis_process(
        "cluster", f"INPUT={samples}/storms.gpkg", "N_CLUSTERS=3", "DIRECTED=true", *outputs
    )
    assert done.returncode == 0, done.stderr
    assert set(values(QgsVectorLayer(f"{tmp_path}/lines.gpkg"), "cluster")) == {0, 1, 2}
    assert 5 < max(values(QgsVectorLayer(f"{tmp_path}/field.geojson"), "speed")) < 30  # M was read


def test_with_no_interpreter_the_core_runs_inside_qgis(qgis_process, samples, tmp_path):
    files = f"INPUT={samples}/storms.gpkg", f"OUTPUT={tmp_path}/lines.gpkg"
    done = qgis_process("prepare", *files, VFKM_PYTHON=str(tmp_path / "absent"))
    assert done.returncode == 0, done.stderr
    storms = QgsVectorLayer(f"{samples}/storms.gpkg")
    assert times_of(QgsVectorLayer(f"{tmp_path}/lines.gpkg")) == times_of(storms)


def test_a_result_is_kept_whole_and_edited_inside_qgis_too(qgis_process, samples, tmp_path):
    inside, path = {"VFKM_PYTHON": str(tmp_path / "absent")}, tmp_path / "found.gpkg"
    for algorithm, *words in (
        ("cluster", f"INPUT={samples}/storms.gpkg", "N_CLUSTERS=3", "N_INIT=1"),
        ("edit", f"INPUT={path}", "MERGE=0,2", "RENAME=0=Ferries"),
    ):
        done = qgis_process(algorithm, *words, f"OUTPUT={path}", **inside)
        assert done.returncode == 0, done.stderr
    lines = QgsVectorLayer(str(path))
    assert set(values(lines, "cluster")) == {0, 1} and "Ferries" in values(lines, "cluster_name")


def test_with_too_old_a_gdal_a_script_still_gets_its_tracks(qgis_process, samples, tmp_path):
    (python := tmp_path / "python").write_text(
        f"#!{sys.executable}\nimport runpy, sys, pyogrio\npyogrio.__gdal_version__ = 3, 6, 2\n"
        "sys.argv = sys.argv[-2:]\nrunpy.run_path(sys.argv[0], run_name='__main__')\n"
    )
    python.chmod(0o755)
    files = f"INPUT={samples}/storms.gpkg", f"OUTPUT={tmp_path}/found.gpkg"
    done = qgis_process("cluster", *files, "N_INIT=1", VFKM_PYTHON=str(python))
    assert done.returncode == 0 and "not kept whole" in done.stdout + done.stderr, done.stderr
    assert QgsVectorLayer(f"{tmp_path}/found.gpkg").featureCount() == 360
