"""The building blocks of a QGIS style file."""

from xml.etree.ElementTree import Element, SubElement, tostring  # nosec B405: only writes XML

__all__ = ["Element", "SubElement"]

Options = dict[str, "str | Options"]


def document(**properties: str) -> Element:
    """``properties`` become the layer's custom properties, each under 'vfkm/'."""
    categories = "Symbology|Labeling|Temporal|CustomProperties"
    root = Element("qgis", version="3.22.0", styleCategories=categories, labelsEnabled="1")
    named: Options = {f"vfkm/{name}": value for name, value in properties.items()}
    _options(SubElement(root, "customproperties"), named)
    return root


def text(root: Element) -> str:
    """The style as XML."""
    return tostring(root, encoding="unicode")


def symbol(parent: Element, name: str, kind: str) -> Element:
    """Add an empty symbol, whose ``kind`` is 'line', 'marker' or 'fill'."""
    return SubElement(parent, "symbol", name=name, type=kind, alpha="1")


def part(symbol: Element, kind: str, options: Options, **rules: str) -> Element:
    """One layer of a symbol. ``rules`` are expressions that override its options."""
    element = SubElement(symbol, "layer", {"class": kind}, enabled="1")
    _options(element, options)
    define(element, "data_defined_properties", **rules)
    return element


def marker_along(line: Element, placement: str, options: Options, **rules: str) -> None:
    """Add to a line symbol a marker that turns with the line."""
    name = f"@{line.get('name')}@{len(line.findall('layer'))}"
    spacing = {"interval": "22", "offset_along_line": "10"} if placement == "interval" else {}
    along = part(line, "MarkerLine", {"placement": placement, "rotate": "1", **spacing})
    part(symbol(along, name, "marker"), "SimpleMarker", options, **rules)


def labels(
    root: Element, expression: str, font: dict[str, str], **sections: dict[str, str]
) -> Element:
    """Label the layer. Returns the settings, whose first child is the text's style."""
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    SubElement(settings, "text-style", font, fieldName=expression, isExpression="1")
    for name, attributes in sections.items():
        SubElement(settings, name, attributes)
    return settings


def define(parent: Element, tag: str, **rules: str) -> None:
    """Add expressions that override the parent's properties, by their names."""
    if rules:
        properties: Options = {
            name: {"active": "true", "type": "3", "expression": rule}
            for name, rule in rules.items()
        }
        collection: Options = {"name": "", "type": "collection", "properties": properties}
        _options(SubElement(parent, tag), collection)


def column(name: str) -> str:
    """A column's name, quoted for an expression."""
    return '"' + name.replace('"', '""') + '"'


def rgba(shade: str) -> str:
    """'#rrggbb' as QGIS stores an opaque colour."""
    return ",".join(map(str, [*bytes.fromhex(shade[1:]), 255]))


def _options(parent: Element, options: Options, **name: str) -> None:
    node = SubElement(parent, "Option", name, type="Map")
    for key, value in options.items():
        if isinstance(value, dict):
            _options(node, value, name=key)
        else:
            SubElement(node, "Option", name=key, type="QString", value=value)
