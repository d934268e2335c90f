"""QGIS styles as plain XML, so that a result opens finished with no plugin."""

import json
import zlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..core.scoring import ODD_FROM
from ..results.palette import MUTED, NO_CLUSTER
from ..results.paths import PIECED
from . import qml
from .arrow_style import arrow_key, label_with_arrows
from .legend import Legend, is_unticked
from .path_style import bold_path, label_with_names, thin_path
from .qml import Element, Options, SubElement


class _SimilarityClass(NamedTuple):
    low: float
    high: float
    shade: str


class _Category(NamedTuple):
    clusters: tuple[int, ...]
    label: str
    shade: str


# A feature lasts this share of a time step, since QGIS shows it in each frame that it touches.
SHOWN_SHARE_OF_STEP = 0.98
# More tracks than this are drawn finer and fainter, so that they do not merge into a blot.
UNCROWDED_TRACKS = 20
# In millimetres. However crowded, a finer track would vanish.
FINEST_TRACK = 0.18
# In per cent of opacity. However crowded, a fainter track would vanish.
FAINTEST_TRACK = 20
# Under bold paths, tracks of "other" and of the smaller clusters keep this much of their opacity.
MINOR_FADING = 0.5
# In per cent. Tracks can still be seen through several corridors that overlap.
CORRIDOR_OPACITY = 18
STYLED_LAYERS = ("lines", "paths", "field", "streamlines", "corridors")
_WITH_OTHER = ("lines", "paths")
_SIMILARITY_CLASSES = [
    _SimilarityClass(low=-1, high=0.5, shade="#dddddd"),
    _SimilarityClass(low=0.5, high=0.8, shade="#f7b267"),
    _SimilarityClass(low=0.8, high=0.95, shade="#e4572e"),
    _SimilarityClass(low=0.95, high=1, shade="#7d0f1b"),
]


def style_of(layer: str, legend: Legend) -> str:
    """The style of one of ``STYLED_LAYERS``.

    The plugin knows a result's layers by the custom properties that their styles set.
    """
    root = qml.document(**_properties(layer, legend))
    if legend.time_step:
        seconds = SHOWN_SHARE_OF_STEP * float(legend.time_step)
        lasts = {"fixedDuration": repr(seconds), "durationUnit": "s"}
        SubElement(root, "temporal", lasts, startField="time", enabled="1", mode="1")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=legend.column)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    kind = {"field": "marker", "corridors": "fill"}.get(layer, "line")
    for number, (clusters, label, shade) in enumerate(_categories(layer, legend)):
        qml.category(categories, list(map(str, clusters)) or [""], label, str(number))
        draw = _drawing(layer, shade, legend)
        draw(qml.symbol(symbols, str(number), kind), qml.rgba(shade), legend)
    if layer == "lines" and (legend.other is not None or legend.rest):
        _draw_in_order_of(renderer, _standing(legend))
    elif layer == "corridors":  # the small lie on the large
        _draw_in_order_of(renderer, "-area($geometry)")
    elif layer == "paths":
        _draw_in_order_of(renderer, f'{_standing(legend)} + "share"')
        if legend.bold:
            label_with_names(root, legend)
    elif layer == "field":
        label_with_arrows(root, legend)
    return qml.text(root)


def similarity_style(column: str) -> str:
    """Lines from pale grey to dark red as they grow more alike, the most alike on top."""
    root = qml.document()
    renderer = SubElement(root, "renderer-v2", type="graduatedSymbol", attr=column)
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    _draw_in_order_of(renderer, qml.column(column))
    for number, (low, high, shade) in enumerate(_SIMILARITY_CLASSES):
        limits = {"lower": str(low), "upper": str(high), "label": f"{low} to {high}"}
        SubElement(ranges, "range", limits, symbol=str(number), render="true")
        qml.stroke(qml.symbol(symbols, str(number), "line"), qml.rgba(shade), 0.2 + 0.1 * number)
    return qml.text(root)


def _properties(layer: str, legend: Legend) -> dict[str, str]:
    """All are set, even if empty, so that none outlives the style that it came with."""
    shared = legend.rest if len(legend.rest) > 1 else ()
    properties = {
        "layer": layer,
        "column": legend.column,
        "result": f"{zlib.crc32(json.dumps([*legend.captions.values()]).encode()):08x}",
        "rest": json.dumps({n: [qml.plain(legend.captions[n]), legend.colours[n]] for n in shared}),
    }
    if layer == "lines" and legend.anomaly:
        properties |= {"odd": _is_odd(legend.anomaly), "reason": legend.reason or ""}
    if legend.time_step:
        properties["time_step"] = repr(float(legend.time_step))
    return properties


def _categories(layer: str, legend: Legend) -> list[_Category]:
    """The cluster "other" has only tracks. It is in the paths' legend, which stands for all."""
    categories = []
    for cluster, caption in legend.captions.items():
        if cluster in legend.rest[:1]:
            categories.append(_Category(legend.rest, legend.rest_caption, MUTED))
        elif cluster not in legend.rest and (cluster != legend.other or layer in _WITH_OTHER):
            dashed = layer == "paths" and cluster in legend.pieced
            caption += f"; dashed where {PIECED}" if dashed else ""
            categories.append(_Category((cluster,), caption, legend.colours[cluster]))
    if layer == "lines":
        categories.append(_Category(clusters=(), label="no cluster", shade=NO_CLUSTER))
    return categories


def _drawing(layer: str, shade: str, legend: Legend) -> Callable[[Element, str, Legend], None]:
    is_minor = shade in (MUTED, NO_CLUSTER)
    if layer == "paths":
        return thin_path if is_minor or not legend.bold else bold_path
    if layer == "lines":
        return partial(_track, minor=is_minor)
    return {"field": arrow_key, "streamlines": _streamline, "corridors": _corridor}[layer]


def _standing(legend: Legend) -> str:
    """2 for the busiest clusters, 1 for the rest, and 0 for "other" and for no cluster."""
    column, minor = qml.column(legend.column), {*legend.rest, legend.other}
    busiest = ", ".join(str(number) for number in legend.captions if number not in minor)
    other = -1 if legend.other is None else legend.other
    return f"if({column} IN ({busiest or -1}), 2, coalesce({column} <> {other}, 0))"


def _draw_in_order_of(renderer: Element, expression: str) -> None:
    renderer.set("enableorderby", "1")
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="1").text = expression


def _is_odd(anomaly: str) -> str:
    return f"{qml.column(anomaly)} >= {ODD_FROM}"


def _track(symbol: Element, shade: str, legend: Legend, minor: bool = False) -> None:
    """The legend has no feature to work the rules out for, so its lines stay solid."""
    crowding = max(legend.tracks / UNCROWDED_TRACKS, 1)
    width = max(0.5 * crowding**-0.2, FINEST_TRACK)
    opacity = f"{max(85 * crowding**-0.24, FAINTEST_TRACK):.0f}"
    if minor and legend.bold:  # not once the busiest is unticked, as when they are shown alone
        opacity += f" * if({is_unticked(next(iter(legend.bold))[0])}, 1, {MINOR_FADING})"
    qml.stroke(symbol, shade, 0.8, outlineWidth=f"if($id IS NULL, NULL, {width:.2f})")
    qml.define(symbol, "data_defined_properties", alpha=f"if($id IS NULL, NULL, {opacity})")


def _streamline(symbol: Element, shade: str, legend: Legend) -> None:
    qml.stroke(symbol, shade, 0.45)
    head: Options = {"name": "filled_arrowhead", "color": shade, "outline_style": "no"}
    qml.marker_along(symbol, "centralpoint", {**head, "size": "3.2"})


def _corridor(symbol: Element, shade: str, legend: Legend) -> None:
    symbol.set("alpha", f"{CORRIDOR_OPACITY / 100:g}")
    look: Options = {"color": shade, "outline_color": shade, "outline_width": "0.3"}
    qml.part(symbol, "SimpleFill", {**look, "joinstyle": "round"})
