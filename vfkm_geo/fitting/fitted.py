"""A fitted model: its fields, and what is known of the tracks that each was fitted to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.anomaly import Calibration
from ..core.arrays import Array
from ..core.energy import Loss
from ..core.tree import Tree
from ..gridding.domain import Domain


@dataclass(frozen=True)
class FittedModel:
    """Arrays have an entry for each node of the tree."""

    domain: Domain
    loss: Loss
    tree: Tree
    visitors: Array  # (nodes, bins): tracks that pass through each bin
    count: Array
    speed: Array
    error: Array
    error_limit: Array
    explained: Array  # this and the next are not saved
    movement: Array  # the integral of squared speed
    options: dict[str, Any]  # as JSON holds them
    calibration: Calibration | None = None  # None where a saved model has no "anomaly" key

    @cached_property
    def nodes(self) -> Array:
        """The node of each cluster, largest first."""
        leaves = self.tree.leaves
        return leaves[np.argsort(-self.count[leaves], kind="stable")]

    @cached_property
    def cluster(self) -> Array:
        """The cluster of each node; -1 for one that was split. Entry -1 is for no node."""
        cluster = np.full(len(self.tree) + 1, -1)
        cluster[self.nodes] = np.arange(len(self.nodes))
        return cluster

    @property
    def explained_in_all(self) -> float:
        nodes = self.nodes[self.movement[self.nodes] > 0]
        return (
            float(np.average(self.explained[nodes], weights=self.movement[nodes]))
            if len(nodes)
            else 0.0
        )

    @property
    def support(self) -> Array:
        return self.visitors / self.count.clip(min=1)[:, None]

    @property
    def speed_unit(self) -> str:
        """Empty where only direction was clustered."""
        if not self.domain.basis.use_speed:
            return ""
        return "units/s" if self.domain.plane.crs is None else "m/s"
