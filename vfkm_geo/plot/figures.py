"""Make and save figures."""

from io import BytesIO
from os import PathLike
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ..errors import VfkmError
from ..storage.atomic import replacing
from .fonts import supply_glyphs
from .notebook import NotebookFigure, kernel_shell

Destination = str | PathLike[str] | BytesIO | None
PICTURE_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
DOTS_PER_INCH = 110
# Along the longer side, so that a figure of many panels does not exhaust the memory.
MOST_DOTS = 8000
# A longer label would run into its neighbours.
MOST_LABEL_LETTERS = 40
INK = "#222222"
GREY = "#5c5c5c"


def check_format(path: str | PathLike[str]) -> None:
    """Refuse a path whose ending names no picture format."""
    if Path(path).suffix.lower() not in PICTURE_ENDINGS:
        endings = ", ".join(PICTURE_ENDINGS)
        raise VfkmError(f"{path} names no picture format. End it in one of {endings}.")


def new_figure(width: float, height: float, destination: Destination) -> Figure:
    """Only a figure that a script is to show goes through pyplot, which needs the main thread."""
    if isinstance(destination, str | PathLike):
        check_format(destination)
    if kernel_shell() and not isinstance(destination, BytesIO):
        return NotebookFigure(figsize=(width, height))
    if destination is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height))
    return Figure(figsize=(width, height))


def finish(
    figure: Figure, destination: Destination, overwrite: bool, dots: float = DOTS_PER_INCH
) -> Figure:
    """Find fonts for the figure's letters, and save it if it has a destination."""
    supply_glyphs(figure)
    dots = min(dots, MOST_DOTS / figure.get_size_inches().max())
    if isinstance(destination, BytesIO):
        figure.savefig(destination, format="png", dpi=dots)
    elif destination is not None:
        with replacing(destination, overwrite) as draft:
            figure.savefig(draft, dpi=dots)
    if isinstance(figure, NotebookFigure):
        figure.show_once(dots)
    return figure


def literal(text: object, most: int = MOST_LABEL_LETTERS) -> str:
    """A user's text as a label: short, and never read as mathematics."""
    shown = " ".join(str(text).split())
    if len(shown) > most:
        shown = shown[: most - 9] + "…" + shown[-8:]
    return shown.replace("$", r"\$")


def text_width(text: str, size: float, weight: str = "normal") -> float:
    """In points."""
    font = FontProperties(size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0])


def set_heading(axes: Axes, title: str, colour: str, size: float) -> None:
    """Dark text, since some colours are too pale to read, over a rule in the cluster's colour."""
    axes.set_title(title, loc="left", fontsize=size, fontweight="bold", color=INK, pad=5)
    axes.spines["top"].set(color=colour, linewidth=2.5, capstyle="butt", zorder=7)
