"""The style of a field's arrows."""

from pyproj import CRS

from . import qml
from .legend import Legend
from .qml import WHITE, Element, Options, SubElement

ARROW_MM = 5.5
# A route's arrows shrink until this many fit along it, or they would hide a short route, ...
ARROWS_ALONG_A_ROUTE = 10
# ... but keep this share of their size, below which their heads cannot be seen.
SMALLEST_ARROW = 0.5
# Of a short route's arrows, at least one in this many is tried, so that some are always left.
MOST_ARROW_STRIDE = 16


def _arrow(shade: str) -> Options:
    outline = {"outline_color": "30,30,30,255", "outline_width": "0.1"}
    return {"name": "arrow", "color": shade, "size": "3", "angle": "90", **outline}


def arrow_key(symbol: Element, shade: str, legend: Legend) -> None:
    """Seen in the legend alone. It lends its colour to the arrow on the map."""
    qml.part(symbol, "SimpleMarker", _arrow(shade), enabled='"bearing" IS NULL')


def label_with_arrows(root: Element, legend: Legend) -> None:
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
    qml.part(marker, "SimpleMarker", _arrow(WHITE), fillColor="@symbol_color")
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
