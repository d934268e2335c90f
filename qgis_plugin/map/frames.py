"""Give the Temporal Controller a frame for each time step, in place of its frame an hour."""

from __future__ import annotations

import math
from typing import Any

from qgis import utils
from qgis.core import QgsDateTimeRange, QgsInterval, QgsProject

from .. import compat

# The controller shows three decimals, so a step of fewer units would drift as it is rounded.
FEWEST_UNITS = 50


def set_frames(layer: Any, project: QgsProject) -> None:
    """Set the project's time range and frames from a layer that has time steps."""
    step = float(layer.customProperty("vfkm/time_step") or 0)
    column = layer.fields().indexOf("time")
    if not step or column < 0 or not layer.featureCount():
        return
    # A frame is a hair shorter than a step, so that it never reaches the next step's features.
    seconds = max(size for size in compat.TIME_UNITS if size == 1 or step >= FEWEST_UNITS * size)
    duration, unit = math.floor((step - 0.003) / seconds * 1000) / 1000, compat.TIME_UNITS[seconds]
    first, last = layer.minimumValue(column).addMSecs(1), layer.maximumValue(column)
    span = QgsDateTimeRange(first, last.addMSecs(round(step * 980)))
    settings = project.timeSettings()
    settings.setTemporalRange(span)
    settings.setTimeStepUnit(unit)
    settings.setTimeStep(duration)
    if utils.iface is not None and (controller := utils.iface.mapCanvas().temporalController()):
        controller.setTemporalExtents(span)
        controller.setFrameDuration(QgsInterval(duration, unit))
