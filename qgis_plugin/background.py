"""Run the core on a Python thread of its own.

pyproj 3.7 crashes QGIS when it is used from Qt's pooled threads. So jobs take and return plain
data only, and no pyproj object is ever made on the thread that calls ``run_job``.
"""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .core import vfkm_geo
from .dependencies import missing

POLL_SECONDS = 0.05


class Cancelled(Exception):
    """The user pressed Cancel."""


def run_job(
    job: Callable[[Callable[[float, str], None]], Any],
    feedback: QgsProcessingFeedback,
    reword: Callable[[str], str],
    span: tuple[float, float],
) -> Any:
    """``job(progress)``, while the progress bar moves through ``span``."""
    outcome: dict[str, Any] = {"progress": (0.0, "Starting")}
    cancelled = threading.Event()

    def progress(fraction: float, stage: str) -> None:
        if cancelled.is_set():
            raise Cancelled
        outcome["progress"] = fraction, stage

    def work() -> None:
        try:
            if message := missing():
                raise vfkm_geo.VfkmError(message)
            outcome["result"] = job(progress)
        except vfkm_geo.VfkmError as error:
            outcome["error"] = str(error)
        except MemoryError:
            outcome["error"] = "Out of memory. Thin the tracks with `min_interval`."
        except Exception:  # as text, since a traceback would carry pyproj objects along
            outcome["error"] = traceback.format_exc()

    thread = threading.Thread(target=work, name="vfkm job", daemon=True)
    thread.start()
    shown = ""
    while thread.is_alive():
        thread.join(POLL_SECONDS)
        if feedback.isCanceled():
            cancelled.set()  # the job stops at its next report; nobody need wait for that
            raise Cancelled
        fraction, stage = outcome["progress"]
        feedback.setProgress(span[0] + fraction * (span[1] - span[0]))
        if stage not in (shown, "Done"):
            feedback.setProgressText(shown := stage)
    if "error" in outcome:
        raise QgsProcessingException(reword(outcome["error"]))
    return outcome["result"]
