"""Quick fits of a sample, by which options are compared."""

from dataclasses import replace

import numpy as np

from ..core.agreement import adjusted_rand_index, contingency
from ..core.arrays import Array
from ..core.basis import Basis
from ..core.energy import Fields
from ..core.held_out import explained_share
from ..core.layout import lay_out
from ..core.moments import DURATION, SQUARED_SPEED, Moments, compute_moments
from ..core.options import EnergyOptions, GridOptions, SearchOptions, taken
from ..core.problem import Problem
from ..core.scoring import Scores, best_fields, score
from ..core.search.refits import refit_fields
from ..core.shards import Shards
from ..gridding.gridded import check_sizes
from ..gridding.projecting import Source, project_tracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import FEW_STARTS, Settings
from ..tracks.layer import Layer
from .cluster_count import best_of_count
from .evidence import nothing_moves, small_and_still
from .samples import FOR_FITTING, SampleSize

# A few smooth fields need no more tracks than this.
FLOW_TRACKS = 1000
# Options are compared at the default number of clusters, since the right one is not yet known.
TRIAL_CLUSTERS = 4
# With fewer tracks each, fields follow single tracks.
TRACKS_A_FLOW = 8
# A trial need only rank the options, so its search is short.
TRIAL_STARTS, TRIAL_MAX_ITER = 2, 10
TRIAL_SEED = 0


class Trials:
    """A sample of whole tracks, which is cleaned and projected once."""

    def __init__(self, layer: Layer, settings: Settings, size: SampleSize = FOR_FITTING) -> None:
        check_sizes(settings)
        source = Source.of(replace(layer, fixes=size.drawn_from(layer.fixes)))
        self.tracks, self.domain = project_tracks(source, settings, Notes(), None)
        self.timed = source.timed
        self.is_whole = sum(map(len, source.shards.items)) == len(layer.fixes)
        self._cut: dict[GridOptions, tuple[Shards[Moments], Basis]] = {}

    @property
    def are_still(self) -> bool:
        """Whether the fixes only scatter, so that there is nothing to sort."""
        planar = self.domain.plane.crs is None
        parts = self.tracks.collect(small_and_still, self.domain.basis, planar)
        return nothing_moves(*np.hstack(parts))

    def problem(self, settings: Settings) -> Problem:
        """The sample on the grid that ``settings`` ask for."""
        check_sizes(settings)
        if (grid := taken(GridOptions, settings)) not in self._cut:
            x, y = self.domain.basis.grid.axes[:2]
            bounds = x.low, y.low, x.high, y.high
            basis = lay_out(self.tracks, grid, self.timed, bounds, self.domain.plane.circumference)
            self._cut[grid] = self.tracks.map(compute_moments, basis), basis
        return Problem.of(*self._cut[grid], taken(EnergyOptions, settings))

    def explained(
        self,
        settings: Settings,
        progress: Progress,
        count: int | None = None,
        among: Shards[Array] | None = None,
    ) -> float:
        """The share of held-out tracks' movement that ``count`` fields explain.

        ``among`` is a mask of the tracks to fit; by default all.
        """
        problem = self.problem(settings)
        if among is not None:
            problem = problem.subset(problem.moments.map(_rows_of, among))
        problem = problem.gathered(FLOW_TRACKS, TRIAL_SEED)
        count = count or max(1, min(TRIAL_CLUSTERS, problem.n_tracks // TRACKS_A_FLOW))
        search = replace(search_of(settings), n_init=TRIAL_STARTS, max_iter=TRIAL_MAX_ITER)
        return explained_share(problem, best_of_count(problem, count, search, progress).fields)

    def scores(self, settings: Settings, count: int) -> Shards[Scores]:
        """Of the tracks in ``count`` clusters."""
        problem, search = self.problem(settings), replace(search_of(settings), n_init=FEW_STARTS)
        fields = best_of_count(problem, count, search, Progress()).fields
        return problem.moments.map(score, problem.energy.loss, fields)

    def agreement(self, settings: Settings, progress: Progress) -> float:
        """The mean adjusted Rand index between the clusters and those of refits."""
        problem = self.problem(settings)
        search = replace(search_of(settings), n_init=FEW_STARTS)
        fields = best_of_count(problem, settings.n_clusters, search, progress.part(0, 0.3)).fields
        refits = refit_fields(problem, len(fields), search, progress.part(0.3, 1))
        own, *others = (_labels(problem, each) for each in (fields, *refits))
        tables = (contingency(own, other, (len(fields),) * 2) for other in others)
        return float(np.mean([adjusted_rand_index(table) for table in tables]))

    def squared_speed(self, settings: Settings) -> float:
        """Its mean, which is the squared error of no field at all."""
        total = self.problem(settings).energy.total
        return float(total[SQUARED_SPEED] / total[DURATION]) or 1.0


def search_of(settings: Settings) -> SearchOptions:
    """For a trial, whose outcome must not depend on the user's seed."""
    return replace(taken(SearchOptions, settings), init="k-means++", random_state=TRIAL_SEED)


def _labels(problem: Problem, fields: Fields) -> Array:
    return np.concatenate(problem.moments.collect(best_fields, problem.energy.loss, fields))


def _rows_of(block: Moments, tracks: Array) -> Array:
    return tracks[block.track]
