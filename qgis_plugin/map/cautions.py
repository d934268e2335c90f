"""A run's warnings, in a bar that names their layer and lasts no longer than they hold."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

from qgis import utils
from qgis.core import Qgis

# By the input that was run.
_bars: dict[str, Any] = {}


def show(key: str, name: str, warnings: list[str], layers: list[Any]) -> None:
    """In place of those of the same input. They go with any of the layers, as in a new project."""
    _close(_bars.pop(key, None))
    if warnings and utils.iface is not None:
        bar = utils.iface.messageBar()
        item = _bars[key] = bar.createMessage(escape(name), "<br>".join(map(escape, warnings)))
        bar.pushWidget(item, Qgis.MessageLevel.Warning, 0)
        for layer in layers:
            layer.willBeDeleted.connect(partial(_close, item))


def _close(item: Any) -> None:
    if item is not None and item in utils.iface.messageBar().items():
        utils.iface.messageBar().popWidget(item)
