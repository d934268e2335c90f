"""Make and save figures."""

from io import BytesIO
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from ..errors import VfkmError
from ..writers.atomic import replacing

Destination = str | PathLike[str] | BytesIO | None
FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
DOTS_PER_INCH = 110
MOST_DOTS = 8000


def check_format(path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise VfkmError(f"{path} names no picture format. End it in one of {', '.join(FORMATS)}.")


def new_figure(width: float, height: float, destination: Destination) -> Figure:
    """Only a figure that is to be shown goes through pyplot, which needs the main thread."""
    if destination is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height))
    if not isinstance(destination, BytesIO):
        check_format(destination)
    return Figure(figsize=(width, height))


def finish(figure: Figure, destination: Destination, overwrite: bool) -> Figure:
    dots = min(DOTS_PER_INCH, MOST_DOTS / figure.get_size_inches().max())
    if isinstance(destination, BytesIO):
        figure.savefig(destination, format="png", dpi=dots)
    elif destination is not None:
        with replacing(destination, overwrite) as draft:
            figure.savefig(draft, dpi=dots)
    return figure


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label: short, and never read as mathematics."""
    shown = " ".join(str(text).split())
    return (shown if len(shown) <= most else shown[: most - 9] + "…" + shown[-8:]).replace(
        "$", r"\$"
    )
