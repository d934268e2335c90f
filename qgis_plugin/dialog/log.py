"""The core's messages as the log shows them, with advice that can be typed in as it stands."""

from __future__ import annotations

import ast
import re
from decimal import Decimal
from itertools import permutations, product
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingAlgorithm, QgsRectangle

from ..core import options, wording
from .parameters import BOX_SIDES_IN_QGIS, SECTIONS, SWITCHES

WIDTH = 44  # characters that fit the log of a dialog as it first opens
# Another order must fit this many times better, or a box meant to be small would draw a warning.
BETTER_FIT = 20
# The share of overlap under which the other order misses the tracks as well.
LEAST_FIT = 0.001
_HEADING = re.compile(f"^(?:{'|'.join(SECTIONS)}): ")


def reworded(
    message: str, algorithm: QgsProcessingAlgorithm, crs: QgsCoordinateReferenceSystem
) -> str:
    """Options by their labels, and in which dialog to find those that this one lacks."""

    provider = algorithm.provider()

    def title(command: str) -> str:
        return f"“{provider.algorithm(command).displayName()}”" if provider else command

    def render(name: str, literal: str | None) -> str:
        value = _value(literal)
        if name in SWITCHES and value == SWITCHES[name].value:
            name, value = SWITCHES[name].id, None
        others = [provider.algorithm(key) for key in ("cluster", "read")] if provider else []
        owner = next((a for a in (algorithm, *others) if a.parameterDefinition(name.upper())), None)
        if owner is None:
            return name if literal is None else f"{name}={literal}"
        parameter = owner.parameterDefinition(name.upper())
        text = f"“{_HEADING.sub('', parameter.description())}”"
        if value is not None:
            is_box = parameter.type() == "extent" and isinstance(value, (list, tuple))
            text += f" = {extent_text(value, crs) if is_box else _typed(value)}"
        return text if owner is algorithm else f"{text} (in “{owner.displayName()}”)"

    return wording.reworded(message, render, command=title, box_sides=BOX_SIDES_IN_QGIS)


def extent_text(box: Any, crs: QgsCoordinateReferenceSystem) -> str:
    """With its CRS, or the dialog would take the map's."""
    west, south, east, north = (f"{Decimal(f'{side:.10g}'):f}" for side in box)
    return f"{west},{east},{south},{north}" + (f" [{crs.authid()}]" if crs.authid() else "")


def preset_effect(chosen: dict[str, Any]) -> list[str]:
    """A note of the options that the chosen preset, or a search for routes, fills in."""
    preset, cause = chosen.get("preset", ""), f"The preset {chosen.get('preset')}"
    if "min_cluster_size" in chosen and not preset:
        preset, cause = "routes", "`min_cluster_size`"
    settings = options.PRESETS.get(preset, {})
    filled = ", ".join(f"`{name}={v!r}`" for name, v in settings.items() if name not in chosen)
    return [f"{cause} sets {filled}."] if filled else []


def unheeded_count(chosen: dict[str, Any], algorithm: QgsProcessingAlgorithm) -> list[str]:
    """A spin box cannot tell its default from the same number typed, so say how it was taken."""
    parameter = algorithm.parameterDefinition("N_CLUSTERS")
    default = parameter.defaultValue() if parameter else None
    if not default or "min_cluster_size" not in chosen or "n_clusters" in chosen:
        return []
    return [
        f"`n_clusters` was left at {default}, so every route is kept. Any other number keeps that "
        f"many of the busiest; for exactly {default}, use “Discover movement patterns”."
    ]


def misordered_boxes(chosen: dict[str, Any], tracks: QgsRectangle) -> list[str]:
    """Warnings of boxes that fit the tracks far better if read in the order used outside QGIS."""

    def fit(west: float, south: float, east: float, north: float) -> float:
        box = QgsRectangle(west, south, east, north)
        common = box.intersect(tracks).area()
        return float(common and common / (box.area() + tracks.area() - common))

    warnings = []
    for name in ("extent", "crop"):
        if name in chosen:
            west, south, east, north = chosen[name]
            # QGIS has sorted each pair of the four numbers, so their first order is lost.
            corners = product(permutations((west, east)), permutations((south, north)))
            meant = [
                (*low, *high) for low, high in corners if low[0] < high[0] and low[1] < high[1]
            ]
            best = max(meant, key=lambda box: fit(*box), default=None)
            if best and fit(*best) > max(BETTER_FIT * fit(*chosen[name]), LEAST_FIT):
                warnings.append(
                    f"`{name}` fits the tracks badly. QGIS takes xmin, xmax, ymin, ymax, in that "
                    f"order. Try `{name}={best}`."
                )
    return warnings


def narrow(text: str) -> str:
    """Tables cut into blocks of columns that fit, with spaces that the log will not squeeze."""
    blocks = [block for table in text.split("\n\n") for block in _blocks(table.split("\n"))]
    return "\n\n".join(map("\n".join, blocks)).replace(" ", "\N{NO-BREAK SPACE}")


def _blocks(rows: list[str]) -> list[list[str]]:
    width = max(map(len, rows))
    padded = [row.ljust(width) for row in rows]
    blank = "".join(" " if set(column) == {" "} else "x" for column in zip(*padded))  # noqa: B905
    ends = [word.end() for word in re.finditer("x+", blank)]
    # Not within a heading such as "speed (m/s)".
    ends = [end for end in ends if padded[0][end : end + 2] != " ("]
    if width <= WIDTH or len(ends) <= 2:  # each block repeats the first column
        return [rows]
    cut = max([ends[1], *(end for end in ends if end <= WIDTH)])
    rest = [row[: ends[0]] + row[cut:].rstrip() for row in padded]
    return [[row[:cut].rstrip() for row in padded], *_blocks(rest)]


def _value(literal: str | None) -> Any:
    try:
        return ast.literal_eval(literal or "None")
    except (ValueError, SyntaxError):
        return literal


def _typed(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return ", ".join(map(str, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
