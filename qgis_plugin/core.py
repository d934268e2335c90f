"""The core: the copy inside the plugin's zip, or in a source checkout the installed one."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or not (Path(__file__).parent / "vfkm_geo").is_dir():
    import vfkm_geo
    from vfkm_geo.messages import notes, progress, wording
    from vfkm_geo.settings import edits, options
else:
    from . import vfkm_geo
    from .vfkm_geo.messages import notes, progress, wording
    from .vfkm_geo.settings import edits, options

__all__ = ["edits", "module", "notes", "options", "progress", "vfkm_geo", "wording"]


def module(name: str) -> Any:
    """A part of the core that needs libraries, and so is for the worker alone."""
    return import_module(f"{vfkm_geo.__name__}.{name}")
