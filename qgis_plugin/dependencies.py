"""Say what to install, where the core's libraries are missing or too old."""

from __future__ import annotations

import os
import platform
import re
import sys
from importlib import import_module
from types import ModuleType

# These come first, so that it is this module that loads them.
ISOLATED = ("shapely", "pyproj")
FLOORS = {
    "shapely": (2, 1),
    "pyproj": (3, 4),
    "geopandas": (1, 0),
    "scipy": (1, 10),
    "pandas": (2, 1),
}
PYTHON, GEOS = (3, 10), (3, 12)


def missing() -> str | None:
    """A message, or None if all is well. It imports pyproj, so keep it off Qt's threads."""
    if sys.version_info < PYTHON:
        return (
            f"This QGIS runs Python {platform.python_version()}, and Vector Field k-Means needs "
            "3.10 or later. Install a newer QGIS."
        )
    faults = {name: fault for name in FLOORS if (fault := _fault(name))}
    if not faults:
        return None
    wanted = " ".join(f'"{name}>={FLOORS[name][0]}.{FLOORS[name][1]}"' for name in faults)
    return (
        f"Vector Field k-Means needs more Python packages: {'; '.join(faults.values())}.\n"
        f"{_remedy(list(faults), wanted)}\nThen restart QGIS."
    )


def _fault(name: str) -> str | None:
    try:
        module = _with_own_libraries(name) if name in ISOLATED else import_module(name)
    except ModuleNotFoundError:
        return f"{name} is missing"
    except (ImportError, ValueError, AttributeError) as error:
        return f"{name} does not load ({error})"
    if tuple(map(int, re.findall(r"\d+", module.__version__)[:2])) < FLOORS[name]:
        return f"{name} {module.__version__} is too old"
    if name == "pyproj":
        _find_proj_data(module.datadir)
    return _geos_fault(module) if name == "shapely" else None


def _with_own_libraries(name: str) -> ModuleType:
    """Import a wheel so that it uses the GEOS or PROJ that it brings.

    On Linux, QGIS's own would otherwise stand in for parts of them, which loses M values and
    crashes QGIS as it exits.
    """
    if name in sys.modules or not hasattr(os, "RTLD_DEEPBIND"):
        return import_module(name)
    import_module("numpy")
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        return import_module(name)
    finally:
        sys.setdlopenflags(flags)


def _find_proj_data(datadir: ModuleType) -> None:
    """Debian's pyproj looks for its data in a virtual environment, where there is none."""
    try:
        datadir.get_data_dir()
    except RuntimeError:
        datadir.set_data_dir(os.path.join(sys.base_prefix, "share", "proj"))


def _geos_fault(shapely: ModuleType) -> str | None:
    try:
        shapely.to_wkb(shapely.Point(0, 0), output_dimension=4)
    except shapely.errors.ShapelyError:
        cause = "" if shapely.geos_version < GEOS else ", as another plugin loaded it first"
        return f"shapely runs on a GEOS older than 3.12{cause}"
    return None


def _remedy(names: list[str], wanted: str) -> str:
    # QGIS's own modules are built against the NumPy that it came with.
    numpy = sys.modules.get("numpy")
    wanted += ' "numpy<2"' if numpy and numpy.__version__.startswith("1.") else ""
    if platform.system() == "Windows":
        return (
            f"Open the OSGeo4W Shell from the Start menu and run:\n  python -m pip install {wanted}"
        )
    if platform.system() == "Darwin":
        return f"In Terminal, run:\n  {sys.prefix}/bin/python3 -m pip install {wanted}"
    return (
        "On Debian 13 or later, run:\n  sudo apt install "
        + " ".join(f"python3-{name}" for name in names)
        + "\nWhere the system's packages are too old, as on Debian 12 and Ubuntu 24.04, run:\n"
        f"  /usr/bin/python3 -m pip install --user --break-system-packages {wanted}"
    )
