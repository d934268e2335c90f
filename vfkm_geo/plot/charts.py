"""Charts that are no maps: the choice of k, and attributes by cluster."""

import math

import numpy as np
import pandas as pd
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.arrays import Array
from ..results.palette import colour
from ..results.profiles import MISSING, Profiled
from .figures import GREY, Destination, finish, literal, new_figure, text_width
from .roster import Roster

# On a curve of more points, markers would run together.
MOST_MARKERS = 40
# More profiles side by side would be wider than a page.
MOST_PROFILES_A_ROW = 3
# A longer category's name would squeeze its chart.
MOST_CATEGORY_LETTERS = 24


def plot_choice(
    table: pd.DataFrame, best: int, clear: bool, destination: Destination, overwrite: bool
) -> Figure:
    """The error, and the stability or the silhouette, against the number of clusters."""
    figure = new_figure(9, 3.6, destination)
    figure.set_layout_engine("constrained")
    error, merit = figure.subplots(1, 2)
    marker = "o" if len(table) <= MOST_MARKERS else ""
    spread = table["error_se"] if table["error_se"].notna().any() else None
    error.errorbar(table["k"], table["error"], spread, marker=marker, color=colour(0))
    held_out = "" if spread is None else " on held-out tracks"
    error.set(title=f"Error{held_out} (lower is better)", ylim=(0, None))
    name, title = "stability", "Stability between starts"
    if "silhouette" in table:
        name, title = "silhouette", "How well the routes stand apart"
    merit.plot(table["k"], table[name], marker=marker, color=colour(2))
    merit.set(title=f"{title} (higher is better)", ylim=(min(0, table[name].min()), 1.05))
    for axes in (error, merit):
        axes.axvline(best, color="#888888", linestyle="-" if clear else ":", zorder=0)
        axes.set_xlabel("Number of clusters")
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
        axes.title.set_fontsize(11)
        axes.spines[["top", "right"]].set_visible(False)
    verdict = (
        f"Recommended: {best} clusters" if clear else f"No clear answer; {best} is a fair start"
    )
    figure.suptitle(verdict, fontweight="bold")
    return finish(figure, destination, overwrite)


def plot_profile(
    profiled: Profiled,
    roster: Roster,
    destination: Destination,
    overwrite: bool,
) -> Figure:
    """A chart an attribute: box plots for the ``amounts``, and stacked shares for the others."""
    table, amounts = profiled.table, profiled.amounts
    names, shown = list(table.columns.unique(0)), roster.shown()
    table = table.loc[shown].reset_index(drop=True)
    colours = np.array([roster.colour(cluster) for cluster in shown])
    labels = [
        "other" if c == roster.other else literal(f"{c} {profiled.names.get(c, '')}") for c in shown
    ]
    columns = min(len(names), MOST_PROFILES_A_ROW)
    rows = math.ceil(len(names) / columns)
    width = 4.4 * columns + max(text_width(label, 8) for label in labels) / 72
    figure = new_figure(width, (1.8 + 0.28 * len(table)) * rows, destination)
    figure.set_layout_engine("constrained")
    for number, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, number + 1)
        if name in amounts:
            _draw_boxes(axes, table[name], colours)
        else:
            _draw_shares(axes, table[name])
        first = number % columns == 0  # names take much room, so only it has them
        axes.set_yticks(table.index, labels if first else [label.split()[0] for label in labels])
        axes.set(ylim=(len(table) - 0.4, -0.6), ylabel="Cluster" if first else "")
        caption = profiled.captions[name]
        title = literal(name) + (f"\n({literal(caption)})" if caption else "")
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    if omission := roster.omission(shown):
        figure.supxlabel(omission, fontsize=8, color=GREY)
    return finish(figure, destination, overwrite)


def _draw_boxes(axes: Axes, part: pd.DataFrame, colours: Array) -> None:
    part, pad = part.drop(columns="count").dropna(), None
    if part["median"].dtype.kind == "M":
        # By the zone's own clock; matplotlib would show UTC.
        part = part.apply(lambda times: dates.date2num(times.dt.tz_localize(None)))
        locator = dates.AutoDateLocator(maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        axes.xaxis.get_offset_text().set_fontsize(8)
        pad = 14  # below the date that the ticks share
    shades = colours[part.index].tolist()
    axes.hlines(part.index, part["5%"], part["95%"], colors=shades, lw=1.2)
    axes.barh(part.index, part["75%"] - part["25%"], 0.6, part["25%"], color=shades)
    axes.plot(part["median"], part.index, "|", color="#111111", markersize=12, markeredgewidth=2)
    axes.use_sticky_edges = False
    axes.set_xlabel("median, middle half, and 5% to 95%", fontsize=8, color="#555555", labelpad=pad)


def _draw_shares(axes: Axes, part: pd.DataFrame) -> None:
    left, bars = np.zeros(len(part)), []
    for number, (name, shares) in enumerate(part.fillna(0).items()):
        shade = "#eeeeee" if name == MISSING else colormaps["Set3"](number)
        bars.append(axes.barh(part.index, 100 * shares, 0.7, left, color=shade))
        left = left + 100 * shares.to_numpy()
    axes.set_xlim(0, 100)
    axes.set_xlabel("% of the cluster's rows", fontsize=8, color="#555555")
    # With a space, since matplotlib hides labels that start with _.
    labels = [" " + literal(name, MOST_CATEGORY_LETTERS) for name in part]
    axes.legend(bars, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7, frameon=False)
