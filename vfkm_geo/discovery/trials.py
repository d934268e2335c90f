"""Quick fits of a sample, by which options are compared."""

from dataclasses import replace

from ..core.held_out import explained_share
from ..core.layout import lay_out
from ..core.moments import compute_moments
from ..core.options import EnergyOptions, GridOptions, SearchOptions, taken
from ..core.problem import Problem
from ..gridding.gridded import check_sizes
from ..gridding.projecting import Source, project_tracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import Settings
from ..tracks.layer import Layer
from .cluster_count import best_of_count
from .samples import FOR_FITTING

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

    def __init__(self, layer: Layer, settings: Settings) -> None:
        source = Source.of(replace(layer, fixes=FOR_FITTING.drawn_from(layer.fixes)))
        self.tracks, domain = project_tracks(source, settings, Notes(), None)
        x, y = domain.basis.grid.axes[:2]
        self.bounds = x.low, y.low, x.high, y.high
        self.circumference = domain.plane.circumference
        self.timed, self.seed = source.timed, settings.random_state

    def problem(self, settings: Settings) -> Problem:
        """The sample on the grid that ``settings`` ask for."""
        check_sizes(settings)
        grid = taken(GridOptions, settings)
        basis = lay_out(self.tracks, grid, self.timed, self.bounds, self.circumference)
        moments = self.tracks.map(compute_moments, basis)
        return Problem.of(moments, basis, taken(EnergyOptions, settings))

    def explained(self, settings: Settings, progress: Progress, count: int | None = None) -> float:
        """The share of held-out tracks' movement that ``count`` fields explain."""
        problem = self.problem(settings).gathered(FLOW_TRACKS, self.seed)
        count = count or max(1, min(TRIAL_CLUSTERS, problem.n_tracks // TRACKS_A_FLOW))
        search = replace(
            taken(SearchOptions, settings),
            init="k-means++",
            n_init=TRIAL_STARTS,
            max_iter=TRIAL_MAX_ITER,
        )
        return explained_share(problem, best_of_count(problem, count, search, progress).fields)
