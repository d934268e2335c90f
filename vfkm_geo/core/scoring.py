"""How well each track fits its best field."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .energy import Fields, Loss
from .moments import Moments

# The anomaly from which a track is odd. About one ordinary track in twenty reaches it.
ODD_FROM = 0.95
REASONS = ("place", "direction", "speed")
PLACE, DIRECTION, SPEED, NO_CAUSE = 0, 1, 2, -1


@dataclass(frozen=True)
class Scores:
    """Per track of a shard; -1 and NaN where a track has no weight in the grid."""

    label: Array
    error: Array  # root mean square difference in velocity
    margin: Array
    anomaly: Array | None = None
    confidence: Array | None = None
    cause: Array | None = None  # which of REASONS each track is oddest in, however little

    @property
    def anomaly_reason(self) -> Array:
        """One of REASONS for each odd track, and None for the rest."""
        if self.cause is None or self.anomaly is None:
            return np.full(len(self.label), None)
        return np.array([*REASONS, None])[np.where(self.anomaly >= ODD_FROM, self.cause, NO_CAUSE)]


def score(block: Moments, loss: Loss, fields: Fields) -> Scores:
    """Each track's best field, its error there, and its margin over the next."""
    count, rows = len(fields), np.arange(len(block))
    coefficients = loss.coefficients(fields)
    group = block.cheapest(coefficients)
    label = group % count
    costs = block.costs(coefficients).clip(min=0)
    velocity_only = loss.velocity_only
    errors = costs if velocity_only == loss else block.costs(velocity_only.coefficients(fields))
    error = np.sqrt(errors[rows, group].clip(min=0) / block.durations)
    by_cluster = costs.reshape(len(block), loss.senses, count).min(axis=1)
    best = by_cluster[rows, label]
    by_cluster[rows, label] = np.inf
    second = by_cluster.min(axis=1)
    margin = 1 - np.divide(best, second, out=np.ones(len(block)), where=second > 0).clip(max=1)
    return Scores(
        block.per_track(label.astype(np.int64), -1),
        block.per_track(error, np.nan),
        block.per_track(margin, np.nan),
    )


def best_fields(block: Moments, loss: Loss, fields: Fields) -> Array:
    """The labels alone."""
    return block.per_track(block.cheapest(loss.coefficients(fields)) % len(fields), -1)


def errors_by_field(block: Moments, loss: Loss, fields: Fields) -> Array:
    """(tracks, k): root mean square differences in velocity, each in the better sense."""
    costs = block.costs(loss.velocity_only.coefficients(fields)).clip(min=0)
    least = costs.reshape(len(block), loss.senses, len(fields)).min(axis=1)
    return block.per_track(np.sqrt(least / block.durations[:, None]), np.nan)
