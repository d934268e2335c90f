"""A map a cluster; with height levels or time steps, a row of maps a cluster."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..geo import gazetteer
from ..results.tables import caption
from .figures import Destination, finish, new_figure, set_heading
from .key import Key
from .lanes import CASING, line_style
from .maps import draw_map
from .scene import Scene

# With more levels and steps, only some are shown, so that the maps stay legible.
MOST_SLICES = 12
# With "other", so many routes fill three rows. More would be slow to draw, and fit no screen.
MOST_ROUTES = 23
# With levels or steps a route takes many maps, so there is room for fewer.
MOST_ROUTE_MAPS = 72
# In inches. A narrower figure has no room for its key.
LEAST_FIGURE_WIDTH = 5.5
# A wide map is at most this many times as wide as a square one, so that a row fits a page.
MOST_PANEL_STRETCH = 2
# Inches: beside and above each map for its labels, and under the figure for its key.
GAP_X = 0.7
GAP_Y = 0.7
FOOT = 0.25
KEY_MARGIN = 0.1
KEY_WIDTH = 0.8
LETTERS_AN_INCH = 14
# In points. A path lies on tracks of its own colour, so it needs a broad white edge.
PATH_WIDTH = 3


def plot_clusters(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    """Each cluster's field over its tracks, in a grid of maps with one key."""
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    n_slices = raster.size // raster.slice_size
    sheets = np.unique(np.linspace(0, n_slices - 1, MOST_SLICES).round().astype(int))
    shown = scene.roster.shown(min(MOST_ROUTES, MOST_ROUTE_MAPS // len(sheets)))
    panels = [(node, sheet) for node in map(fitted.lead, shown) for sheet in sheets]
    width, height = panel_size(scene, 3.7 if n_slices == 1 else 2.8)
    columns = len(sheets) if n_slices > 1 else _columns(len(panels), width / height)
    if len(raster.shape) == 4 and len(sheets) == n_slices:
        columns = raster.shape[1]  # a row a time step, and a column a level
    rows = math.ceil(len(panels) / columns)
    across = max(columns * (width + GAP_X) + 0.2, LEAST_FIGURE_WIDTH)
    key = Key(scene.remarks, _key(scene, shown, n_slices), 72 * (across - GAP_X - KEY_MARGIN), 8)
    size = across, rows * (height + GAP_Y) + FOOT + key.height / 72
    figure = new_figure(*size, destination)
    for number, (node, sheet) in enumerate(panels):
        row, column = divmod(number, columns)
        left = GAP_X + column * (width + GAP_X)
        top = size[1] - (row + 1) * GAP_Y + 0.2 - row * height
        axes = figure.add_axes(
            (left / size[0], (top - height) / size[1], width / size[0], height / size[1])
        )
        draw_map(axes, scene, node, sheet)
        if n_slices == 1:  # a path is of all heights and times together
            _draw_paths(axes, scene, node)
        title, name = f"Cluster {caption(fitted, node)}", scene.names[fitted.cluster[node]]
        room = width * columns if n_slices > 1 else width
        if fitted.field_unit:
            room -= KEY_WIDTH
        name = textwrap.shorten(name, int(LETTERS_AN_INCH * room), placeholder="…")
        if n_slices > 1:
            title = f"{title}; {name}" if column == 0 else ""
            name = ", ".join(scene.slice_names(sheet).values())
        set_heading(axes, f"{title}\n{name}", scene.roster.colour(fitted.cluster[node]), 9)
    key.draw(figure, 72 * GAP_X, 72 * KEY_MARGIN)
    return finish(figure, destination, overwrite)


def _key(scene: Scene, shown: list[int], n_slices: int) -> str:
    fitted = scene.fitted
    key = [f"Arrows show each field, over {scene.tracks_drawn} that run from pale to dark."]
    if not fitted.loss.directed:
        key = [f"Strokes show each field, which has no direction, over {scene.tracks_drawn}."]
    if not len(fitted.patterns):
        key = [f"The lines are {scene.tracks_drawn}, which follow no route."]
    elif fitted.network:
        key.append("Each map has its own scale, and a band for its route's corridor.")
    if scene.arrows and n_slices == 1:
        key.append(f"Bold lines are typical paths. {scene.dashes_key}".strip())
    if omission := scene.roster.omission(shown):
        key.append(omission)
    if n_slices > MOST_SLICES:
        key.append(f"{MOST_SLICES} of {n_slices} steps are shown.")
    grounds = [scene.background(scene.view_of(node)) for node in map(fitted.lead, shown)]
    if credit := max(ground.credit for ground in grounds):
        key.append(f"Land: {credit}.")
    if hint := max(ground.hint for ground in grounds):
        key.append(hint)
    if scene.findings.ends:
        key.append(f"Places: {gazetteer.CREDIT}.")
    return " ".join(key)


def _draw_paths(axes: Axes, scene: Scene, node: int) -> None:
    """Under the field's arrows, which show the way."""
    cluster = scene.fitted.cluster[node]
    casing = [withStroke(linewidth=PATH_WIDTH + 2.5 * CASING, foreground="white")]
    for arrow in scene.arrows:
        if arrow.cluster == cluster:
            x, y = scene.made_whole(node, arrow.points).T
            line = Line2D(
                x, y, lw=PATH_WIDTH, ls=line_style(arrow), color=scene.roster.colour(cluster)
            )
            line.set(path_effects=casing, zorder=1.5, gid=f"path {cluster}")
            axes.add_artist(line)


def panel_size(scene: Scene, side: float) -> tuple[float, float]:
    """The width and height in inches of a map about ``side`` square."""
    ratio = scene.panel_ratio
    width = side * min(math.sqrt(ratio), MOST_PANEL_STRETCH)
    return width, width / ratio


def _columns(count: int, ratio: float) -> int:
    """A landscape page with few empty places."""
    rows = max(1, round(math.sqrt(count * ratio / 2)))
    return math.ceil(count / rows)
