"""A fitted model: its fields, and what is known of the tracks that each was fitted to."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..core.anomaly import Calibration
from ..core.arrays import Array, changes
from ..core.energy import Loss
from ..core.raster import Raster
from ..core.tree import Tree
from ..gridding.domain import Domain
from ..routes.frames import Frames
from ..routes.network import Network
from .numbering import Numbering


@dataclass(frozen=True)
class Pooled:
    """By node: the figures of its whole cluster, which differ from its own after a merge."""

    count: Array
    speed: Array  # the tracks', in ``speed_unit``
    error: Array
    explained: Array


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
    explained: Array  # this and the next three are not saved
    movement: Array  # the integral of squared speed
    weight: Array  # of the tracks, in the mean of their errors
    duration: Array  # and in that of their speeds
    options: dict[str, Any]  # as JSON holds them
    calibration: Calibration | None = None  # None where a saved model has no "anomaly" key
    network: Network | None = None  # where routes were found, each with a grid of its own
    stability: Array | None = None  # where it was asked for
    ground_speed: Array | None = None  # None where the tracks have no time
    given_numbering: Numbering | None = None  # in place of a cluster a leaf, by size
    names: dict[int, str] = field(default_factory=dict)  # by cluster, as far as they are settled
    colours: dict[int, int] = field(default_factory=dict)  # the same: places in the palette

    @property
    def other(self) -> int | None:
        """The node of the tracks that follow no route, if there is one."""
        return self.network.other if self.network else None

    @cached_property
    def numbering(self) -> Numbering:
        return self.given_numbering or Numbering.of_leaves(self.tree, self.count, self.other)

    @cached_property
    def cluster(self) -> Array:
        """The cluster of each node; -1 for one that was split. Entry -1 is for no node."""
        return np.append(self.numbering.cluster, -1)

    @property
    def other_cluster(self) -> int | None:
        return self.numbering.other

    @cached_property
    def in_other(self) -> Array:
        """As ``cluster``: whether a node's tracks follow no route, or were dropped."""
        return self.cluster == self.other_cluster

    @cached_property
    def nodes(self) -> Array:
        """The leaves, by cluster with "other" last; and within a cluster, the largest first."""
        leaves = self.tree.leaves
        return leaves[
            np.lexsort((-self.count[leaves], self.cluster[leaves], self.in_other[leaves]))
        ]

    @cached_property
    def leads(self) -> Array:
        """The first leaf of each cluster, which stands for it."""
        return self.nodes[changes(self.cluster[self.nodes])]

    @cached_property
    def clusters(self) -> list[int]:
        """Their numbers, in the same order."""
        return list(self.cluster[self.leads].tolist())

    def parts(self, cluster: int) -> Array:
        """Its leaves, of which it has several after a merge."""
        return self.nodes[self.cluster[self.nodes] == cluster]

    def lead(self, cluster: int) -> int:
        return int(self.parts(cluster)[0])

    def shown_with(self, node: int) -> Array:
        """The nodes that a map of this one shows: its cluster's, or all below a branch."""
        return self.parts(self.cluster[node]) if self.cluster[node] >= 0 else self.tree.below(node)

    def reference(self, node: int) -> str:
        """What the user knows a node by."""
        return self.tree.paths[node] if self.numbering.refined else str(self.cluster[node])

    @property
    def n_tracks(self) -> int:
        return int(self.count[self.nodes].sum())

    @property
    def patterns(self) -> Array:
        """The leaves of the clusters that are routes or flows."""
        return self.nodes[~self.in_other[self.nodes]]

    @property
    def kinds(self) -> list[str]:
        """For each of ``clusters``: "route", "flow" or "other"."""
        as_routes = self.network or (self.loss.location_factor and self.options["preset"])
        kind = "route" if as_routes else "flow"
        return ["other" if number == self.other_cluster else kind for number in self.clusters]

    @cached_property
    def pooled(self) -> Pooled:
        nodes = np.arange(len(self.tree))
        group = np.where(self.cluster[:-1] < 0, self.cluster.max() + 1 + nodes, self.cluster[:-1])

        def total(values: Array) -> Array:
            return np.bincount(group, np.nan_to_num(values))[group]

        def mean(values: Array, weights: Array) -> Array:
            with np.errstate(invalid="ignore"):
                pooled = total(values * weights) / total(weights)
            return np.where(np.bincount(group)[group] > 1, pooled, values)

        return Pooled(
            count=total(self.count).astype(np.int64),
            speed=mean(self.track_speed, self.duration),
            error=np.sqrt(mean(self.error**2, self.weight)),
            explained=mean(self.explained * ~self.in_other[:-1], self.movement),
        )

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

    @property
    def explained_in_all(self) -> float:
        nodes = self.nodes[self.movement[self.nodes] > 0]
        explained = self.explained[nodes] * ~self.in_other[nodes]
        return float(np.average(explained, weights=self.movement[nodes])) if len(nodes) else 0.0

    @property
    def has_field(self) -> Array:
        """By node: whether its field is shown. A branch's is only where the tree is."""
        return ~self.in_other[:-1] & ((self.cluster[:-1] >= 0) | self.numbering.refined)

    @property
    def support(self) -> Array:
        """(nodes, bins): the share of a node's tracks in each bin; 0 where it has no field."""
        return self.visitors * (self.has_field / self.count.clip(min=1))[:, None]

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
