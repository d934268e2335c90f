"""The building blocks of a QGIS style file."""

import re
from xml.etree.ElementTree import Element, SubElement, tostring  # nosec B405: only writes XML

__all__ = ["Element", "SubElement"]

Options = dict[str, "str | Options"]
WHITE = "255,255,255,255"
# No XML may hold these, and a name that was taken from a column might.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def document(**properties: str) -> Element:
    """``properties`` become the layer's custom properties, each under 'vfkm/'."""
    categories = "Symbology|Labeling|Temporal|CustomProperties"
    root = Element("qgis", version="3.22.0", styleCategories=categories, labelsEnabled="1")
    named: Options = {f"vfkm/{name}": value for name, value in properties.items()}
    _options(SubElement(root, "customproperties"), named)
    return root


def text(root: Element) -> str:
    """The style as XML."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", tostring(root, encoding="unicode"))


def category(parent: Element, values: list[str], label: str, symbol: str) -> None:
    """Add an entry of the legend, for the features that have any of these values."""
    entry = SubElement(parent, "category", label=plain(label), symbol=symbol, render="true")
    if len(values) == 1:
        entry.set("value", values[0])
    else:
        entry.extend(Element("val", value=value, type="string") for value in values)


def symbol(parent: Element, name: str, kind: str) -> Element:
    """Add an empty symbol, whose ``kind`` is 'line', 'marker' or 'fill'."""
    return SubElement(parent, "symbol", name=name, type=kind, alpha="1")


def part(symbol: Element, kind: str, options: Options, **rules: str) -> Element:
    """One layer of a symbol. ``rules`` are expressions that override its options."""
    element = SubElement(symbol, "layer", {"class": kind}, enabled="1")
    _options(element, options)
    define(element, "data_defined_properties", **rules)
    return element


def stroke(line: Element, shade: str, width: float, **rules: str) -> None:
    """Add to a line symbol a line of this width in millimetres."""
    look: Options = {"line_color": shade, "line_width": f"{width:.2f}"}
    part(line, "SimpleLine", {**look, "capstyle": "round", "joinstyle": "round"}, **rules)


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


def keep_labels_off(root: Element, condition: str) -> None:
    """Make the layer's labels shun the features that meet this, where there is other room."""
    (labeling,) = root.findall("labeling")
    (settings,) = labeling
    labeling.remove(settings)
    labeling.set("type", "rule-based")
    rules = SubElement(labeling, "rules", key="labels")
    SubElement(rules, "rule", key="names", description="Names").append(settings)
    rule = SubElement(rules, "rule", key="clear", description="Kept clear", filter=condition)
    unseen = SubElement(rule, "settings")
    SubElement(unseen, "text-style", fieldName="''", isExpression="1")
    SubElement(unseen, "placement", placement="2")
    SubElement(unseen, "rendering", drawLabels="0", obstacle="1", obstacleFactor="1")


def callout(settings: Element) -> None:
    """Join each label to its feature by a fine line."""
    line = Element("symbol", name="symbol", type="line", alpha="1")
    stroke(line, "60,60,60,255", 0.2)
    look: Options = {"enabled": "1", "lineSymbol": text(line)}
    settings.set("calloutType", "simple")
    _options(SubElement(settings, "callout", type="simple"), look)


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


def literal(text: str) -> str:
    """Text, quoted for an expression."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''").replace("\n", "\\n") + "'"


def plain(label: str) -> str:
    """For a legend, where a print layout would run what follows '[%' as an expression."""
    return label.replace("[%", "[\N{WORD JOINER}%")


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
