"""Look for routes in a sample, and measure what was found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.held_out import HeldOutErrors, held_out_errors
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..gridding.domain import Domain
from ..gridding.gridded import GriddedTracks
from ..gridding.route_grids import Routed, route_tracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.corridors import Corridor
from ..routes.fields import fit_fields, score_members, with_other_unexplained
from ..routes.network import Membership
from ..routes.outlines import Outlines, outline_tracks
from ..settings.options import Settings

# A track beside a route counts if it keeps to its band as well as this share of the route's own do.
AS_CLOSE = 0.8


@dataclass(frozen=True)
class RouteTrial:
    tracks: Shards[GroundTracks]
    domain: Domain
    settings: Settings
    routed: Routed

    @classmethod
    def of(
        cls, tracks: Shards[GroundTracks], domain: Domain, settings: Settings, progress: Progress
    ) -> RouteTrial:
        return cls(
            tracks, domain, settings, route_tracks(tracks, domain, settings, Notes(), progress)
        )

    @cached_property
    def shares(self) -> Array:
        """The share of the tracks that follows each route."""
        node = np.concatenate(self.routed.members.pluck("node"))
        counts = np.bincount(node[node >= 0], minlength=self.routed.network.other + 1)
        return counts[:-1] / max(counts.sum(), 1)

    @property
    def corridors(self) -> list[Corridor]:
        """One for each of ``shares``."""
        return self.routed.network.corridors[: len(self.shares)]

    @cached_property
    def flanking(self) -> Array:
        """For each route: the tracks that go its way just beside it, over those that follow it."""
        parts = self.tracks.collect(outline_tracks, self.domain.basis, self.routed.network.clipped)
        outlines = Outlines.joined(parts)
        if not self.settings.directed:
            outlines = Outlines.joined([outlines, outlines.reversed()])

        def flanking(corridor: Corridor) -> float:
            own = corridor.followers(outlines).costs
            beside = np.concatenate(
                [flank.followers(outlines).costs for flank in corridor.flanks()]
            )
            return np.count_nonzero(beside <= np.quantile(own, AS_CLOSE)) / (AS_CLOSE * len(own))

        return np.array(list(map(flanking, self.corridors)))

    @property
    def overlap(self) -> float:
        """The share of the routes' tracks that lie in a second corridor too."""
        margin = np.concatenate(self.routed.members.pluck("margin"))
        return float(np.mean(margin[np.isfinite(margin)] < 1))

    @property
    def on_routes(self) -> Shards[Array]:
        """Whether each track follows a route."""
        return self.routed.members.map(_on_a_route, self.routed.network.other)

    @property
    def explained(self) -> float:
        """The share of all the movement that the routes' fields explain."""
        return self._errors.explained if self.shares.any() else 0.0

    @property
    def explained_on_routes(self) -> float:
        return float(1 - self._errors.error[:-1].sum() / self._errors.movement[:-1].sum())

    @cached_property
    def _errors(self) -> HeldOutErrors:
        network, members = self.routed.network, self.routed.members
        gridded = GriddedTracks.of(self.tracks, self.domain, self.routed, Progress())
        problem = gridded.problem(self.settings)
        fields = fit_fields(problem, members, network)
        scores = score_members(problem.moments, members, problem.energy.loss, fields)
        errors = held_out_errors(problem.moments, scores, problem.energy, fields)
        return with_other_unexplained(errors, network)


def _on_a_route(members: Membership, other: int) -> Array:
    return (members.node >= 0) & (members.node != other)
