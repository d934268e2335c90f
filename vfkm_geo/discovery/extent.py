"""Whether a few far tracks would stretch the grid, and what it should cover instead."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..geo.fixes import Fixes, western_edge, wrapped
from ..geo.ground import in_lonlat
from ..messages.notes import Notes
from ..tracks.layer import Layer
from ..tracks.preparing import cleaned
from .decisions import Decisions
from .samples import FOR_MEASURING

# Among fewer tracks than this, none can be called an outlier.
FEWEST_FOR_A_BULK = 25
# The bulk leaves out this share of the tracks' fixes on each side.
OUTLYING_SHARE = 0.01
# Before that, up to this share goes if it is remote: more strays than the above must not set it.
REMOTE_SHARE = 0.1
# Remote is this many times the size of the rest away.
REMOTE_SIZES = 3
# The bulk gains this share of its size on each side, so that ordinary tracks are not clipped.
BULK_MARGIN = 0.1
# Clipping tracks is worth it only if the grid would else be this many times as wide.
HARMFUL_STRETCH = 1.5
# Degrees. A wider bulk lies round a pole or the world, where a box means little.
WIDEST_BOX = 180


def decide_on_extent(layer: Layer, decisions: Decisions) -> None:
    """Each track counts the same, so that a few long ones cannot set the grid."""
    fixes = cleaned(FOR_MEASURING.drawn_from(layer.fixes), layer.crs, decisions.settings(), Notes())
    if len(np.unique(fixes.track)) < FEWEST_FOR_A_BULK:
        return
    geographic = layer.crs is not None and layer.crs.is_geographic
    own = _Box.of(fixes, geographic)
    if own is None:
        return
    # Judged in degrees where they serve, so that the choice is the same in any CRS.
    judged = own if layer.crs is None else _Box.of(in_lonlat(fixes, layer.crs), True) or own
    if judged.stretch < HARMFUL_STRETCH:
        return
    box = _rounded_outwards(own.low, own.high)
    if geographic:
        box[::2], box[1::2] = wrapped(box[::2], western_edge(fixes.x)), box[1::2].clip(-90, 90)
    reason = f"a few far tracks would make the grid {judged.stretch:.1f} times as wide"
    decisions.decide("extent", tuple(float(f"{side:.12g}") for side in box), reason)


@dataclass(frozen=True)
class _Box:
    """Round the bulk of the tracks."""

    low: Array
    high: Array
    stretch: float  # how many times as wide a box round all of them is

    @classmethod
    def of(cls, fixes: Fixes, geographic: bool) -> _Box | None:
        fixes = fixes.take(np.isfinite(fixes.x + fixes.y))
        x = fixes.x
        if geographic:
            x = wrapped(x, np.angle(np.exp(1j * np.radians(x)).sum(), deg=True) - 180)
        places = np.column_stack([x, fixes.y])
        low, high = _bulk(places, 1 / np.bincount(fixes.track)[fixes.track])
        if (high <= low).any() or (geographic and high[0] - low[0] > WIDEST_BOX):
            return None
        return cls(low, high, np.ptp(places, axis=0).max() / (high - low).max())


def _bulk(places: Array, weights: Array) -> tuple[Array, Array]:
    """The low and the high corner of all but the far places."""
    low, high = _corners(places, weights, REMOTE_SHARE)
    reach = REMOTE_SIZES * (high - low).max()
    near = ((places >= low - reach) & (places <= high + reach)).all(axis=1)
    low, high = _corners(places[near], weights[near], OUTLYING_SHARE)
    margin = BULK_MARGIN * (high - low)
    return np.maximum(low - margin, places.min(0)), np.minimum(high + margin, places.max(0))


def _corners(places: Array, weights: Array, outlying: float) -> Array:
    """Of the box that leaves out a share of the weight on each side."""
    order = np.argsort(places, axis=0)
    below = np.cumsum(weights[order], axis=0) / weights.sum()
    ends = [(below < share).sum(axis=0) for share in (outlying, 1 - outlying)]
    return np.take_along_axis(places, np.take_along_axis(order, np.array(ends), 0), 0)


def _rounded_outwards(low: Array, high: Array) -> Array:
    unit = 10 ** (np.floor(np.log10((high - low).min())) - 1)
    return np.array([*np.floor(low / unit), *np.ceil(high / unit)]) * unit
