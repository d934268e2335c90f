"""Choose how to prepare tracks, and what the grid should cover, from a sample of them."""

import numpy as np

from ..core.arrays import Array, changes
from ..geo.fixes import Fixes, western_edge, wrapped
from ..messages.notes import Notes
from ..settings.decisions import Decisions
from .jumps import Measured
from .layer import Layer
from .preparing import STATIONARY_METRES, clean_shards, cleaned
from .quantiles import quantile
from .trips import TripScales, find_trips, sizes_of, trip_histograms

SAMPLE_FIXES, FEWEST_SAMPLED = 100_000, 20
# Tracks are logs where this share of the distance lies in those that hold several trips.
LOG_SHARE = 1 / 3
STATIONARY_SHARE = 0.05
# The bulk leaves this share of the tracks' fixes out on each side, and then gains a margin.
OUTLYING, MARGIN = 0.01, 0.1
# The grid is narrowed to the bulk where that makes it this many times smaller a side.
STRETCH = 1.5


def decide_on_preparing(layer: Layer, decisions: Decisions) -> None:
    """Whether to cut trips, and else whether to leave out tracks that never move."""
    settings, planar = decisions.settings(), layer.crs is None
    shards = [own for _, own in clean_shards(_sample(layer.fixes), layer.crs, settings, Notes())]
    counts = np.sum([trip_histograms(measured) for measured in shards], axis=0)
    if not counts[0].any():
        return
    if decisions.is_open("trips", "piece_duration"):
        scales = TripScales.of(counts, settings, planar)
        in_logs, whole = np.sum([_distances(measured, scales) for measured in shards], axis=0)
        reason = f"{in_logs / whole:.0%} of the distance lies in tracks that hold several trips"
        decisions.decide("trips", bool(in_logs > LOG_SHARE * whole), reason)
    if decisions.is_open("drop_stationary") and not decisions.settings().trips:
        sizes = np.concatenate([sizes_of(own.points, changes(own.fixes.track)) for own in shards])
        reach = 0 if planar else STATIONARY_METRES
        if (still := (sizes <= reach).mean()) >= STATIONARY_SHARE and quantile(
            counts[0], 0.5
        ) > 10 * reach:
            decisions.decide("drop_stationary", True, f"{still:.0%} of the tracks never move")


def decide_on_extent(layer: Layer, decisions: Decisions) -> None:
    """Each track counts the same, so that a few long ones cannot set the grid."""
    fixes = cleaned(_sample(layer.fixes), layer.crs, decisions.settings(), Notes())
    if len(np.unique(fixes.track)) < 1 / (4 * OUTLYING):
        return
    x, geographic = fixes.x, layer.crs is not None and layer.crs.is_geographic
    if geographic:
        x = wrapped(x, np.angle(np.exp(1j * np.radians(x)).sum(), deg=True) - 180)
    weights = 1 / np.bincount(fixes.track)[fixes.track]
    low, high = np.transpose([_bulk(values, weights) for values in (x, fixes.y)])
    least, most = np.array([x.min(), fixes.y.min()]), np.array([x.max(), fixes.y.max()])
    margin = MARGIN * (high - low)
    low, high = np.maximum(low - margin, least), np.minimum(high + margin, most)
    stretch = (most - least).max() / max((high - low).max(), 1e-300)
    if stretch < STRETCH or (high <= low).any() or (geographic and high[0] - low[0] > 180):
        return
    unit = 10 ** (np.floor(np.log10((high - low).min())) - 1)
    box = np.array([*np.floor(low / unit), *np.ceil(high / unit)]) * unit
    if geographic:
        box[::2], box[1::2] = wrapped(box[::2], western_edge(fixes.x)), box[1::2].clip(-90, 90)
    reason = f"a few far tracks would make the grid {stretch:.1f} times as wide"
    decisions.decide("extent", tuple(float(f"{side:.12g}") for side in box), reason)


def _sample(fixes: Fixes) -> Fixes:
    return fixes.sample(max(SAMPLE_FIXES * fixes.n_tracks // max(len(fixes), 1), FEWEST_SAMPLED))


def _distances(measured: Measured, scales: TripScales) -> tuple[float, float]:
    """Travelled in the tracks that hold several trips, and in all."""
    fixes, trips = measured.fixes, find_trips(measured, scales)
    track = fixes.track[trips.kept]
    count = np.bincount(
        np.append(track[trips.starts], track[trips.turns]), minlength=fixes.n_tracks
    )
    lengths = measured.lengths * fixes.joined
    return lengths[count[fixes.track[:-1]] > 1].sum(), lengths[
        count[fixes.track[:-1]] > 0
    ].sum() + 1e-300


def _bulk(values: Array, weights: Array) -> Array:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) / weights.sum()
    return values[order[np.searchsorted(below, [OUTLYING, 1 - OUTLYING])]]
