"""Libraries that only some features need."""

from importlib import import_module
from types import ModuleType

from ..errors import VfkmError


def need(module: str, purpose: str, package: str | None = None) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        package = package or module.partition(".")[0]
        raise VfkmError(
            f"{purpose} needs {package}, which this Python lacks. Install it with: "
            f"python -m pip install '{package}'"
        ) from None
