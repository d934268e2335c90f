"""A model's routes as JSON: the part that format version 2 adds."""

import math
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..routes.centre_lines import CentreLine
from ..routes.corridors import Corridor, Ends
from ..routes.frames import Frames
from ..routes.network import Network
from ..routes.outlines import POINTS
from ..settings.kinds import require


def encode_network(network: Network) -> dict[str, Any]:
    """Plain lists and numbers."""
    corridors = zip(network.corridors, network.node.tolist(), strict=True)
    return {
        "clipped": network.clipped,
        "frame_corners": _pairs(network.frames.corner),
        "frame_sides": network.frames.side.tolist(),
        "corridors": [{"node": node, **_encoded(corridor)} for corridor, node in corridors],
    }


def decode_network(entry: dict[str, Any], n_roots: int) -> Network:
    """Raises as ``require`` does if it is damaged."""
    frames = Frames(_places(entry["frame_corners"], n_roots), _sizes(entry["frame_sides"], n_roots))
    listed = [corridor["node"] for corridor in entry["corridors"]]
    node = np.arange(len(listed)).clip(max=n_roots - 1)
    require(listed == node.tolist() and len(node) >= n_roots - 1)
    return Network(list(map(_decoded, entry["corridors"])), node, frames, bool(entry["clipped"]))


def _encoded(corridor: Corridor) -> dict[str, Any]:
    return {
        "count": corridor.count,
        "centre": _pairs(corridor.centre.points),
        "width": corridor.width.tolist(),
        "heading_spread": corridor.heading_spread.tolist(),
        "ends": _pairs(corridor.ends.place),
        "end_scatter": corridor.ends.scatter.tolist(),
        "end_along": corridor.ends.along.tolist(),
        "end_spread": corridor.ends.spread.tolist(),
        "cost_limit": corridor.cost_limit if math.isfinite(corridor.cost_limit) else None,
    }


def _decoded(entry: dict[str, Any]) -> Corridor:
    corridor = Corridor(
        centre=CentreLine(_places(entry["centre"], POINTS)),
        width=_sizes(entry["width"], POINTS),
        heading_spread=_sizes(entry["heading_spread"], POINTS),
        ends=Ends(
            place=_places(entry["ends"], 2),
            scatter=_numbers(entry["end_scatter"], 2),
            along=_numbers(entry["end_along"], 2),
            spread=_sizes(entry["end_spread"], 2),
        ),
        count=int(entry["count"]),
        cost_limit=math.inf if entry["cost_limit"] is None else float(entry["cost_limit"]),
    )
    require(corridor.count > 0 and (corridor.ends.scatter >= 0).all())
    require(np.diff(corridor.centre.points).any() and not math.isnan(corridor.cost_limit))
    return corridor


def _pairs(places: Array) -> list[list[float]]:
    return np.column_stack([places.real, places.imag]).tolist()


def _places(pairs: Any, count: int) -> Array:
    x, y = _numbers(pairs, count, 2).T
    return x + 1j * y


def _sizes(values: Any, count: int) -> Array:
    require(((sizes := _numbers(values, count)) > 0).all())
    return sizes


def _numbers(values: Any, *shape: int) -> Array:
    numbers = np.array(values, dtype=float)
    require(numbers.shape == shape and np.isfinite(numbers).all())
    return numbers
