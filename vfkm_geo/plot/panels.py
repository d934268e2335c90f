"""A map a cluster; with height levels or time steps, a row of maps a cluster."""

import math

import numpy as np
from matplotlib.figure import Figure

from ..columns.times import timestamps
from ..fitting.fitted import FittedModel
from ..results.palette import colour
from ..results.tables import caption
from .figures import Destination, finish, new_figure
from .maps import draw_map
from .scene import TRACKS_PER_CLUSTER, Scene

MOST_SLICES = 12
# Inches: beside and above each map for its labels, and under the figure for its key.
GAP_X, GAP_Y, FOOT = 0.7, 0.55, 0.35


def plot_clusters(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    fitted, raster = scene.fitted, scene.fitted.domain.raster
    n_slices = raster.size // raster.slice_size
    sheets = np.unique(np.linspace(0, n_slices - 1, MOST_SLICES).round().astype(int))
    panels = [(node, sheet) for node in fitted.nodes for sheet in sheets]
    width, height = panel_size(scene, 3.7 if n_slices == 1 else 2.8)
    columns = len(sheets) if n_slices > 1 else _columns(len(panels), width / height)
    if len(raster.shape) == 4 and len(sheets) == n_slices:
        columns = raster.shape[1]  # a row a time step, and a column a level
    rows, above = math.ceil(len(panels) / columns), GAP_Y + 0.15 * (n_slices > 1)
    size = max(columns * (width + GAP_X) + 0.2, 5.5), rows * (height + above) + FOOT + 0.1
    figure = new_figure(*size, destination)
    for number, (node, sheet) in enumerate(panels):
        row, column = divmod(number, columns)
        left, top = (
            GAP_X + column * (width + GAP_X),
            size[1] - (row + 1) * above + 0.2 - row * height,
        )
        axes = figure.add_axes(
            (left / size[0], (top - height) / size[1], width / size[0], height / size[1])
        )
        draw_map(axes, scene, node, sheet)
        title = f"Cluster {caption(fitted, node)}"
        if n_slices > 1:
            title = f"{title if column == 0 else ''}\n{_slice_name(fitted, sheet)}"
        axes.set_title(
            title, loc="left", fontsize=9, fontweight="bold", color=colour(fitted.cluster[node])
        )
    key = ["Tracks run from pale to dark; arrows show the cluster's field."]
    if not fitted.loss.directed:
        key = ["Strokes show the cluster's field, which has no direction."]
    if fitted.count[fitted.nodes].max() > TRACKS_PER_CLUSTER:
        key.append(f"At most {TRACKS_PER_CLUSTER:,} tracks a cluster are drawn.")
    if n_slices > MOST_SLICES:
        key.append(f"{MOST_SLICES} of {n_slices} steps are shown.")
    figure.text(
        GAP_X / size[0], 0.1 / size[1], " ".join(key), fontsize=8, color="#555555", wrap=True
    )
    return finish(figure, destination, overwrite)


def panel_size(scene: Scene, side: float) -> tuple[float, float]:
    """The width and height in inches of a map about ``side`` square."""
    west, south, east, north = scene.bounds
    ratio = (east - west) / (north - south)
    width = side * min(math.sqrt(ratio), 2)
    return width, width / ratio


def _columns(count: int, ratio: float) -> int:
    """A landscape page with few empty places."""
    rows = max(1, round(math.sqrt(count * ratio / 2)))
    return math.ceil(count / rows)


def _slice_name(fitted: FittedModel, sheet: int) -> str:
    domain, names = fitted.domain, []
    place = domain.raster.centres(np.array([sheet * domain.raster.slice_size]))[:, 0]
    if domain.basis.has_z:
        names.append(f"{place[2] / domain.z_metres:,.5g} {fitted.options['z_unit'] or 'm'}")
    if domain.basis.has_time:
        clock, period = domain.basis.grid.axes[-1], fitted.options["period"]
        layouts = {"day": "%H:%M", "week": "%a %H:%M", "year": "%d %b"}
        if period and period not in layouts:
            names.append(f"{(place[-1] - clock.low) / clock.span:.0%} of the period")
        else:
            layout = layouts.get(period, "%Y-%m-%d" + " %H:%M" * (clock.step < 10 * 86400))
            names.append(timestamps(place[-1:].round(), None)[0].strftime(layout))
    return ", ".join(names)
