"""Answer one request, with its "outcome", an "error", or the libraries that are "missing"."""

from __future__ import annotations

import platform
import re
import sys
import time
import traceback
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

Message = dict[str, Any]
# Low enough that the libraries of QGIS for Windows will do.
OLDEST = {
    "numpy": (1, 24),
    "scipy": (1, 10),
    "pandas": (2, 1),
    "shapely": (2, 0),
    "pyproj": (3, 4),
    "geopandas": (1, 0),
}
# More frequent reports would only flood the pipe and the dialog.
PROGRESS_SECONDS = 0.05


@cache
def refusal() -> Message | None:
    """Why this Python can run no job, if so."""
    if tuple(sys.version_info) < (3, 10):
        return {
            "error": f"This QGIS runs Python {platform.python_version()}, and Vector Field k-Means "
            "needs 3.10 or later. Install a newer QGIS."
        }
    faults, absent = {}, []
    for name in OLDEST:
        try:
            if fault := _fault(name):
                faults[name] = fault
        except ModuleNotFoundError:
            faults[name] = "is missing"
            absent.append(name)
    if len(absent) > 1:
        faults = {name: fault for name, fault in faults.items() if name not in absent}
        faults[f"{', '.join(absent[:-1])} and {absent[-1]}"] = "are missing"
    return {"missing": "; ".join(map(" ".join, faults.items()))} if faults else None


def answer(request: Message, send: Callable[[Message], None]) -> Message:
    """The last reply to a request. Replies of progress go to ``send`` on the way."""
    if refused := refusal():
        return refused
    if request["job"] is None:  # only to see that the libraries load
        return {"outcome": {}}
    from ..core import vfkm_geo
    from . import jobs

    last = (0.0, "")

    def progress(fraction: float, stage: str) -> None:
        nonlocal last
        if stage != last[1] or time.monotonic() > last[0] + PROGRESS_SECONDS:
            last = time.monotonic(), stage
            send({"progress": [float(fraction), stage]})

    try:
        return {"outcome": jobs.do(request, progress)}
    except MemoryError:
        return {"error": "Out of memory. Thin the tracks with `min_interval`."}
    except vfkm_geo.errors.MissingLibraryError as error:
        return {"missing": f"{error.library} is missing"}
    except Exception as error:
        if absent := _failed_import(error):
            return {"missing": f"{absent} is missing"}
        friendly = isinstance(error, vfkm_geo.VfkmError)
        return {"error": str(error) if friendly else traceback.format_exc()}


def _fault(name: str) -> str | None:
    """What is wrong with a library that is installed."""
    try:
        version = import_module(name).__version__
    except ModuleNotFoundError:
        raise
    except Exception as error:  # such as one built for another NumPy
        return f"does not load ({str(error).strip()[:200]})"
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST[name]:
        return f"{version} is too old"
    return None


def _failed_import(error: BaseException | None) -> str | None:
    """A library may itself import a further one on the way, and wrap the failure."""
    while error is not None and not isinstance(error, ImportError):
        error = error.__context__
    return None if error is None else (error.name or "a library").partition(".")[0]
