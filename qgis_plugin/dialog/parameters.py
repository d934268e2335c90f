"""The core's options as Processing parameters, and back. An id is the option's name in capitals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .. import compat
from ..core import options, wording

_YES_NO = ("yes", "no")


@dataclass(frozen=True)
class Switch:
    """A tick box that gives an option one value."""

    id: str
    value: str
    label: str
    help: str


# A field picker cannot say "M", a CRS picker "planar", or a spin box "auto"; these switches do.
SWITCHES = {
    "n_clusters": Switch(
        id="AUTO_CLUSTERS",
        value="auto",
        label="Choose the number of clusters for me",
        help="Tries 1 to 10 clusters and takes the best. The log says whether the answer is clear.",
    ),
    "time": Switch(
        id="M_IS_TIME",
        value="M",
        label="M values are time",
        help="Take M as time even where it does not look like dates, such as seconds since the "
        "start.",
    ),
    "crs": Switch(
        id="PLANAR",
        value="planar",
        label="Coordinates are planar",
        help="For pixels or local coordinates that have no place on the Earth.",
    ),
}


# The headings under Advanced, in the order of an analyst's work, each with groups or options.
_SECTIONS = {
    "Input": [options.FILE, options.TRACKS_AND_TIME],
    "Prepare": [options.PREPARE, options.CLEAN],
    "Area": [options.PLACE],
    "Patterns": [options.FIT],
    "Time and height": ["time_steps", "period", "timing_weight", "z_levels"],
    "Search": ["n_init", "init", "merge_split", "max_iter", "random_state", options.CHECK],
    "Output": [options.NAMING, options.OUTPUT],
}
SECTIONS = list(_SECTIONS)
BOX_SIDES_IN_QGIS = "xmin, xmax, ymin, ymax [CRS]"
# In place of the core's help, where that offers values that the dialog's control cannot take.
_OWN_HELP = {
    "time": "Where the time is. For lines: a column with a time per vertex, or a start and an end "
    "column. For points: one column, or the columns that it is split over.",
    "init": "How the first fields are chosen: k-means++, or 'farthest' as in the paper.",
}


def section_of(option: options.Option) -> str:
    """The heading under Advanced where the option stands."""
    found = (s for key in (option.name, option.group) for s in SECTIONS if key in _SECTIONS[s])
    return next(found, "Patterns")


def definitions(option: options.Option, of_layer: bool) -> list[QgsProcessingParameterDefinition]:
    """Columns are picked from the input if it is a layer, and else typed."""
    parameter = _definition(option, of_layer)
    help = _OWN_HELP.get(option.name, option.help)
    parameter.setHelp(wording.reworded(help, lambda name, _: name, box_sides=BOX_SIDES_IN_QGIS))
    if not _has_switch(option):
        return [parameter]
    switch = SWITCHES[option.name]
    tick_box = QgsProcessingParameterBoolean(switch.id, switch.label, False)
    tick_box.setHelp(switch.help)
    return [parameter, tick_box]


def value_of(
    option: options.Option,
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    crs: Any,
) -> Any:
    """What the user chose; None for the default, which a preset may then replace."""
    if _has_switch(option):
        switch = SWITCHES[option.name]
        if algorithm.parameterAsBoolean(parameters, switch.id, context):
            return switch.value
    asked = parameters, option.name.upper(), context
    if not algorithm.parameterAsString(*asked) and not parameters.get(asked[1]):
        return None
    kind, value = _kind(option), None
    if kind in ("integer", "number"):
        value = algorithm.parameterAsDouble(*asked)
    elif kind == "flag":
        value = algorithm.parameterAsBoolean(*asked)
    elif kind == "columns" and algorithm.parameterDefinition(asked[1]).type() == "string":
        given = parameters[asked[1]]
        typed = given if isinstance(given, list) else algorithm.parameterAsString(*asked).split(",")
        value = [name.strip() for name in typed]
    elif kind == "columns":
        read = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
        value = read(*asked) or None
    elif kind == "crs":
        value = algorithm.parameterAsCrs(*asked).toWkt(compat.FULL_WKT) or None
    elif kind == "extent":
        box = algorithm.parameterAsExtent(*asked, crs)
        corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        value = None if box.isNull() else corners
    else:
        value = algorithm.parameterAsString(*asked).strip() or None
        value = value == "yes" if kind == "unsure" and value else value
    return None if value == option.default or value == str(option.default) else value


def parameters_for(chosen: dict[str, Any], algorithm: Any, crs: Any) -> dict[str, Any]:
    """The values that give these options, for those that the algorithm's controls can hold."""
    found: dict[str, Any] = {}
    for option in algorithm.offered:
        if (value := chosen.get(option.name)) is None:
            continue
        kind, switch = _kind(option), SWITCHES.get(option.name)
        items = list(value) if isinstance(value, (list, tuple)) else [value]
        if switch and _has_switch(option) and items == [switch.value]:
            found[switch.id] = True
        elif kind == "extent":
            if len(items) == 4:  # and so no polygon
                west, south, east, north = items
                named = f" [{crs.authid()}]" if crs.authid() else ""
                found[option.name.upper()] = f"{west},{east},{south},{north}{named}"
        elif kind == "unsure":
            found[option.name.upper()] = _YES_NO[not value]
        elif kind == "columns":
            found[option.name.upper()] = items
        elif kind in ("integer", "number", "flag"):
            found[option.name.upper()] = value
        else:
            found[option.name.upper()] = ",".join(map(str, items))
    return found


def _has_switch(option: options.Option) -> bool:
    """A number of clusters that may be left unset needs none."""
    return option.name in SWITCHES and (option.name, option.default) != ("n_clusters", None)


def _kind(option: options.Option) -> str:
    if option.name == "n_clusters":
        return "integer"
    return "unsure" if option.kind.name == "flag" and option.default is None else option.kind.name


def _definition(option: options.Option, of_layer: bool) -> QgsProcessingParameterDefinition:
    kind, named = _kind(option), (option.name.upper(), option.label)
    unset = {"defaultValue": option.default, "optional": option.default is None}
    if kind in ("integer", "number"):
        number = QgsProcessingParameterNumber(
            *named, compat.INTEGER if kind == "integer" else compat.DOUBLE, **unset
        )
        number.setMinimum(option.kind.low)
        # The core refuses the larger counts unless routes are sought.
        high = options.MAX_ROUTES if option.name == "n_clusters" else option.kind.high
        number.setMaximum(min(high or math.inf, 2**31 - 1))
        return number
    if kind == "flag":
        return QgsProcessingParameterBoolean(*named, option.default)
    if kind in ("choice", "unsure"):
        choices = list(option.kind.choices or _YES_NO)
        return QgsProcessingParameterEnum(*named, choices, usesStaticStrings=True, **unset)
    if kind in ("column", "columns") and of_layer:
        return QgsProcessingParameterField(
            *named, parentLayerParameterName="INPUT", allowMultiple=kind == "columns", **unset
        )
    if kind == "crs":
        return QgsProcessingParameterCrs(*named, **unset)
    if kind == "extent":
        return QgsProcessingParameterExtent(*named, **unset)
    default = None if option.default is None else str(option.default)
    return QgsProcessingParameterString(*named, default, optional=default is None)
