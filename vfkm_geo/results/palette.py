"""A cluster's colour, the same in plots, styles and reports."""

from collections.abc import Mapping
from itertools import count

from ..fitting.fitted import FittedModel

# The first six follow Okabe and Ito. Each later one is about as far as can be from all before it,
# in normal vision and in the three dichromacies, and dark enough for a pale map.
_COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#e6a800", "#7a2a80", "#56b4e9", "#f870b0", "#184008",
    "#a070f0", "#b82048", "#2838b0", "#605800", "#88c870", "#906080", "#482850", "#801830",
    "#400088", "#007058", "#a8a058", "#6050d0", "#b040a8", "#7080c8", "#788838", "#c068a0",
    "#8898f8", "#204868", "#d090d0", "#605888", "#a85810", "#d88818", "#e06878", "#40b0a8",
    "#580068", "#d89090", "#980068", "#8860c8", "#584098", "#680040", "#38d0a8", "#884838",
    "#70a828", "#683850", "#601898", "#a88058", "#a888d0", "#c04868", "#a03878", "#1870e0",
)  # fmt: skip
NO_CLUSTER = "#a0a0a0"
# For the routes that are not bold: darker than "other", and like no cluster's colour.
MUTED = "#8793a1"
# On a colour of more luminance than this, white text is too faint to read.
PALE_LUMINANCE = 0.27


def colour_of(fitted: FittedModel, cluster: int) -> str:
    """Grey for "other", and for -1, which is no cluster."""
    return colour(-1 if cluster == fitted.other_cluster else fitted.colours.get(cluster, cluster))


def chosen_colours(groups: list[tuple[int, ...]], settled: Mapping[int, int]) -> dict[int, int]:
    """A place in the palette for each group of clusters. Earlier groups get the better colours."""
    colours, taken = dict(settled), set(settled.values())
    free = (place for place in count() if place not in taken)
    for group in groups:
        if new := [cluster for cluster in group if cluster not in colours]:
            colours.update(dict.fromkeys(new, next(free)))
    return colours


def colour(place: int) -> str:
    """As '#rrggbb'; grey for a negative number, which is no cluster."""
    return NO_CLUSTER if place < 0 else _COLOURS[place % len(_COLOURS)]


def text_colour(shade: str) -> str:
    """For bold text on this colour."""
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(shade[1:]))
    luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    return "#000000" if luminance > PALE_LUMINANCE else "#ffffff"
