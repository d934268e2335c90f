"""A cluster's colour, the same in plots, styles and reports."""

import colorsys

_FIRST = (
    "#1f6fc4", "#e8720c", "#1a9850", "#d62839", "#8a4fc7", "#0fa3b1",
    "#d4489b", "#8c5a2b", "#a3a012", "#2b3a80", "#66bb2a", "#7a1f4d",
)  # fmt: skip
NO_CLUSTER = "#a0a0a0"
_GOLDEN_TURN = 0.381966


def colour(cluster: int) -> str:
    if cluster < 0:
        return NO_CLUSTER
    if cluster < len(_FIRST):
        return _FIRST[cluster]
    shades = colorsys.hls_to_rgb(cluster * _GOLDEN_TURN % 1, 0.32 + 0.11 * (cluster % 3), 0.65)
    return "#" + "".join(f"{round(255 * shade):02x}" for shade in shades)
