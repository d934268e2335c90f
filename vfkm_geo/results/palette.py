"""A cluster's colour, the same in plots, styles and reports."""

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
# On a colour of more luminance than this, white text is too faint to read.
PALE_LUMINANCE = 0.27


def colour(cluster: int) -> str:
    """As '#rrggbb'; grey for a negative number, which is no cluster."""
    return NO_CLUSTER if cluster < 0 else _COLOURS[cluster % len(_COLOURS)]


def text_colour(cluster: int) -> str:
    """For bold text on the cluster's colour."""
    red, green, blue = ((shade / 255) ** 2.2 for shade in bytes.fromhex(colour(cluster)[1:]))
    luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    return "#000000" if luminance > PALE_LUMINANCE else "#ffffff"
