"""The core: the copy inside the plugin's zip, or in a source checkout the installed one."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING or not (Path(__file__).parent / "vfkm_geo").is_dir():
    import vfkm_geo
    from vfkm_geo.messages import wording
    from vfkm_geo.settings import options
else:
    from . import vfkm_geo
    from .vfkm_geo.messages import wording
    from .vfkm_geo.settings import options

__all__ = ["options", "vfkm_geo", "wording"]
