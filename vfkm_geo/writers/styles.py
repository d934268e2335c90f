"""QGIS styles as plain XML, so that a result opens finished with no plugin."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring  # nosec B405: only writes XML

from pyproj import CRS

from ..results.palette import NO_CLUSTER, colour

Options = dict[str, "str | Options"]
_SIMILARITY_CLASSES = [
    (-1, 0.5, "#dddddd"),
    (0.5, 0.8, "#f7b267"),
    (0.8, 0.95, "#e4572e"),
    (0.95, 1, "#7d0f1b"),
]


@dataclass(frozen=True)
class Legend:
    captions: list[str]  # one a cluster
    column: str
    top_speed: float = 1.0
    crs: CRS | None = None
    time_step: float | None = None


def style_of(layer: str, legend: Legend) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Temporal")
    if legend.time_step:
        timing = {
            "startField": "time",
            "fixedDuration": repr(legend.time_step),
            "durationUnit": "s",
        }
        SubElement(root, "temporal", timing, enabled="1", mode="1", accumulate="0", limitMode="0")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=legend.column)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    entries = [(str(n), text, colour(n)) for n, text in enumerate(legend.captions)]
    if layer == "lines":
        entries.append(("", "no cluster", NO_CLUSTER))
    for number, (value, label, shade) in enumerate(entries):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
        kind, opacity = (
            ("marker", "1") if layer == "field" else ("line", "0.4" if layer == "lines" else "1")
        )
        symbol = SubElement(symbols, "symbol", name=str(number), type=kind, alpha=opacity)
        if layer == "field":
            _arrow(symbol, number, legend)
        else:
            _line(symbol, shade, layer == "streamlines")
    return tostring(root, encoding="unicode")


def similarity_style(column: str) -> str:
    """Lines from pale grey to dark red as they grow more alike, the most alike on top."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    field = '"' + column.replace('"', '""') + '"'
    renderer = SubElement(
        root, "renderer-v2", type="graduatedSymbol", attr=column, enableorderby="1"
    )
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="1").text = field
    for number, (low, high, shade) in enumerate(_SIMILARITY_CLASSES):
        limits = {"lower": str(low), "upper": str(high), "label": f"{low} to {high}"}
        SubElement(ranges, "range", limits, symbol=str(number), render="true")
        _line(SubElement(symbols, "symbol", name=str(number), type="line", alpha="1"), shade, False)
    return tostring(root, encoding="unicode")


def _line(symbol: Element, shade: str, headed: bool) -> None:
    _part(
        symbol,
        "SimpleLine",
        {"line_color": _rgba(shade), "line_width": "0.45" if headed else "0.2"},
    )
    if headed:
        heads = _part(symbol, "MarkerLine", {"placement": "centralpoint", "rotate": "1"})
        head = _within(heads, symbol, "marker")
        look: Options = {"name": "filled_arrowhead", "color": _rgba(shade), "outline_style": "no"}
        _part(head, "SimpleMarker", {**look, "size": "3.2"})


def _arrow(symbol: Element, cluster: int, legend: Legend) -> None:
    """An arrow at the start of a tiny line, which QGIS reprojects like any other geometry.

    A rotated marker would need the map's CRS, which expressions cannot always name.
    """
    look: Options = {
        "name": "arrow",
        "color": _rgba(colour(cluster)),
        "size": "3",
        "scale_method": "diameter",
        "outline_color": "30,30,30,255",
        "outline_width": "0.1",
        "angle": "90",
    }
    _define(_part(symbol, "SimpleMarker", look), enabled='"bearing" IS NULL')  # for the legend
    step: Options = {
        "SymbolType": "Line",
        "geometryModifier": _step(legend.crs),
        "units": "MapUnit",
    }
    line = _within(_part(symbol, "GeometryGenerator", step), symbol, "line")
    start = _part(line, "MarkerLine", {"placement": "firstvertex", "rotate": "1"})
    # Clusters' arrows stand side by side, or the last would hide the rest where flows agree.
    lanes = min(len(legend.captions), 5)
    aside = f"{1.7 * (cluster % lanes - (lanes - 1) / 2):g},0"
    unseen_in_legend: Options = {**look, "offset": aside, "size": "0", "outline_color": "0,0,0,0"}
    arrow = _part(_within(start, line, "marker"), "SimpleMarker", unseen_in_legend)
    size = f'2 + 4 * min("speed" / {legend.top_speed:.6g}, 1.3)'
    _define(arrow, size=size, outlineColor="""if("speed" >= 0, '30,30,30,255', NULL)""")


def _step(crs: CRS | None) -> str:
    if crs is not None and crs.is_geographic:
        east = '1e-5 * sin(radians("bearing")) / cos(radians(y($geometry)))'
        return f'make_line($geometry, translate($geometry, {east}, 1e-5 * cos(radians("bearing"))))'
    column = "bearing" if crs is None else "grid_bearing"
    return f'make_line($geometry, project($geometry, 1, radians("{column}")))'


def _within(part: Element, symbol: Element, kind: str) -> Element:
    """The symbol that the last part of ``symbol`` draws with."""
    name = f"@{symbol.get('name')}@{len(symbol) - 1}"
    return SubElement(part, "symbol", name=name, type=kind, alpha="1")


def _define(part: Element, **rules: str) -> None:
    properties: Options = {
        name: {"active": "true", "type": "3", "expression": rule} for name, rule in rules.items()
    }
    collection: Options = {"name": "", "type": "collection", "properties": properties}
    _options(SubElement(part, "data_defined_properties"), collection)


def _part(symbol: Element, kind: str, options: Options) -> Element:
    part = SubElement(symbol, "layer", {"class": kind}, enabled="1")
    _options(part, options)
    return part


def _options(parent: Element, options: Options, **name: str) -> None:
    node = SubElement(parent, "Option", name, type="Map")
    for key, value in options.items():
        if isinstance(value, dict):
            _options(node, value, name=key)
        else:
            SubElement(node, "Option", name=key, type="QString", value=value)


def _rgba(shade: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(shade[1:]), 255]))
