"""A fitted model: its fields, and what is known of the tracks that each was fitted to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.anomaly import Calibration
from ..core.arrays import Array
from ..core.energy import Loss
from ..core.raster import Raster
from ..core.tree import Tree
from ..gridding.domain import Domain
from ..routes.frames import Frames
from ..routes.network import Network


@dataclass(frozen=True)
class FittedModel:
    """Arrays have an entry for each node of the tree."""

    domain: Domain
    loss: Loss
    tree: Tree
    visitors: Array  # (nodes, bins): tracks that pass through each bin
    count: Array
    speed: Array  # in the fields' own unit, as the errors are
    error: Array
    error_limit: Array
    explained: Array  # this and the next are not saved
    movement: Array  # the integral of squared speed
    options: dict[str, Any]  # as JSON holds them
    calibration: Calibration | None = None  # None where a saved model has no "anomaly" key
    network: Network | None = None  # where routes were found, each with a grid of its own
    stability: Array | None = None  # where it was asked for
    ground_speed: Array | None = None  # None where the tracks have no time

    @property
    def other(self) -> int | None:
        """The node of the tracks that follow no route, if there is one."""
        return self.network.other if self.network else None

    @cached_property
    def nodes(self) -> Array:
        """The node of each cluster, largest first and "other" last."""
        leaves = self.tree.leaves
        return leaves[np.lexsort((-self.count[leaves], leaves == self.other))]

    @property
    def n_tracks(self) -> int:
        return int(self.count[self.nodes].sum())

    @property
    def patterns(self) -> Array:
        """The nodes of the clusters that are routes or flows."""
        return self.nodes[self.nodes != self.other]

    @property
    def kinds(self) -> list[str]:
        """By cluster: "route", "flow" or "other"."""
        kind = (
            "route"
            if self.network or (self.loss.location_factor and self.options["preset"])
            else "flow"
        )
        return ["other" if node == self.other else kind for node in self.nodes]

    @cached_property
    def raster(self) -> Raster:
        """The bins of each node's grid, which ``frames`` lays in the working plane."""
        return Raster(self.loss.basis.grid, self.domain.raster.arrows)

    @cached_property
    def frames(self) -> Frames:
        if self.network:
            return self.network.frames[self.tree.roots]
        return Frames.unchanging(len(self.tree))

    def spacing(self, node: Array | int) -> Array:
        """How far apart each node's arrows stand in the working plane."""
        return self.raster.spacing * self.frames.side[node]

    def bin_centres(self, node: Array | int, bins: Array) -> Array:
        """(d, n) points of the working plane."""
        return self.frames.to_plane(node, self.raster.centres(bins))

    def velocity(self, node: Array | int, points: Array) -> Array:
        """(n, components): the field of each node at (d, n) points of the working plane."""
        on_grid = self.frames.to_grid(node, points, self.domain.turn) if self.network else points
        which = np.broadcast_to(node, points.shape[1])
        return self.loss.basis.grid.interpolate(self.tree.fields.values, which, on_grid)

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
        """(nodes, bins): the share of a node's tracks in each bin; 0 for "other"."""
        has_field = np.arange(len(self.tree)) != self.other
        return self.visitors * (has_field / self.count.clip(min=1))[:, None]

    @property
    def clipped(self) -> bool:
        """Whether only what lies in the domain's grid counts. A route may lie off it."""
        return self.network.clipped if self.network else True

    @property
    def track_speed(self) -> Array:
        """The mean speed of each node's tracks, in ``speed_unit``."""
        return self.speed if self.ground_speed is None else self.ground_speed

    @property
    def speed_unit(self) -> str:
        """Of the tracks' speeds. Empty where they have no time."""
        if self.ground_speed is None:
            return ""
        return "units/s" if self.domain.plane.crs is None else "m/s"

    @property
    def field_unit(self) -> str:
        """Of the fields' speeds and errors. Empty where only direction was clustered."""
        return self.speed_unit if self.domain.basis.use_speed else ""
