"""The median length and duration of each cluster's tracks."""

import numpy as np
import pandas as pd

from ..core.arrays import Array, owners
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..fitting.fitted import FittedModel

# Of a cluster larger than this, shards send every so-manyth value in order, which keeps the median.
MOST_VALUES = 10_000


def medians_of(tracks: Shards[GroundTracks], scores: Shards[Scores], fitted: FittedModel) -> Array:
    """(2, nodes): the length and the duration of each node's cluster; NaN where there is none."""
    cluster = fitted.cluster[:-1]
    counts = np.bincount(cluster[cluster >= 0], fitted.count[cluster >= 0])
    strides = np.ceil(counts / MOST_VALUES).clip(min=1).astype(int)
    parts = tracks.collect(_thinned, scores, fitted.cluster, strides)
    medians = (pd.concat(values).groupby(level=0).median() for values in zip(*parts, strict=True))
    return np.array([median.reindex(cluster) for median in medians], dtype=float)


def _thinned(
    tracks: GroundTracks, scores: Scores, clusters: Array, strides: Array
) -> list[pd.Series]:
    track, cluster, thinned = owners(tracks.offsets), clusters[scores.label], []
    length = np.bincount(track, np.nan_to_num(tracks.step_length), len(tracks))
    duration = np.full(len(tracks), np.nan)
    if tracks.time is not None and len(filled := np.flatnonzero(np.diff(tracks.offsets))):
        starts = tracks.offsets[filled]
        duration[filled] = np.fmax.reduceat(tracks.time, starts)
        duration[filled] -= np.fmin.reduceat(tracks.time, starts)
    for values in length, duration:
        ordered = pd.Series(values, cluster)[cluster >= 0].dropna().sort_values()
        rank, stride = ordered.groupby(level=0).cumcount().to_numpy(), strides[ordered.index]
        thinned.append(ordered[rank % stride == stride // 2])
    return thinned
