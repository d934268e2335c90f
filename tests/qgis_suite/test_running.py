"""Background tasks, qgis_process, and a QGIS that lacks our libraries."""

import os
import shutil
import subprocess
import threading

import pytest
from real_qgis import APP, PLUGIN, values, wait_for

# isort: split
from qgis.core import (
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)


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
        task, context, feedback, ended = start_task({"INPUT": str(samples / "two_circles.gpkg")})
        progress = []
        feedback.progressChanged.connect(progress.append)
        APP.taskManager().addTask(task)
        wait_for(ended.__len__)
        assert ended[0][0] and progress == sorted(progress) and progress[-1] == 100
        labels.append(values(context.getMapLayer(ended[0][1]["OUTPUT"]), "cluster"))
    assert len(labels[0]) == 600 and labels == [labels[0]] * 10


def test_cancel_ends_the_task_and_its_thread(samples):
    endless = {"N_CLUSTERS": 50, "N_INIT": 1000, "RESOLUTION": "60"}
    task, _, feedback, ended = start_task({"INPUT": str(samples / "storms.gpkg"), **endless})
    APP.taskManager().addTask(task)
    wait_for(lambda: ended or feedback.progress() > 43)
    assert not ended
    task.cancel()
    wait_for(ended.__len__)
    assert ended == [(False, {})]
    wait_for(lambda: all(thread.name != "vfkm job" for thread in threading.enumerate()))


@pytest.fixture(scope="module")
def qgis_process():
    import geopandas

    # Debian 12's wrapper script is broken.
    program = shutil.which("qgis_process.bin") or "qgis_process"
    libraries = os.path.dirname(geopandas.__path__[0])

    def call(*arguments, first=""):
        environment = {
            **os.environ,
            "PATH": "/usr/bin:/bin",
            "PYTHONPATH": f"{first}:{libraries}".strip(":"),
        }
        return subprocess.run(
            [program, *arguments], env=environment, capture_output=True, text=True, cwd="/"
        )

    assert call("plugins", "enable", PLUGIN).returncode == 0
    return call


def test_qgis_process(qgis_process, samples, tmp_path):
    outputs = f"OUTPUT={tmp_path}/lines.gpkg", f"OUTPUT_FIELD={tmp_path}/field.geojson"
    done = qgis_process(
        "run",
        "vfkm:cluster",
        "--",
        f"INPUT={samples}/storms.gpkg",
        "N_CLUSTERS=3",
        "DIRECTED=true",
        *outputs,
    )
    assert done.returncode == 0, done.stderr
    assert set(values(QgsVectorLayer(f"{tmp_path}/lines.gpkg"), "cluster")) == {0, 1, 2}
    assert 5 < max(values(QgsVectorLayer(f"{tmp_path}/field.geojson"), "speed")) < 30  # M was read


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("geopandas", "raise ModuleNotFoundError('geopandas')", "geopandas is missing"),
        ("scipy", "__version__ = '1.4.1'", "scipy 1.4.1 is too old"),
    ],
)
def test_without_a_library_it_lists_and_says_what_to_install(
    qgis_process, samples, tmp_path, name, source, message
):
    (tmp_path / f"{name}.py").write_text(source)
    assert "vfkm:cluster" in qgis_process("list", first=tmp_path).stdout
    done = qgis_process(
        "run",
        "vfkm:cluster",
        "--",
        f"INPUT={samples}/storms.gpkg",
        f"OUTPUT={tmp_path}/o.gpkg",
        first=tmp_path,
    )
    assert (
        done.returncode != 0
        and message in done.stderr
        and f"apt install python3-{name}" in done.stderr
    )
