"""The worker in a process of its own, where no library can clash with QGIS's or a plugin's.

Loading the libraries takes seconds, so a worker waits a while for the next job.
"""

from __future__ import annotations

import json
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsFeedback

from . import children

# A waiting worker holds its libraries' memory, so it ends after this long with no job.
IDLE_SECONDS = 120
_idle: dict[Worker, threading.Timer] = {}


def library_home() -> Path:
    """Beside the plugins' folder, so that an update of the plugin keeps the libraries."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "vfkm_libraries"


def environment() -> dict[str, str]:
    """The variables that tell the core where QGIS keeps its world map."""
    land = Path(QgsApplication.pkgDataPath()) / "resources/data/world_map.gpkg"
    return {"VFKM_GEO_WORLD_MAP": str(land)}


class Worker:
    def __init__(self, python: str, home: Path, feedback: QgsFeedback) -> None:
        """Raises OSError where ``python`` does not start."""
        self.python = python
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        script = Path(__file__).resolve().parent.parent / "worker/__main__.py"
        command = [python, str(script), str(home)]
        try:
            self.process = children.start(command, environment(), self._errors)
        except OSError:
            self._errors.close()
            raise
        self._lines = children.lines_of(self.process)
        try:
            greeting = next(self._replies(feedback))
        except children.Cancelled:
            self.stop()
            raise
        if "error" in greeting:
            raise OSError(greeting["error"])
        self.libraries, self.version = Path(greeting["libraries"]), tuple(greeting["python"])

    def ask(self, request: dict[str, Any], feedback: QgsFeedback) -> Iterator[dict[str, Any]]:
        """Replies of progress, and then the last."""

        def send(stream: Any) -> None:
            with suppress(OSError, ValueError):  # it has stopped, which its replies will show
                stream.write(json.dumps(request).encode() + b"\n")
                stream.flush()

        threading.Thread(target=send, args=[self.process.stdin], daemon=True).start()
        return self._replies(feedback)

    def rest(self) -> None:
        """Wait for another job."""
        _idle[self] = timer = threading.Timer(IDLE_SECONDS, _stop_if_idle, [self])
        timer.daemon = True
        timer.start()

    def stop(self) -> None:
        children.end(self.process)
        self._errors.close()

    def _replies(self, feedback: QgsFeedback) -> Iterator[dict[str, Any]]:
        for line in children.awaited(self._lines, feedback):
            if line.startswith(b'{"'):  # Python's start-up may print too
                with suppress(ValueError):  # cut short
                    yield json.loads(line)
        code = self.process.wait()
        self._errors.seek(0)
        said = self._errors.read()[-2000:].decode(errors="replace").strip()
        self.stop()
        yield {
            "error": f"The Python process that does the work ended with code {code}. If memory "
            f"ran out, thin the tracks with `min_interval`.\n{said}".strip()
        }


def free_worker(feedback: QgsFeedback) -> Worker | None:
    """None where no interpreter starts."""
    pythons = children.interpreters()
    for worker in list(_idle):
        if _taken(worker):
            if worker.python in pythons and worker.process.poll() is None:
                return worker
            worker.stop()
    for python in pythons:
        try:
            return Worker(python, library_home(), feedback)
        except OSError as error:
            feedback.pushDebugInfo(f"{python} does not start: {error}")
    return None


def stop_idle_workers() -> None:
    """End the workers that wait for a job; those at work go on."""
    for worker in list(_idle):
        _stop_if_idle(worker)


def _stop_if_idle(worker: Worker) -> None:
    if _taken(worker):
        worker.stop()


def _taken(worker: Worker) -> bool:
    """True for one caller only, whatever their threads."""
    if timer := _idle.pop(worker, None):
        timer.cancel()
    return timer is not None
