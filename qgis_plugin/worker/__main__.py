"""The child process. It answers each line of JSON on its input with lines of JSON.

Its one argument is the folder under which the plugin installs libraries.
"""

from __future__ import annotations

import json
import os
import sys
import sysconfig
from importlib import import_module, util
from pathlib import Path
from typing import Any

PLUGIN = Path(__file__).resolve().parent.parent
# QGIS points these at its own PROJ and GDAL, whose files those in our libraries cannot read.
_QGIS_DATA = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def use_only(libraries: Path) -> None:
    """A whole set, since libraries that were built against different NumPys do not mix."""
    shared = ("site-packages", "dist-packages")
    others = [p for p in sys.path if not any(name in p for name in shared)]
    given = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    sys.path[:] = [*(p for p in others if p not in given), str(libraries)]
    for name in _QGIS_DATA:
        os.environ.pop(name, None)


def load_plugin() -> None:
    """By its place, since other plugins' folders must not become importable."""
    spec: Any = util.spec_from_file_location(PLUGIN.name, PLUGIN / "__init__.py")
    sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])


def main(home: Path) -> None:
    """Greet, load the libraries, and answer requests until the input ends."""
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)  # so that what a library prints is no reply

    def send(reply: dict[str, Any]) -> None:
        print(f"\n{json.dumps(reply)}", file=replies, flush=True)

    libraries = home / f"{sys.implementation.cache_tag}-{sysconfig.get_platform()}"
    send({"libraries": str(libraries), "python": sys.version_info[:3]})
    sys.path[:] = [p for p in sys.path if Path(p).resolve() != PLUGIN / "worker"]
    if libraries.is_dir():
        use_only(libraries)
    load_plugin()
    serving = import_module(f"{PLUGIN.name}.worker.serving")
    serving.refusal()  # loads the libraries while QGIS is still reading the layer
    for line in sys.stdin.buffer:
        send(serving.answer(json.loads(line), send))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
