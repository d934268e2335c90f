"""A result's routes, and the cluster that each track joins by them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.grid import Grid
from .assigning import Following
from .corridors import Corridor
from .frames import Frames


@dataclass(frozen=True)
class Membership:
    """For every track of a shard."""

    node: Array  # -1 for one with no usable step
    margin: Array
    backwards: Array

    def count(self) -> int:
        """The tracks that have a cluster."""
        return int(np.count_nonzero(self.node >= 0))


@dataclass(frozen=True)
class Network:
    """Nodes from 0 are the routes. The one after them is "other", for tracks that follow none."""

    corridors: list[Corridor]
    node: Array  # of each corridor; "other" for a route that was not among those kept
    frames: Frames  # of each node
    clipped: bool  # whether movement outside the domain's grid is ignored

    @classmethod
    def of(cls, corridors: list[Corridor], most: int, grid: Grid, clipped: bool) -> Network:
        """The first ``most`` are kept. The rest stay known, or their tracks would join those."""
        kept = corridors[:most]
        node = np.arange(len(corridors)).clip(max=len(kept))
        return cls(corridors, node, Frames.around(kept, grid), clipped)

    @property
    def other(self) -> int:
        return len(self.frames) - 1

    def membership(self, following: Following, track: Array, n_tracks: int) -> Membership:
        """``track`` numbers those of the shard's tracks that ``following`` is about."""
        node, margin = np.full(n_tracks, -1), np.full(n_tracks, np.nan)
        backwards = np.zeros(n_tracks, dtype=bool)
        node[track] = np.append(self.node, self.other)[following.corridor]
        margin[track] = np.where(node[track] == self.other, np.nan, following.margin)
        backwards[track] = following.backwards
        return Membership(node, margin, backwards)
