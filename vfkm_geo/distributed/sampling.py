"""The tracks that a Dask run's maps draw: a sample of bounded size, and the oddest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.scoring import Scores
from ..core.shards import LocalShards, Shards
from ..core.tracks import GroundTracks, joined
from ..fitting.fitted import FittedModel
from ..fitting.measuring import gathered
from ..fitting.sampling import FEWEST_A_CLUSTER, MOST_TRACKS, ODDEST
from ..geo.fixes import Fixes, numbered
from ..tracks.layer import Layer

# Where tracks are long, fewer are taken than a map draws, so that they fit on any machine.
MOST_FIXES = 1_000_000


@dataclass(frozen=True)
class Sample:
    tracks: Shards[GroundTracks]
    scores: Shards[Scores]
    layer: Layer  # a row a track, with no geometry


def choose(
    tracks: Shards[GroundTracks], scores: Shards[Scores], fitted: FittedModel
) -> Shards[Array]:
    """A mask of each partition's tracks."""
    fixes = sum(tracks.collect(_count_fixes))
    overall = min(MOST_TRACKS / fitted.n_tracks, MOST_FIXES / fixes)
    shares = np.maximum(overall, FEWEST_A_CLUSTER / fitted.count.clip(min=1))
    odd_from = np.sort(np.concatenate(scores.collect(_highest_anomalies)))[-ODDEST:].min()
    return scores.map(_chosen, scores.scatter(range(len(scores.items))), shares, odd_from)


def drawn(
    tracks: Shards[GroundTracks], scores: Shards[Scores], chosen: Shards[Array]
) -> tuple[Shards[GroundTracks], Shards[Scores]]:
    """Brought here."""
    parts, own_scores = zip(*tracks.collect(_taken, scores, chosen), strict=True)
    whole = joined([part for part in parts if len(part)])
    return LocalShards([whole]), LocalShards([gathered(LocalShards(own_scores))])


def part_of(layer: Layer, chosen: Array, number: int) -> Layer:
    """The chosen tracks of the partition ``number``, each with its first row."""
    tracks, firsts = np.unique(layer.row_track, return_index=True)
    firsts = firsts[np.append(chosen, False)[tracks]]
    rows = pd.DataFrame(layer.rows.iloc[firsts]).drop(columns=layer.rows.geometry.name)
    rows.index = pd.Series(firsts).astype(str) + f" of part {number}"
    fixes = layer.fixes.take(chosen[layer.fixes.track])
    fixes = replace(fixes, track=numbered(chosen)[fixes.track], n_tracks=len(rows))
    return replace(layer.settled(), rows=rows, fixes=fixes, row_track=np.arange(len(rows)))


def stacked(parts: list[Layer]) -> Layer:
    rows = pd.concat([part.rows for part in parts])
    fixes = Fixes.stacked([part.fixes for part in parts])
    return replace(parts[0], rows=rows, fixes=fixes, row_track=np.arange(len(rows)))


def _count_fixes(tracks: GroundTracks) -> int:
    return len(tracks.coords)


def _highest_anomalies(scores: Scores) -> Array:
    return np.sort(np.asarray(scores.anomaly)[scores.label >= 0])[-ODDEST:]


def _chosen(scores: Scores, seed: int, shares: Array, odd_from: float) -> Array:
    used = scores.label >= 0
    chosen = np.random.default_rng(seed).random(len(used)) < shares[scores.label]
    chosen[np.flatnonzero(np.asarray(scores.anomaly) >= odd_from)[:ODDEST]] = True
    return chosen & used


def _taken(tracks: GroundTracks, scores: Scores, chosen: Array) -> tuple[GroundTracks, Scores]:
    kept = {name: values[chosen] for name, values in vars(scores).items() if values is not None}
    return tracks[np.flatnonzero(chosen)], replace(scores, **kept)
