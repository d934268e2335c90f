"""A data set's moments together with its energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import VfkmError
from ..options import Settings
from .arrays import Array
from .energy import Energy, priced_tariff
from .moments import COUNT, Moments
from .shards import Shards
from .space import Space


@dataclass(frozen=True)
class Problem:
    blocks: Shards  # of Moments
    energy: Energy

    @classmethod
    def of(cls, blocks: Shards, space: Space, settings: Settings) -> Problem:
        total = _total(blocks)
        tariff = priced_tariff(
            space, total, settings.directed, settings.timing_weight, settings.location_weight
        )
        return cls(blocks, Energy(tariff, total, settings.smoothness))

    @property
    def n_tracks(self) -> int:
        return round(self.energy.total[COUNT])

    def subset(self, chosen: Shards) -> Problem:
        """The same problem on the rows chosen by a mask a shard."""
        blocks = self.blocks.map(Moments.select, chosen)
        return Problem(blocks, Energy(self.energy.tariff, _total(blocks), self.energy.smoothness))

    def sample(self, size: int, salt: int) -> Problem:
        """About ``size`` tracks at random, the same whatever their order; or all, if few more."""
        if self.n_tracks <= 1.5 * size:
            return self
        chosen = self.blocks.map(_drawn, size / self.n_tracks, salt)
        # Copies of one track are drawn together, so a layer of copies may yield too few.
        return self.subset(chosen) if sum(chosen.collect(np.sum)) > size / 2 else self


def _drawn(block: Moments, share: float, salt: int) -> Array:
    return block.uniform(salt) < share


def _total(blocks: Shards) -> Array:
    total = np.sum(blocks.collect(Moments.total), axis=0)
    if not total[COUNT]:
        raise VfkmError(
            "No track moves within the grid. Check `extent`, and that each track has two "
            "fixes at different times."
        )
    if not np.isfinite(total).all():
        raise VfkmError("Some speeds are too large to square. Check the times, or set `max_speed`.")
    return total
