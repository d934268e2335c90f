"""See a job through: choose where it runs, show its progress, and offer what it lacks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Any

from qgis.core import QgsProcessingFeedback

from ..core import progress, vfkm_geo
from . import children, consent, thread
from .install import install
from .process import free_worker

Message = dict[str, Any]


def run_job(
    make_request: Callable[[], Message], feedback: QgsProcessingFeedback, span: tuple[float, float]
) -> Message:
    """The job's outcome, while the progress bar moves through ``span``.

    The request is made once a worker has started, which meanwhile loads its libraries.
    """
    request, installed = None, False
    while True:
        worker = free_worker(feedback)
        try:
            request = request or make_request()
            reply = _last((worker or thread).ask(request, feedback), feedback, span)
        except BaseException:
            if worker:
                worker.stop()
            raise
        if "missing" not in reply:
            break
        lack = f"Vector Field k-Means needs more Python libraries: {reply['missing']}."
        if worker is None:
            raise vfkm_geo.VfkmError(
                f"{lack} QGIS's Python interpreter was not found, so they cannot be installed. Set "
                "the environment variable VFKM_PYTHON to any Python 3.10 or later, under Settings "
                "→ Options → System, and restart QGIS."
            )
        worker.stop()
        if installed:
            raise vfkm_geo.VfkmError(f"{lack} Installing did not mend this.")
        if children.loads_only_signed_libraries(worker.python):
            raise vfkm_geo.VfkmError(
                f"{lack} macOS lets QGIS's own Python load only the libraries that came with it. "
                "Install Python 3.10 or later from python.org or Homebrew, set the environment "
                "variable VFKM_PYTHON to its full path under Settings → Options → System, and "
                "restart QGIS. The next run then offers to install the libraries for that Python."
            )
        if os.environ.get("VFKM_INSTALL") != "yes":
            consent.ask(lack, worker.libraries, feedback)
        install(worker.python, worker.version, worker.libraries, feedback)
        installed = True
    if worker:
        worker.rest()
    if "error" in reply:
        raise vfkm_geo.VfkmError(reply["error"])
    return dict(reply["outcome"])


def _last(
    replies: Iterable[Message], feedback: QgsProcessingFeedback, span: tuple[float, float]
) -> Message:
    shown = ""
    for reply in replies:
        if "progress" not in reply:
            break
        fraction, stage = reply["progress"]
        feedback.setProgress(span[0] + fraction * (span[1] - span[0]))
        if stage not in (shown, "", progress.DONE):
            feedback.setProgressText(shown := stage)
    return reply
