"""Quick fits of a sample, by which options are compared."""

from dataclasses import replace

from ..core.arrays import Array
from ..core.held_out import explained_share
from ..core.layout import lay_out
from ..core.moments import Moments, compute_moments
from ..core.options import EnergyOptions, GridOptions, SearchOptions, taken
from ..core.problem import Problem
from ..core.shards import Shards
from ..gridding.gridded import check_sizes
from ..gridding.projecting import Source, project_tracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import Settings
from ..tracks.layer import Layer
from .cluster_count import best_of_count
from .samples import FOR_FITTING, SampleSize

# A few smooth fields need no more tracks than this.
FLOW_TRACKS = 1000
# Options are compared at the default number of clusters, since the right one is not yet known.
TRIAL_CLUSTERS = 4
# With fewer tracks each, fields follow single tracks.
TRACKS_A_FLOW = 8
# A trial need only rank the options, so its search is short.
TRIAL_STARTS, TRIAL_MAX_ITER = 2, 10


class Trials:
    """A sample of whole tracks, which is cleaned and projected once."""

    def __init__(self, layer: Layer, settings: Settings, size: SampleSize = FOR_FITTING) -> None:
        check_sizes(settings)
        source = Source.of(replace(layer, fixes=size.drawn_from(layer.fixes)))
        self.tracks, self.domain = project_tracks(source, settings, Notes(), None)
        self.timed, self.seed = source.timed, settings.random_state
        self.is_whole = sum(map(len, source.shards.items)) == len(layer.fixes)

    def problem(self, settings: Settings) -> Problem:
        """The sample on the grid that ``settings`` ask for."""
        check_sizes(settings)
        grid = taken(GridOptions, settings)
        x, y = self.domain.basis.grid.axes[:2]
        bounds = x.low, y.low, x.high, y.high
        basis = lay_out(self.tracks, grid, self.timed, bounds, self.domain.plane.circumference)
        moments = self.tracks.map(compute_moments, basis)
        return Problem.of(moments, basis, taken(EnergyOptions, settings))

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
        problem = problem.gathered(FLOW_TRACKS, self.seed)
        count = count or max(1, min(TRIAL_CLUSTERS, problem.n_tracks // TRACKS_A_FLOW))
        search = replace(
            taken(SearchOptions, settings),
            init="k-means++",
            n_init=TRIAL_STARTS,
            max_iter=TRIAL_MAX_ITER,
        )
        return explained_share(problem, best_of_count(problem, count, search, progress).fields)


def _rows_of(block: Moments, tracks: Array) -> Array:
    return tracks[block.track]
