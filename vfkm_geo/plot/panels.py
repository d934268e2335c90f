"""A map a cluster; with height levels or time steps, a row of maps a cluster."""

import math
import textwrap

import numpy as np
from matplotlib.figure import Figure

from ..results.tables import caption
from .figures import GREY, Destination, finish, new_figure, set_heading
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
FOOT = 0.35
KEY_WIDTH = 0.8
LETTERS_AN_INCH = 14


def plot_clusters(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    """Each cluster's field over its tracks, in a grid of maps with one key."""
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    n_slices = raster.size // raster.slice_size
    sheets = np.unique(np.linspace(0, n_slices - 1, MOST_SLICES).round().astype(int))
    shown = scene.roster.shown(min(MOST_ROUTES, MOST_ROUTE_MAPS // len(sheets)))
    panels = [(node, sheet) for node in fitted.nodes[shown] for sheet in sheets]
    width, height = panel_size(scene, 3.7 if n_slices == 1 else 2.8)
    columns = len(sheets) if n_slices > 1 else _columns(len(panels), width / height)
    if len(raster.shape) == 4 and len(sheets) == n_slices:
        columns = raster.shape[1]  # a row a time step, and a column a level
    rows = math.ceil(len(panels) / columns)
    size = (
        max(columns * (width + GAP_X) + 0.2, LEAST_FIGURE_WIDTH),
        rows * (height + GAP_Y) + FOOT + 0.1,
    )
    figure = new_figure(*size, destination)
    for number, (node, sheet) in enumerate(panels):
        row, column = divmod(number, columns)
        left = GAP_X + column * (width + GAP_X)
        top = size[1] - (row + 1) * GAP_Y + 0.2 - row * height
        axes = figure.add_axes(
            (left / size[0], (top - height) / size[1], width / size[0], height / size[1])
        )
        draw_map(axes, scene, node, sheet)
        title, name = f"Cluster {caption(fitted, node)}", scene.names[fitted.cluster[node]]
        room = width * columns if n_slices > 1 else width
        if fitted.field_unit:
            room -= KEY_WIDTH
        name = textwrap.shorten(name, int(LETTERS_AN_INCH * room), placeholder="…")
        if n_slices > 1:
            title = f"{title}; {name}" if column == 0 else ""
            name = ", ".join(scene.slice_names(sheet).values())
        set_heading(axes, f"{title}\n{name}", scene.roster.colour(fitted.cluster[node]), 9)
    key = [f"Arrows show each field, over {scene.tracks_drawn} that run from pale to dark."]
    if not fitted.loss.directed:
        key = [f"Strokes show each field, which has no direction, over {scene.tracks_drawn}."]
    if not len(fitted.patterns):
        key = [f"The lines are {scene.tracks_drawn}, which follow no route."]
    elif fitted.network:
        key.append("Each map has its own scale, and a band for its route's corridor.")
    if omission := scene.roster.omission(shown):
        key.append(omission)
    if n_slices > MOST_SLICES:
        key.append(f"{MOST_SLICES} of {n_slices} steps are shown.")
    if credit := max(background.credit for background in scene.backgrounds.values()):
        key.append(f"Land: {credit}.")
    figure.text(GAP_X / size[0], 0.1 / size[1], " ".join(key), fontsize=8, color=GREY, wrap=True)
    return finish(figure, destination, overwrite)


def panel_size(scene: Scene, side: float) -> tuple[float, float]:
    """The width and height in inches of a map about ``side`` square."""
    ratio = scene.panel_ratio
    width = side * min(math.sqrt(ratio), MOST_PANEL_STRETCH)
    return width, width / ratio


def _columns(count: int, ratio: float) -> int:
    """A landscape page with few empty places."""
    rows = max(1, round(math.sqrt(count * ratio / 2)))
    return math.ceil(count / rows)
