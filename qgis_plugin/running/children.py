"""Child processes, and waiting for their lines in a way that Cancel can end."""

from __future__ import annotations

import os
import queue
import subprocess  # nosec B404: starts only Python, with no shell
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsFeedback

# A silent child must not keep Cancel waiting for longer.
POLL_SECONDS = 0.05


class Cancelled(Exception):
    """The user pressed Cancel."""


def interpreters() -> list[str]:
    """Where QGIS's Python may be, best first. Inside QGIS, sys.executable may be QGIS itself."""
    if chosen := os.environ.get("VFKM_PYTHON"):
        return [chosen]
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


def start(command: list[str], environment: dict[str, str], errors: Any) -> subprocess.Popen[bytes]:
    """A child with pipes and no window. With no file for ``errors``, they join its output."""
    return subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if errors is None else errors,
        env={**os.environ, **environment},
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
