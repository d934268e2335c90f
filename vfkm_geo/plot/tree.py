"""The tree of a refined result: a map a node, each cluster's parts in a row beside it."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..core.tree import Tree
from ..results.tables import caption
from .figures import Destination, finish, new_figure, set_heading
from .maps import draw_map
from .panels import panel_size
from .scene import Scene

# Inches between maps, where the branches run.
COLUMN_GAP = 0.45
ROW_GAP = 0.55


def plot_tree(scene: Scene, destination: Destination, overwrite: bool) -> Figure:
    """Every node's map, joined by a branch to its parent's."""
    fitted, tree = scene.fitted, scene.fitted.tree
    places: dict[int, tuple[int, int]] = {}
    rows = _lay_out(tree, parent="", row=0, column=0, places=places)
    columns = 1 + max(column for _, column in places.values())
    width, height = panel_size(scene, 2.6)
    size = columns * (width + COLUMN_GAP) + 0.2, rows * (height + ROW_GAP) + 0.15
    figure = new_figure(*size, destination)

    def corner(node: int) -> tuple[float, float]:
        """Lower left, in inches."""
        row, column = places[node]
        return COLUMN_GAP / 2 + column * (width + COLUMN_GAP), size[1] - (row + 1) * (
            height + ROW_GAP
        )

    for node, path in enumerate(tree.paths):
        left, bottom = corner(node)
        axes = figure.add_axes(
            (left / size[0], bottom / size[1], width / size[0], height / size[1])
        )
        draw_map(axes, scene, node, None, labelled=False)
        set_heading(axes, caption(fitted, node), fitted.cluster[node], 8)
        for child in tree.children(path):
            # Out of the parent's side, along the gap above the child's row, and down to it.
            x, y = corner(child)
            trunk, rail, end = left + width + COLUMN_GAP / 2, y + height + 0.33, x + width / 2
            xs = [left + width, trunk, trunk, end, end]
            ys = [bottom + height / 2, bottom + height / 2, rail, rail, rail - 0.13]
            figure.add_artist(
                Line2D(xs, ys, color="#555555", lw=1, transform=figure.dpi_scale_trans)
            )
    return finish(figure, destination, overwrite)


def _lay_out(
    tree: Tree, parent: str, row: int, column: int, places: dict[int, tuple[int, int]]
) -> int:
    """Place the parent's children from this row and column on; return the next free row."""
    children = tree.children(parent)
    if not any(len(tree.children(tree.paths[child])) for child in children):
        places.update({child: (row, column + number) for number, child in enumerate(children)})
        return row + 1
    for child in children:
        places[child] = row, column
        row = _lay_out(tree, tree.paths[child], row, column + 1, places)
    return row
