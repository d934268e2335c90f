"""The worker inside QGIS, for where no interpreter is found.

It gets a Python thread of its own, since pyproj 3.7 crashes on Qt's pooled threads.
"""

from __future__ import annotations

import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from qgis.core import QgsFeedback

from ..worker.serving import answer
from .children import Cancelled, awaited
from .process import environment


def ask(request: dict[str, Any], feedback: QgsFeedback) -> Iterator[dict[str, Any]]:
    """Replies of progress, and then the last."""
    replies: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    abandoned = threading.Event()

    def send(reply: dict[str, Any]) -> None:
        if abandoned.is_set():
            raise Cancelled
        replies.put(reply)

    def work() -> None:
        _load_apart()
        replies.put(answer(request, send))

    os.environ.update(environment())
    threading.Thread(target=work, name="vfkm job", daemon=True).start()
    try:
        yield from awaited(replies, feedback)
    finally:
        abandoned.set()


def _load_apart() -> None:
    """On Linux, QGIS's GEOS, PROJ and GDAL would stand in for parts of a wheel's own, and crash."""
    if hasattr(os, "RTLD_DEEPBIND"):
        flags = sys.getdlopenflags()
        with suppress(Exception):  # the answer will say what is wrong
            import_module("numpy")
            sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
            import_module("shapely")
            import_module("pyproj")
            import_module("pyogrio")
        sys.setdlopenflags(flags)
