"""Choose how to prepare tracks, and what the grid should cover, from a sample of them."""

import numpy as np

from ..core.arrays import Array, changes
from ..geo.fixes import Fixes, numbered, run_bounds, western_edge, wrapped
from ..geo.ground import distances, norms
from ..messages.notes import Notes
from ..settings.decisions import Decisions
from ..settings.kinds import TIME_SPAN
from .jumps import Measured
from .layer import Layer
from .preparing import STATIONARY_METRES, clean_shards, cleaned, duration_text
from .quantiles import log_histogram, quantile
from .trips import JITTER_METRES, TripScales, find_trips, sizes_of, trip_histograms

SAMPLE_FIXES, FEWEST_SAMPLED = 100_000, 20
# Tracks are logs where this share of the distance lies in those that hold several trips, or this
# share of the fixes in stays.
LOG_SHARE = 1 / 3
RETURNING = 0.8  # of its size, at most, lies between the ends of a track that comes back
STATIONARY_SHARE = 0.05
# Fixes are thinned if this share of the distance is scatter, but to no fewer steps across a track.
SCATTER, STEPS_ACROSS, MOST_DOUBLINGS = 0.25, 20, 10
# The bulk leaves this share of the tracks' fixes out on each side, and then gains a margin.
OUTLYING, MARGIN = 0.01, 0.1
# Up to this share goes first, if it lies so many times the size of the rest away.
REMOTE, REMOTE_SIZES = 0.1, 3
# The grid is narrowed to the bulk where that makes it this many times smaller a side.
STRETCH = 1.5


def decide_on_preparing(layer: Layer, decisions: Decisions) -> None:
    """Whether to thin and to cut trips; and else whether to leave out tracks that never move."""
    settings, planar = decisions.settings(), layer.crs is None
    shards = [own for _, own in clean_shards(_sample(layer.fixes), layer.crs, settings, Notes())]
    counts = np.sum([trip_histograms(measured) for measured in shards], axis=0)
    if not counts[0].any():
        return
    if decisions.is_open("min_interval"):
        _decide_on_thinning(shards, counts, decisions)
    if not (settings.trips or settings.piece_duration):
        _decide_on_trips(shards, TripScales.of(counts, settings, planar), decisions)
    if decisions.is_open("drop_stationary") and not decisions.settings().trips:
        sizes = np.concatenate([sizes_of(own.points, changes(own.fixes.track)) for own in shards])
        reach = 0 if planar else STATIONARY_METRES
        still, usual_size = (sizes <= reach).mean(), quantile(counts[0], 0.5)
        if still >= STATIONARY_SHARE and usual_size > 10 * reach:
            decisions.decide("drop_stationary", True, f"{still:.0%} of the tracks never move")


def _decide_on_trips(shards: list[Measured], scales: TripScales, decisions: Decisions) -> None:
    parts, wholes = np.sum([_log_signs(measured, scales) for measured in shards], axis=0)
    in_logs, standing = shares = parts / wholes.clip(min=1e-300)
    reason = f"{in_logs:.0%} of the distance lies in tracks that hold several trips"
    if in_logs <= LOG_SHARE < standing:
        reason = f"the tracks that travel stand still for {standing:.0%} of their fixes"
    if decisions.is_open("trips"):
        decisions.decide("trips", bool(shares.max() > LOG_SHARE), reason)
    elif shares.max() > LOG_SHARE:
        decisions.notes.warn(f"Tracks were left whole, though {reason}. Try `trips=True`.")


def _decide_on_thinning(shards: list[Measured], counts: Array, decisions: Decisions) -> None:
    """Where fixes come so fast that their scatter, not the travel, makes the steps."""
    size, _, interval = (quantile(row, 0.5) for row in counts)
    if not interval or shards[0].fixes.steady:
        return
    longest = min(size / STEPS_ACROSS, np.inf if shards[0].planar else 2 * JITTER_METRES)
    lengths: dict[str, float] = {}
    for doubling in range(MOST_DOUBLINGS):
        text = duration_text(interval * 2**doubling, 2)
        steps = np.concatenate(
            [_steps(own, TIME_SPAN.read(text) * bool(doubling)) for own in shards]
        )
        if not steps.any() or quantile(log_histogram(steps, steps), 0.5) > longest:
            break
        lengths[text] = steps.sum()
    if lengths and (scatter := 1 - min(lengths.values()) / max(lengths.values())) > SCATTER:
        enough = next(text for text in lengths if lengths[text] <= 1.1 * min(lengths.values()))
        reason = f"{scatter:.0%} of the distance is the scatter of the fixes"
        decisions.decide("min_interval", enough, reason)


def _steps(measured: Measured, interval: float) -> Array:
    """The lengths of the steps between the first fixes of each interval."""
    fixes = measured.fixes
    kept = changes(fixes.part, fixes.times // interval) if interval else slice(None)
    return distances(measured.points[:, kept])[np.diff(fixes.part[kept]) == 0]


def decide_on_extent(layer: Layer, decisions: Decisions) -> None:
    """Each track counts the same, so that a few long ones cannot set the grid."""
    fixes = cleaned(_sample(layer.fixes), layer.crs, decisions.settings(), Notes())
    if len(np.unique(fixes.track)) < 1 / (4 * OUTLYING):
        return
    x, geographic = fixes.x, layer.crs is not None and layer.crs.is_geographic
    if geographic:
        x = wrapped(x, np.angle(np.exp(1j * np.radians(x)).sum(), deg=True) - 180)
    weights = 1 / np.bincount(fixes.track)[fixes.track]
    places = np.column_stack([x, fixes.y])
    low, high = _bulk(places, weights, REMOTE)
    reach = REMOTE_SIZES * (high - low).max()
    near = ((places >= low - reach) & (places <= high + reach)).all(axis=1)
    low, high = _bulk(places[near], weights[near], OUTLYING)
    least, most = places.min(axis=0), places.max(axis=0)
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


def _log_signs(measured: Measured, scales: TripScales) -> Array:
    """The distance in logs and the fixes in stays; and both over all tracks that travel."""
    fixes, points, trips = measured.fixes, measured.points, find_trips(measured, scales)
    track = fixes.track[trips.kept]
    starts = np.append(track[trips.starts], track[trips.turns])
    count = np.bincount(starts, minlength=fixes.n_tracks)[fixes.track]
    # One stop on the way does not make a log; going out and coming back does.
    (first, last), run = run_bounds(fixes.track), changes(fixes.track)
    apart = norms(points[:, last] - points[:, first])
    returns = (apart < RETURNING * sizes_of(points, run))[numbered(run)]
    lengths = np.append(measured.lengths * fixes.joined, 0)
    parts = lengths[count + returns > 2].sum(), (~trips.kept[count > 0]).sum()
    return np.array([parts, (lengths[count > 0].sum(), (count > 0).sum())])


def _bulk(places: Array, weights: Array, outlying: float) -> Array:
    """The low and the high corner."""
    order = np.argsort(places, axis=0)
    below = np.cumsum(weights[order], axis=0) / weights.sum()
    ends = [(below < share).sum(axis=0) for share in (outlying, 1 - outlying)]
    return np.take_along_axis(places, np.take_along_axis(order, np.array(ends), 0), 0)
