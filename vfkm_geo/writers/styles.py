"""QGIS styles as plain XML, so that a result opens finished with no plugin."""

from dataclasses import dataclass
from typing import NamedTuple

from pyproj import CRS

from ..core.scoring import ODD_FROM
from ..results.palette import NO_CLUSTER
from ..results.paths import PIECED
from . import qml
from .qml import Element, Options, SubElement


class _SimilarityClass(NamedTuple):
    low: float
    high: float
    shade: str


class _Category(NamedTuple):
    value: str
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
ARROW_MM = 5.5
# A route's arrows shrink until this many fit along it, or they would hide a short route, ...
ARROWS_ALONG_A_ROUTE = 10
# ... but keep this share of their size, below which their heads cannot be seen.
SMALLEST_ARROW = 0.5
# Of a short route's arrows, at least one in this many is tried, so that some are always left.
MOST_ARROW_STRIDE = 16
# In per cent. Tracks can still be seen through several corridors that overlap.
CORRIDOR_OPACITY = 18
STYLED_LAYERS = ("lines", "paths", "field", "streamlines", "corridors")
_WHITE = "255,255,255,255"
_SIMILARITY_CLASSES = [
    _SimilarityClass(low=-1, high=0.5, shade="#dddddd"),
    _SimilarityClass(low=0.5, high=0.8, shade="#f7b267"),
    _SimilarityClass(low=0.8, high=0.95, shade="#e4572e"),
    _SimilarityClass(low=0.95, high=1, shade="#7d0f1b"),
]


@dataclass(frozen=True)
class Legend:
    captions: dict[int, str]  # by cluster
    colours: dict[int, str]
    column: str
    top_speed: float = 1.0
    crs: CRS | None = None
    time_step: float | None = None  # in seconds, for a layer with a column 'time'
    tracks: int = 500  # the more there are, the finer each is drawn
    anomaly: str | None = None  # that column's name among the lines
    other: int | None = None  # the cluster of the tracks that follow no route
    route_sizes: tuple[float, ...] = ()  # by cluster number: the side of its own grid, in metres
    pieced: tuple[int, ...] = ()  # the clusters that have a pieced path


def style_of(layer: str, legend: Legend) -> str:
    """The style of one of ``STYLED_LAYERS``.

    The plugin knows a result's layers by the custom properties that their styles set.
    """
    properties = {"layer": layer}
    if layer == "lines" and legend.anomaly:
        properties["odd"] = _is_odd(legend.anomaly)
    if legend.time_step:
        properties["time_step"] = repr(float(legend.time_step))
    root = qml.document(**properties)
    if legend.time_step:
        seconds = SHOWN_SHARE_OF_STEP * float(legend.time_step)
        lasts = {"fixedDuration": repr(seconds), "durationUnit": "s"}
        SubElement(root, "temporal", lasts, startField="time", enabled="1", mode="1")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=legend.column)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    kind = {"field": "marker", "corridors": "fill"}.get(layer, "line")
    for number, (value, label, shade) in enumerate(_categories(layer, legend)):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
        draw = _track if shade == NO_CLUSTER else _SYMBOLS[layer]
        draw(qml.symbol(symbols, str(number), kind), qml.rgba(shade), legend)
    if layer == "lines" and legend.other is not None:
        _draw_in_order_of(renderer, f"coalesce({qml.column(legend.column)} <> {legend.other}, 0)")
    elif layer == "corridors":  # the small lie on the large
        _draw_in_order_of(renderer, "-area($geometry)")
    elif layer == "paths":
        _draw_in_order_of(renderer, qml.column("share"))
        _label_shares(root)
    elif layer == "field":
        _label_with_arrows(root, legend)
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
        _stroke(qml.symbol(symbols, str(number), "line"), qml.rgba(shade), 0.2 + 0.1 * number)
    return qml.text(root)


def _categories(layer: str, legend: Legend) -> list[_Category]:
    """The cluster "other" has only tracks. It is in the paths' legend, which stands for all."""
    captions = _path_captions(legend) if layer == "paths" else legend.captions
    categories = [
        _Category(str(cluster), caption, legend.colours[cluster])
        for cluster, caption in captions.items()
        if cluster != legend.other or layer in ("lines", "paths")
    ]
    if layer == "lines":
        categories.append(_Category(value="", label="no cluster", shade=NO_CLUSTER))
    return categories


def _path_captions(legend: Legend) -> dict[int, str]:
    return {
        cluster: caption + (f"; dashed where {PIECED}" if cluster in legend.pieced else "")
        for cluster, caption in legend.captions.items()
    }


def _draw_in_order_of(renderer: Element, expression: str) -> None:
    renderer.set("enableorderby", "1")
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="1").text = expression


def _is_odd(anomaly: str) -> str:
    return f"{qml.column(anomaly)} >= {ODD_FROM}"


def _stroke(symbol: Element, shade: str, width: float, **rules: str) -> None:
    look: Options = {"line_color": shade, "line_width": f"{width:.2f}"}
    qml.part(symbol, "SimpleLine", {**look, "capstyle": "round", "joinstyle": "round"}, **rules)


def _track(symbol: Element, shade: str, legend: Legend) -> None:
    """The legend has no feature to work the rules out for, so its lines stay solid."""
    crowding = max(legend.tracks / UNCROWDED_TRACKS, 1)
    width = max(0.5 * crowding**-0.2, FINEST_TRACK)
    opacity = max(85 * crowding**-0.24, FAINTEST_TRACK)
    widths, opacities = f"{width:.2f}", f"{opacity:.0f}"
    if legend.anomaly:  # the plugin sets this variable
        odd = _is_odd(legend.anomaly)
        widths = f"if(@vfkm_odd = 1 AND {odd}, {width + 0.35:.2f}, {widths})"
        opacities = f"if(@vfkm_odd = 1, if({odd}, 100, {opacity / 5:.0f}), {opacities})"
    _stroke(symbol, shade, 0.8, outlineWidth=f"if($id IS NULL, NULL, {widths})")
    qml.define(symbol, "data_defined_properties", alpha=f"if($id IS NULL, NULL, {opacities})")


def _path(symbol: Element, shade: str, legend: Legend) -> None:
    """Just right of its line, so that both ways along one road can be seen."""
    dashed = {"outlineStyle": """if("pieced", 'dash', 'solid')"""} if legend.pieced else {}
    width = '(0.9 + 2.2 * sqrt("share"))'
    aside = f"0.5 * {width} + 0.2"
    head: Options = {"name": "filled_arrowhead", "color": shade, "size": "4", "offset": "1,0"}
    casing: Options = {"outline_color": _WHITE, "outline_width": "0.8", "joinstyle": "round"}
    rules = {"size": f"3 + 2.4 * {width}", "offset": f"array(0.7 + 0.6 * {width}, {aside})"}
    _stroke(symbol, _WHITE, 2, outlineWidth=f"0.8 + {width}", offset=aside)
    qml.marker_along(symbol, "lastvertex", {**head, **casing}, **rules)
    _stroke(symbol, shade, 1.3, outlineWidth=width, offset=aside, **dashed)
    qml.marker_along(symbol, "lastvertex", {**head, "outline_style": "no"}, **rules)
    notch: Options = {"name": "filled_arrowhead", "color": _WHITE, "outline_style": "no"}
    rules = {"size": f"1.1 * {width}", "offset": f"array(0, {aside})"}
    qml.marker_along(symbol, "interval", {**notch, "size": "0"}, **rules)
    for white in (0, 1, 4):  # so that the symbol's colour is the cluster's
        symbol.findall("layer")[white].set("locked", "1")


def _streamline(symbol: Element, shade: str, legend: Legend) -> None:
    _stroke(symbol, shade, 0.45)
    head: Options = {"name": "filled_arrowhead", "color": shade, "outline_style": "no"}
    qml.marker_along(symbol, "centralpoint", {**head, "size": "3.2"})


def _corridor(symbol: Element, shade: str, legend: Legend) -> None:
    symbol.set("alpha", f"{CORRIDOR_OPACITY / 100:g}")
    look: Options = {"color": shade, "outline_color": shade, "outline_width": "0.3"}
    qml.part(symbol, "SimpleFill", {**look, "joinstyle": "round"})


def _label_shares(root: Element) -> None:
    settings = qml.labels(
        root,
        """if("share" < 0.01, '<1', to_string(round(100 * "share"))) || '%'""",
        {"fontSize": "11", "fontWeight": "75", "namedStyle": "Bold", "textColor": "30,30,30,255"},
        placement={"placement": "4", "priority": "10", "lineAnchorPercent": "0.6"},  # horizontal
        rendering={"obstacle": "1", "obstacleFactor": "2", "drawLabels": "1"},
    )
    halo = {"bufferDraw": "1", "bufferSize": "1.1", "bufferColor": _WHITE, "bufferOpacity": "1"}
    SubElement(settings[0], "text-buffer", halo, bufferSizeUnits="MM")
    qml.define(settings, "dd_properties", Color="darker(@symbol_color, 130)")


def _arrow(shade: str) -> Options:
    outline = {"outline_color": "30,30,30,255", "outline_width": "0.1"}
    return {"name": "arrow", "color": shade, "size": "3", "angle": "90", **outline}


def _arrow_key(symbol: Element, shade: str, legend: Legend) -> None:
    """Seen in the legend alone. It lends its colour to the arrow on the map."""
    qml.part(symbol, "SimpleMarker", _arrow(shade), enabled='"bearing" IS NULL')


def _label_with_arrows(root: Element, legend: Legend) -> None:
    """An arrow is the background of an unseen label, since QGIS lets no two labels overlap.

    That holds at any zoom, whichever clusters, heights and times are shown. The arrows with the
    most tracks behind them win.
    """
    unseen = {"fontSize": str(ARROW_MM), "fontSizeUnit": "MM", "textOpacity": "0"}
    # On a tiny line, which QGIS reprojects like any other. A rotation would need the map's CRS,
    # which expressions cannot always name.
    on_step = {
        "placement": "2",
        "placementFlags": "1",
        "overrunDistance": f"{0.6 * ARROW_MM:g}",
        "overrunDistanceUnit": "MM",
        "geometryGeneratorEnabled": "1",
        "geometryGeneratorType": "LineGeometry",
        "geometryGenerator": _step(legend.crs),
    }
    settings = qml.labels(
        root,
        "'W'",  # about as wide as high
        unseen,
        placement=on_step,
        rendering={"obstacle": "0", "drawLabels": "1", "upsidedownLabels": "2"},
    )
    fixed_marker = {"shapeDraw": "1", "shapeType": "5", "shapeSizeType": "1", "shapeOpacity": "1"}
    background = SubElement(
        settings[0], "background", fixed_marker, shapeSizeUnit="MM", shapeRotationType="0"
    )
    marker = qml.symbol(background, "markerSymbol", "marker")
    qml.part(marker, "SimpleMarker", _arrow(_WHITE), fillColor="@symbol_color")
    own = _by_route_size(legend.route_sizes) if legend.route_sizes else {}
    size = own.get("Size", ARROW_MM)
    qml.define(
        settings,
        "dd_properties",
        ShapeSizeX=f'{size} * (0.4 + 0.5 * min("speed" / {legend.top_speed:.6g}, 1))',
        Priority='8 * sqrt("support")',
        **own,
    )


def _by_route_size(sizes: tuple[float, ...]) -> dict[str, str]:
    """Rules that make arrows smaller and fewer where their route is short on the map.

    Placing labels is slow, and few of such a route's arrows could find room.
    """
    listed = ", ".join(f"{size:.3g}" for size in sizes)
    on_map = f'1000 * array_get(array({listed}), "cluster") / @map_scale'
    room = f"coalesce({on_map} / {ARROWS_ALONG_A_ROUTE}, {ARROW_MM})"
    return {
        "Size": f"clamp({SMALLEST_ARROW * ARROW_MM:g}, {room}, {ARROW_MM})",
        "Show": f"$id % clamp(1, floor({ARROW_MM} / {room}), {MOST_ARROW_STRIDE}) = 0",
    }


def _step(crs: CRS | None) -> str:
    if crs is not None and crs.is_geographic:
        east = '1e-5 * sin(radians("bearing")) / cos(radians(y($geometry)))'
        return f'make_line($geometry, translate($geometry, {east}, 1e-5 * cos(radians("bearing"))))'
    if crs is None:
        return 'make_line($geometry, project($geometry, 1e-6, radians("bearing")))'
    return 'make_line($geometry, project($geometry, 0.1, radians("grid_bearing")))'


_SYMBOLS = {
    "lines": _track,
    "paths": _path,
    "field": _arrow_key,
    "streamlines": _streamline,
    "corridors": _corridor,
}
