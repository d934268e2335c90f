"""The tree of a refined result: a map a node, each cluster's parts in a row beside it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..core.arrays import Array
from ..core.tree import Tree
from ..fitting.fitted import FittedModel
from ..results.tables import caption
from .figures import Destination, finish, new_figure, set_heading
from .key import Key
from .maps import draw_map
from .panels import KEY_MARGIN, panel_size
from .scene import Scene

# Inches between maps, where the branches run.
COLUMN_GAP = 0.45
ROW_GAP = 0.55
# Each route takes a row or a column, so more would fit no screen.
MOST_TREE_ROUTES = 8
# No further route is begun after this many maps, since each of its parts takes one too.
MOST_TREE_MAPS = 36


def plot_tree(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    """Every node's map, joined by a branch to its parent's."""
    fitted, tree = scene.fitted, scene.fitted.tree
    places: dict[int, tuple[int, int]] = {}
    rows = _lay_out(tree, _roots(fitted), row=0, column=0, places=places)
    columns = 1 + max(column for _, column in places.values())
    width, height = panel_size(scene, 2.6)
    omission = scene.roster.omission(fitted.cluster[list(places)].tolist())
    across = columns * (width + COLUMN_GAP) + 0.2
    key = Key(scene.remarks, omission, 72 * (across - COLUMN_GAP), 8)
    size = across, rows * (height + ROW_GAP) + 0.15 + key.height / 72
    figure = new_figure(*size, destination)
    key.draw(figure, 72 * COLUMN_GAP / 2, 72 * KEY_MARGIN)

    def corner(node: int) -> tuple[float, float]:
        """Lower left, in inches."""
        row, column = places[node]
        return COLUMN_GAP / 2 + column * (width + COLUMN_GAP), size[1] - (row + 1) * (
            height + ROW_GAP
        )

    for node in sorted(places):
        left, bottom = corner(node)
        axes = figure.add_axes(
            (left / size[0], bottom / size[1], width / size[0], height / size[1])
        )
        draw_map(axes, scene, node, None, labelled=False)
        heading = caption(fitted, node, "other" if fitted.in_other[node] else "")
        set_heading(axes, heading, scene.roster.colour(fitted.cluster[node]), 8)
        for child in tree.children(tree.paths[node]):
            # Out of the parent's side, along the gap above the child's row, and down to it.
            x, y = corner(child)
            trunk, rail, end = left + width + COLUMN_GAP / 2, y + height + 0.33, x + width / 2
            xs = [left + width, trunk, trunk, end, end]
            ys = [bottom + height / 2, bottom + height / 2, rail, rail, rail - 0.13]
            figure.add_artist(
                Line2D(xs, ys, color="#555555", lw=1, transform=figure.dpi_scale_trans)
            )
    return finish(figure, destination, overwrite)


def _roots(fitted: FittedModel) -> Array:
    """The first level. Of routes, those that were split come before the busiest, while they fit."""
    roots = fitted.tree.children("")
    if fitted.other is None:
        return roots
    routes, maps = roots[roots != fitted.other], np.bincount(fitted.tree.roots)
    routes = routes[np.lexsort((-fitted.count[routes], maps[routes] == 1))][:MOST_TREE_ROUTES]
    maps_before = np.cumsum(maps[routes]) - maps[routes]
    routes = routes[maps_before < MOST_TREE_MAPS]
    return np.append(routes, fitted.other) if fitted.count[fitted.other] else routes


def _lay_out(
    tree: Tree, children: Array, row: int, column: int, places: dict[int, tuple[int, int]]
) -> int:
    """Place one parent's children from this row and column on; return the next free row."""
    if not any(len(tree.children(tree.paths[child])) for child in children):
        places.update({child: (row, column + number) for number, child in enumerate(children)})
        return row + 1
    for child in children:
        places[child] = row, column
        row = _lay_out(tree, tree.children(tree.paths[child]), row, column + 1, places)
    return row
