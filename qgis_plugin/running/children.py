"""Child processes, and waiting for their lines in a way that Cancel can end."""

from __future__ import annotations

import os
import queue
import shutil
import subprocess  # nosec B404: starts only Python, with no shell
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsFeedback

# A silent child must not keep Cancel waiting for longer.
POLL_SECONDS = 0.05
# QGIS points these at its own Python, PROJ and GDAL, whose files would break any other.
QGIS_VARIABLES = {
    *("PYTHONHOME", "PYTHONEXECUTABLE", "PYTHONPATH", "PYTHONPLATLIBDIR", "__PYVENV_LAUNCHER__"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"),
}


class Cancelled(Exception):
    """The user pressed Cancel."""


def interpreters() -> list[str]:
    """The Python that the user chose, or else QGIS's."""
    chosen = os.environ.get("VFKM_PYTHON", "").strip('"')  # cmd.exe's "set" keeps the quotes
    return [chosen] if chosen else _own_interpreters()


def loads_only_signed_libraries(python: str) -> bool:
    """On macOS, the Python inside QGIS's bundle refuses what QGIS's makers have not signed."""
    program = Path(QgsApplication.applicationDirPath()).resolve()
    bundles = {folder for folder in program.parents if folder.suffix == ".app"}
    real = Path(shutil.which(python) or python).resolve()  # a virtual environment links to it
    return sys.platform == "darwin" and not bundles.isdisjoint(real.parents)


def _own_interpreters() -> list[str]:
    """Where QGIS's Python may be, best first. Inside QGIS, sys.executable may be QGIS itself."""
    program, prefix = Path(QgsApplication.applicationDirPath()), Path(sys.prefix)
    versioned = "python{}.{}".format(*sys.version_info)
    places = [
        program / "python",  # macOS: a script that sets PYTHONHOME
        program / "../../../python",  # the same, seen from qgis_process.app
        prefix / "python.exe",  # OSGeo4W and conda
        prefix / "bin" / versioned,  # Linux, and macOS before the vcpkg builds
    ][0 if sys.platform == "darwin" else 2 :]
    if Path(sys.executable or "").name.lower().startswith("python"):
        places.insert(0, Path(sys.executable))
    return [os.path.normpath(place) for place in places if os.path.isfile(os.path.normpath(place))]


def _inherited_by(python: str) -> dict[str, str]:
    """All of QGIS's environment for its own Python, which may not start without it."""
    own = [Path(place) for place in _own_interpreters()]
    if sys.platform == "win32":  # OSGeo4W has copies beside the program
        own += Path(QgsApplication.applicationDirPath()).glob("python*.exe")
    # Links are not followed, since a virtual environment made from QGIS's Python is another.
    withheld = set() if Path(os.path.abspath(python)) in own else QGIS_VARIABLES
    return {name: value for name, value in os.environ.items() if name not in withheld}


def start(command: list[str], environment: dict[str, str], errors: Any) -> subprocess.Popen[bytes]:
    """A Python with pipes and no window. With no file for ``errors``, they join its output."""
    return subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if errors is None else errors,
        env={**_inherited_by(command[0]), **environment},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def lines_of(process: subprocess.Popen[bytes]) -> queue.SimpleQueue[bytes | None]:
    """Fills as the process prints, and ends in None."""
    lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def collect(stream: Any) -> None:
        with stream:
            for line in stream:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=collect, args=[process.stdout], daemon=True).start()
    return lines


def awaited(items: queue.SimpleQueue[Any], feedback: QgsFeedback) -> Iterator[Any]:
    """The items up to a None."""
    while not feedback.isCanceled():
        try:
            item = items.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        if item is None:
            return
        yield item
    raise Cancelled


def end(process: subprocess.Popen[bytes]) -> None:
    """Kill the child, wait for it, and close its input."""
    process.kill()
    process.wait()
    try:
        process.stdin.close()  # type: ignore[union-attr]
    except OSError:  # what was still to be sent
        return
