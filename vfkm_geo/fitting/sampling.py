"""Samples of a result's tracks, small enough for one machine however large the data."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from ..core.arrays import Array
from ..core.moments import Moments
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tracks import GroundTracks, joined
from ..discovery.evidence import Evidence
from ..gridding.gridded import GriddedTracks
from .fitted import FittedModel

# A sample of long tracks is thinned to this many fixes, so that it fits on any machine, ...
MOST_SAMPLED_FIXES = 300_000
# ... but keeps this many tracks of the largest cluster.
FEWEST_TRACKS = 30
# And this many of every other, or a rare route would be left with none.
FEWEST_A_CLUSTER = 10
# For chance: this many tracks, or so many a cluster if that is more.
OVERALL_TRACKS, TRACKS_A_CLUSTER = 1000, 25
# More tracks of a cluster than this do not change its path.
TRACKS_FOR_PATHS = 150
# A cluster that should give this many tracks and gives none is made of copies.
SURELY_DRAWN = 10
# More tracks would slow a map down, and show nothing more.
MOST_TRACKS = 4000
# So many of the oddest tracks are always drawn, since a sample would miss them.
ODDEST = 20


class Samples:
    """Each is drawn when it is first needed."""

    def __init__(self, gridded: GriddedTracks, scores: Shards[Scores], fitted: FittedModel) -> None:
        self._counts = fitted.count * (fitted.cluster[:-1] >= 0)
        self._has_routes = fitted.network is not None
        self._draw = partial(_sample, gridded, scores, self._counts)
        self._gather = partial(Evidence.of, gridded.tracks, scores, fitted.domain)

    @cached_property
    def by_cluster(self) -> tuple[GroundTracks, Array]:
        """As many of each cluster, and each track's node."""
        return self._draw(np.minimum(self._counts, TRACKS_FOR_PATHS))

    @cached_property
    def overall(self) -> GroundTracks:
        size = OVERALL_TRACKS
        if not self._has_routes:  # chance then fits as many fields, and needs tracks for each
            size = max(size, TRACKS_A_CLUSTER * int(np.count_nonzero(self._counts)))
        return self._draw(self._counts * min(1, size / self._counts.sum()))[0]

    @cached_property
    def evidence(self) -> Evidence:
        """For the verdict."""
        return self._gather()

    def gathered(self) -> Samples:
        """With all drawn now, so that the shards may go."""
        _ = self.by_cluster, self.overall, self.evidence
        del self._draw, self._gather
        return self


def _sample(
    gridded: GriddedTracks, scores: Shards[Scores], counts: Array, wanted: Array
) -> tuple[GroundTracks, Array]:
    """About ``wanted`` of each node's ``counts`` tracks, the same whatever their order."""
    fixes, tracks = np.sum(gridded.tracks.collect(_sizes), axis=0)
    thinning = max(MOST_SAMPLED_FIXES * tracks / fixes / wanted.sum(), FEWEST_TRACKS / wanted.max())
    wanted = np.maximum(wanted * min(thinning, 1), np.minimum(wanted, FEWEST_A_CLUSTER))
    shares = wanted / counts.clip(min=1)
    parts = gridded.tracks.collect(_drawn, gridded.moments, scores, shares)
    tracks, *others = zip(*parts, strict=True)
    node, key = map(np.concatenate, others)
    order = np.argsort(key, kind="stable")
    return joined(list(tracks))[order], node[order]


def _sizes(tracks: GroundTracks) -> tuple[int, int]:
    return len(tracks.coords), len(tracks)


def _drawn(
    tracks: GroundTracks, block: Moments, scores: Scores, shares: Array
) -> tuple[GroundTracks, Array, Array]:
    node, key = scores.label[block.track], block.uniform(1)
    chosen = key < shares[node]
    # Copies of one track share a key, so a cluster made of copies could be missed whole.
    expected = np.bincount(node, minlength=len(shares)) * shares
    missed = (expected > SURELY_DRAWN) & (np.bincount(node[chosen], minlength=len(shares)) == 0)
    for number in np.flatnonzero(missed):
        rows = np.flatnonzero(node == number)
        chosen[rows[np.argsort(key[rows])[: int(expected[number])]]] = True
    return tracks[block.track[chosen]], node[chosen], key[chosen]
