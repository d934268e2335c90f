"""The style of the typical paths: bold and named, or thin."""

from collections.abc import Iterable
from textwrap import fill

from ..results.palette import NO_CLUSTER, text_colour
from . import qml
from .legend import Legend, is_unticked
from .qml import WHITE, Element, Options, SubElement

# In millimetres: a path that is not bold is still wider than a track among many.
THIN_PATH = 0.3
# A label's lines have about so many letters, and all of it no more than the second figure.
LABEL_WIDTH, MOST_LABEL_LETTERS = 24, 70
# In millimetres from its path, so that a label does not cover a route that is short on the map.
LABEL_DISTANCE = 9
# A stored share may be rounded by this much of itself.
SHARE_ROUNDING = 1e-6
# On the part of the path that is in view, where the map's CRS has a name to transform by. Clusters
# take turns along it, as several may share a road.
_ANCHOR = """with_variable('part',
  try(intersection($geometry,
    transform(@map_extent, @map_crs, @layer_crs))),
  with_variable('line', if(length(@part) > 0, @part, $geometry),
    line_interpolate_point(@line, length(@line) * (0.3 + 0.1 * ((2 + 3 * "cluster") % 5)))))"""


def thin_path(symbol: Element, shade: str, legend: Legend) -> None:
    """For the smaller clusters, and for all where the tracks show no pattern."""
    qml.stroke(symbol, shade, THIN_PATH, **_dashes(legend))


def bold_path(symbol: Element, shade: str, legend: Legend) -> None:
    """Just right of its line, so that both ways along one road can be seen."""
    width = '(0.9 + 2.2 * sqrt("share"))'
    aside = f"0.5 * {width} + 0.2"
    head: Options = {"name": "filled_arrowhead", "color": shade, "size": "4", "offset": "1,0"}
    casing: Options = {"outline_color": WHITE, "outline_width": "0.8", "joinstyle": "round"}
    rules = {"size": f"3 + 2.4 * {width}", "offset": f"array(0.7 + 0.6 * {width}, {aside})"}
    qml.stroke(symbol, WHITE, 2, outlineWidth=f"0.8 + {width}", offset=aside)
    qml.marker_along(symbol, "lastvertex", {**head, **casing}, **rules)
    qml.stroke(symbol, shade, 1.3, outlineWidth=width, offset=aside, **_dashes(legend))
    qml.marker_along(symbol, "lastvertex", {**head, "outline_style": "no"}, **rules)
    notch: Options = {"name": "filled_arrowhead", "color": WHITE, "outline_style": "no"}
    rules = {"size": f"1.1 * {width}", "offset": f"array(0, {aside})"}
    qml.marker_along(symbol, "interval", {**notch, "size": "0"}, **rules)
    for white in (0, 1, 4):  # so that the symbol's colour is the cluster's
        symbol.findall("layer")[white].set("locked", "1")


def _dashes(legend: Legend) -> dict[str, str]:
    return {"outlineStyle": """if("pieced", 'dash', 'solid')"""} if legend.pieced else {}


def label_with_names(root: Element, legend: Legend) -> None:
    """On a plate of the path's colour, which stands clear of a short path and points at it."""
    bold = {"fontSize": "8.5", "fontWeight": "75", "namedStyle": "Bold", "textColor": WHITE}
    around = {
        "placement": "0",
        "dist": str(LABEL_DISTANCE),
        "distUnits": "MM",
        "geometryGeneratorEnabled": "1",
        "geometryGeneratorType": "PointGeometry",
        "geometryGenerator": _ANCHOR,
    }
    rendering = {"obstacle": "0", "drawLabels": "1"}
    settings = qml.labels(root, _names(legend), bold, placement=around, rendering=rendering)
    qml.callout(settings)
    SubElement(settings, "text-format", multilineAlign="1")
    plate = {"shapeDraw": "1", "shapeType": "0", "shapeSizeX": "0.9", "shapeSizeY": "0.3"}
    corners = {"shapeRadiiX": "0.6", "shapeRadiiY": "0.6", "shapeRadiiUnit": "MM"}
    SubElement(settings[0], "background", plate | corners, shapeSizeUnit="MM", shapeOpacity="1")
    numbers = range(max(legend.colours) + 1)
    shades = [legend.colours.get(number, NO_CLUSTER) for number in numbers]
    rank = {number: place for place, pair in enumerate(legend.bold) for number in pair}
    qml.define(
        settings,
        "dd_properties",
        ShapeFillColor=_by_cluster(shades),
        Color=_by_cluster(map(text_colour, shades)),
        # Where there is no room for all, the busiest win. Under 5, a path would forbid a label.
        Priority=_by_cluster(
            f"{9.5 - 3.5 * rank.get(n, 0) / len(legend.bold):.1f}" for n in numbers
        ),
    )
    listed = ", ".join(map(str, rank))
    qml.keep_labels_off(root, f'"cluster" IN ({listed}) OR "cluster" = @vfkm_apart')


def _by_cluster(values: Iterable[str]) -> str:
    return f"""array_get(string_to_array('{",".join(values)}'), "cluster")"""


def _names(legend: Legend) -> str:
    """On each main path. A route and its reverse share one while both are ticked.

    The plugin says which are not, and which of the smaller clusters it shows alone.
    """
    cases = [f'WHEN "cluster" = @vfkm_apart THEN wordwrap("cluster_name", {LABEL_WIDTH})']
    for pair, name in legend.bold.items():
        drawn = [number for number in pair if number in legend.main_shares]
        for number in drawn:
            text = qml.literal(_wrapped(name))
            if len(drawn) > 1:
                alone = is_unticked(sum(pair) - number)
                own = f'wordwrap("cluster_name", {LABEL_WIDTH})'
                text = f"if({alone}, {own}, {text if number == drawn[0] else 'NULL'})"
            least = legend.main_shares[number] * (1 - SHARE_ROUNDING)
            cases.append(f'WHEN "cluster" = {number} AND "share" >= {least:.9g} THEN {text}')
    return "\n".join(["CASE", *cases, "END"])


def _wrapped(name: str) -> str:
    cut = name if len(name) <= MOST_LABEL_LETTERS else name[: MOST_LABEL_LETTERS - 1] + "…"
    return fill(cut, LABEL_WIDTH, break_on_hyphens=False)
