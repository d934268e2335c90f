"""What is fitted over which grid, and how tracks enter it as straight steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import VfkmError
from .arrays import Array, owners
from .grid import Axis, Grid
from .tracks import GroundTracks, Tracks, clock_of


@dataclass(frozen=True)
class Steps:
    """Straight moves between fixes. Each array's last dimension is the step."""

    track: Array
    start: Array  # (d, n), in cell units
    move: Array  # (d, n), in cell units
    weight: Array  # duration, or length where only direction counts
    velocity: Array  # (components, n)
    passing: Array  # (2, n) start and change of the time of passing; (0, n) where not fitted

    def select(self, chosen: Array) -> Steps:
        return Steps(*(values.take(chosen, axis=-1) for values in vars(self).values()))


@dataclass(frozen=True)
class Basis:
    """The grid's axes are x, y, [z], [time]. The components are u, v, [w], [time of passing].

    ``passing`` maps clock readings to 0..1. Where it is periodic, the time of passing is a point
    on a circle and takes two components.
    """

    grid: Grid
    use_speed: bool
    has_z: bool = False
    has_time: bool = False
    passing: Axis | None = None
    equal_weight: bool = False

    @cached_property
    def velocity_size(self) -> int:
        return 3 if self.has_z else 2

    @cached_property
    def components(self) -> int:
        if self.passing is None:
            return self.velocity_size
        return self.velocity_size + (2 if self.passing.periodic else 1)

    @cached_property
    def needs_time(self) -> bool:
        return self.use_speed or self.has_time or self.passing is not None

    @cached_property
    def edge_columns(self) -> int:
        return self.grid.size << self.grid.ndim

    @cached_property
    def columns(self) -> int:
        """The width of a row of moments: M, b, and the four columns that moments.py names."""
        return self.edge_columns + self.components * self.grid.size + 4

    def check(self, timed: bool, has_z: bool) -> None:
        """Refuse new tracks that lack what the fields were fitted to."""
        if self.needs_time and not timed:
            raise VfkmError(
                "The fields were fitted to timed tracks, and these have no time. Name it with "
                "`time`, or cluster with `use_speed=False`."
            )
        if self.has_z and not has_z:
            raise VfkmError("The fields have height levels, and these tracks have none. Give `z`.")

    def steps(self, tracks: Tracks) -> Steps:
        """The steps that carry weight, not yet clipped to the grid."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            steps = self._all_steps(tracks)
            probe = steps.move.sum(axis=0) + steps.velocity.sum(axis=0) + steps.passing.sum(axis=0)
            usable = (steps.weight > 0) & np.isfinite(probe + steps.weight)
        usable &= steps.track == owners(tracks.offsets)[1:]
        return steps.select(np.flatnonzero(usable))

    def _all_steps(self, tracks: Tracks) -> Steps:
        position = np.ascontiguousarray(tracks.coords[:, : self.velocity_size].T)
        start, move = position[:, :-1], np.diff(position)
        if (x := self.grid.axes[0]).periodic:
            move[0] -= x.span * np.rint(move[0] / x.span)
        weight, velocity = self._velocity(tracks, move)
        passing = np.empty((0, len(weight)))
        if tracks.time is not None and (self.has_time or self.passing):
            clock = clock_of(tracks)[:-1]
            elapsed = np.diff(tracks.time)
            if self.has_time:
                start, move = np.vstack([start, clock]), np.vstack([move, elapsed])
            if self.passing:
                passing = np.array([clock - self.passing.low, elapsed]) / self.passing.span
        cell = np.array([[axis.step] for axis in self.grid.axes])
        return Steps(
            track=owners(tracks.offsets)[:-1],
            start=self.grid.to_cells(start),
            move=move / cell,
            weight=weight,
            velocity=velocity,
            passing=passing,
        )

    def _velocity(self, tracks: Tracks, move: Array) -> tuple[Array, Array]:
        """Each step's weight and velocity: the plane's direction at the true speed."""
        if isinstance(tracks, GroundTracks):
            planar = np.sqrt(move[0] ** 2 + move[1] ** 2)
            move = move.copy()
            move[:2] *= tracks.step_length[:-1] / np.where(planar > 0, planar, 1)
        if self.use_speed and tracks.time is not None:
            weight = np.diff(tracks.time)
        else:
            weight = np.sqrt((move**2).sum(axis=0))
        return weight, move / weight
