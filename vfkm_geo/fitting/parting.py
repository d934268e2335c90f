"""Part a cluster whose one field serves groups of tracks in different regions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.basis import Basis
from ..core.cohesion import weakest_cut
from ..core.energy import Fields, Loss
from ..core.grid import Grid
from ..core.moments import Moments, compute_moments
from ..core.problem import Problem
from ..core.scoring import best_fields
from ..core.search.descent import descend
from ..core.shards import LocalShards
from ..core.tracks import GroundTracks, joined
from ..gridding.gridded import GriddedTracks
from ..messages.progress import Progress
from ..settings.options import Settings

# Tracks are compared on a grid of this many cells a side, if it is square. On a finer one, the
# short tracks of a thinly sampled flow fall into groups by chance.
LINKING_CELLS = 4
# Groups are apart if under this share of their links join them. In one flow it is over 0.085.
APART = 0.075
# A group has this many tracks and this share of its cluster; fewer are strays.
FEWEST_IN_A_GROUP, LEAST_GROUP_SHARE = 8, 0.05
# Groups are looked for among about this many tracks, since every pair in a cluster is compared.
COMPARED_TRACKS = 1000
# The weight of place afterwards: enough to keep the parts to their regions.
PARTING_WEIGHT = 0.1
# In so many rounds the borders settle. In many more, a part could wander into another region.
SETTLING_ROUNDS = 3


@dataclass(frozen=True)
class Parting:
    """A sample of the tracks, in which any fields' clusters can be parted."""

    whole: Problem  # all the tracks, where place does not count
    placed: Problem  # the same, where it does
    sample: Moments
    courses: Array  # for each of the sample's rows: its movement near each vertex

    @classmethod
    def of(cls, gridded: GriddedTracks, problem: Problem, settings: Settings) -> Parting:
        share = COMPARED_TRACKS / problem.n_tracks
        tracks = joined(gridded.tracks.collect(_drawn, gridded.moments, share))
        sample = compute_moments(tracks, gridded.basis)
        coarse = Basis(_linking_grid(gridded.basis.grid), use_speed=False)
        block = compute_moments(tracks, coarse)
        courses = block.per_track(block.rows[:, Loss(coarse).b_columns].toarray(), 0)[sample.track]
        weight = settings.location_weight or PARTING_WEIGHT
        return cls(
            problem, gridded.problem(replace(settings, location_weight=weight)), sample, courses
        )

    def groups(self, fields: Fields) -> Array:
        """Each sampled row's group, from 0."""
        loss = self.whole.energy.loss
        label = best_fields(self.sample, loss, fields)[self.sample.track]
        group = label.copy()
        for cluster in range(len(fields)):
            rows = np.flatnonzero(label == cluster)
            fewest = max(FEWEST_IN_A_GROUP, int(np.ceil(LEAST_GROUP_SHARE * len(rows))))
            for part in self._parts(rows, fewest)[1:]:
                group[part] = max(group.max() + 1, len(fields))
        return group

    def parted(self, fields: Fields, on_sample: bool = False) -> Fields:
        """A field for each group, under the loss of ``placed``."""
        group, loss = self.groups(fields), self.whole.energy.loss
        count = max(group.max(initial=0) + 1, len(fields))
        backwards = self.sample.cheapest(loss.coefficients(fields)) >= len(fields)
        sums = loss.fold(self.sample.sums(group + count * backwards, loss.senses * count))
        few = self.placed.posed_by(LocalShards([self.sample]))
        problem = few if on_sample else self.placed
        settled = descend(problem, few.energy.fit(sums), SETTLING_ROUNDS, Progress())
        return settled.largest_first().fields

    def _parts(self, rows: Array, fewest: int) -> list[Array]:
        if len(rows) < 2 * fewest:
            return [rows]
        directed = self.whole.energy.loss.directed
        conductance, side = weakest_cut(self.courses[rows], fewest, directed)
        if conductance >= APART:
            return [rows]
        return self._parts(rows[side], fewest) + self._parts(rows[~side], fewest)


def _linking_grid(grid: Grid) -> Grid:
    """With nearly square cells."""
    x, y = grid.axes[:2]
    stretch = np.sqrt(x.span / y.span)
    nx, ny = np.round(LINKING_CELLS * np.array([stretch, 1 / stretch])).clip(2).astype(int).tolist()
    return Grid((replace(x, size=nx + 1), replace(y, size=ny + 1)))


def _drawn(tracks: GroundTracks, block: Moments, share: float) -> GroundTracks:
    key = block.uniform(4)
    return tracks[block.track[(key < share) | (key == key.min(initial=1))]]
