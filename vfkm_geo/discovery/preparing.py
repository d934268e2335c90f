"""Whether to thin the fixes, to cut logs into trips, and to leave out what never moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, changes
from ..geo.fixes import numbered, run_bounds
from ..geo.ground import distances, norms
from ..messages.notes import Notes
from ..settings.kinds import TIME_SPAN
from ..settings.options import Settings
from ..tracks.jumps import Measured
from ..tracks.layer import Layer
from ..tracks.preparing import STATIONARY_METRES, clean_shards, duration_text
from ..tracks.quantiles import log_histogram, median
from ..tracks.trips import JITTER_METRES, TripHistograms, TripScales, find_trips, sizes_of
from .decisions import Decisions
from .samples import FOR_MEASURING

# Fixes are thinned where this share of the distance is scatter; less does the fields no harm.
SCATTER_SHARE = 0.25
# Thinning leaves at least this many steps across a track, or it would cut the track's own bends.
FEWEST_STEPS_ACROSS = 20
# The interval is doubled at most this often, which takes a fix a second to one in eight minutes.
MOST_DOUBLINGS = 10
# The shortest interval is taken that leaves at most this many times the least distance.
NEARLY_SMOOTH = 1.1
# Tracks are logs where this share of the distance lies in those that hold several journeys.
# Below it, cutting would break more tracks than it mends.
LOG_SHARE = 1 / 4
# Or this share in shuttles, which are logs beyond doubt: a few ferries among passing ships.
SHUTTLE_SHARE = 1 / 20
# A shuttle's trips span this many times the whole of its own track.
SHUTTLING = 5
# A track doubles back if its trips span this many times the way from its start to its end.
DOUBLING_BACK = 1.5
# One that goes one way is a log if it rests for this share of the time, which no port call takes.
RESTING_SHARE = 1 / 2
# And only with this many trips, since one stop on the way does not make a log, however long.
FEWEST_STAGES = 3
# Fewer tracks than this that never move will not fill a cluster.
STATIONARY_SHARE = 0.05
# Nor are they dropped unless the usual track is this many times their size: all may be short.
TRAVELLING_FACTOR = 10


@dataclass(frozen=True)
class Survey:
    """A clean sample of the tracks, and its usual scales."""

    shards: list[Measured]
    size: float
    interval: float
    trip_scales: TripScales
    planar: bool

    @classmethod
    def of(cls, layer: Layer, settings: Settings) -> Survey | None:
        """None where no track moves."""
        sample, planar = FOR_MEASURING.drawn_from(layer.fixes), layer.crs is None
        shards = [measured for _, measured in clean_shards(sample, layer.crs, settings, Notes())]
        counts = TripHistograms.total([TripHistograms.of(measured) for measured in shards])
        if not counts.sizes.any():
            return None
        scales = TripScales.of(counts, settings, planar)
        return cls(shards, median(counts.sizes), median(counts.intervals), scales, planar)


def decide_on_thinning(survey: Survey, decisions: Decisions) -> None:
    """Thin where fixes come so fast that their scatter, not the travel, makes the steps."""
    if not survey.interval or survey.shards[0].fixes.steady:
        return
    longest_step = survey.size / FEWEST_STEPS_ACROSS
    if not survey.planar:
        longest_step = min(longest_step, 2 * JITTER_METRES)
    distance_at: dict[str, float] = {}
    for doubling in range(MOST_DOUBLINGS):
        text = duration_text(survey.interval * 2**doubling, 2)
        interval = TIME_SPAN.read(text) if doubling else None
        steps = np.concatenate([_thinned_steps(shard, interval) for shard in survey.shards])
        if not steps.any() or median(log_histogram(steps, steps)) > longest_step:
            break
        distance_at[text] = steps.sum()
    if not distance_at:
        return
    least = min(distance_at.values())
    if (scatter := 1 - least / max(distance_at.values())) > SCATTER_SHARE:
        enough = next(text for text in distance_at if distance_at[text] <= NEARLY_SMOOTH * least)
        reason = f"{scatter:.0%} of the distance is the scatter of the fixes"
        decisions.decide("min_interval", enough, reason)


def decide_on_trips(survey: Survey, decisions: Decisions) -> None:
    """Cut where the tracks are logs of several journeys."""
    signs = [_LogSigns.of(shard, survey.trip_scales) for shard in survey.shards]
    in_logs = _share([s.distance_in_logs for s in signs], [s.distance for s in signs])
    in_shuttles = _share([s.distance_in_shuttles for s in signs], [s.distance for s in signs])
    are_logs = in_logs > LOG_SHARE or in_shuttles > SHUTTLE_SHARE
    reason = f"{in_logs:.0%} of the distance lies in tracks that hold several trips"
    if decisions.is_open("trips"):
        decisions.decide("trips", are_logs, reason)
    elif are_logs:
        decisions.notes.warn(f"Tracks were left whole, though {reason}. Try `trips=True`.", "trips")


def decide_on_stationary(survey: Survey, decisions: Decisions) -> None:
    """Leave out tracks that never move, where they would fill a cluster of their own."""
    sizes = [sizes_of(shard.points, changes(shard.fixes.track)) for shard in survey.shards]
    reach = 0 if survey.planar else STATIONARY_METRES
    still = (np.concatenate(sizes) <= reach).mean()
    if still >= STATIONARY_SHARE and survey.size > TRAVELLING_FACTOR * reach:
        decisions.decide("drop_stationary", True, f"{still:.0%} of the tracks never move")


def _thinned_steps(measured: Measured, interval: float | None) -> Array:
    """The lengths of the steps between the first fixes of each interval."""
    fixes = measured.fixes
    kept = changes(fixes.part, fixes.times // interval) if interval else slice(None)
    return distances(measured.points[:, kept])[np.diff(fixes.part[kept]) == 0]


@dataclass(frozen=True)
class _LogSigns:
    """Totals over a shard. A trip's distance is its size, which circling hardly adds to."""

    distance: float
    distance_in_logs: float
    distance_in_shuttles: float

    @classmethod
    def of(cls, measured: Measured, scales: TripScales) -> _LogSigns:
        """A log doubles back or rests for long. Circling, a detour or a halt makes none."""
        trips = find_trips(measured, scales)
        if not trips.kept.any():
            return cls(distance=0, distance_in_logs=0, distance_in_shuttles=0)
        fix, starts = trips.in_order()
        fixes, points = measured.fixes.take(fix), measured.points.take(fix, axis=1)
        departure, arrival = run_bounds(numbered(starts))
        spans = norms(points[:, arrival] - points[:, departure])
        track = numbered(changes(fixes.track[departure]))
        first, last = run_bounds(fixes.track)
        count, distance = np.bincount(track), np.bincount(track, sizes_of(points, starts))
        headway = norms(points[:, last] - points[:, first])
        doubles_back = np.bincount(track, spans) > DOUBLING_BACK * headway
        elapsed = fixes.times[last] - fixes.times[first]
        resting = elapsed - np.bincount(track, fixes.times[arrival] - fixes.times[departure])
        rests = (count >= FEWEST_STAGES) & (resting > RESTING_SHARE * elapsed)
        shuttles = np.bincount(track, spans) > SHUTTLING * sizes_of(points, changes(fixes.track))
        return cls(
            distance=distance.sum(),
            distance_in_logs=distance[doubles_back | rests].sum(),
            distance_in_shuttles=distance[shuttles].sum(),
        )


def _share(parts: list[float], wholes: list[float]) -> float:
    return float(sum(parts) / sum(wholes)) if sum(wholes) else 0.0
