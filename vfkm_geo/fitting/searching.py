"""Find the clusters of gridded tracks, and note how the search went."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.energy import Fields
from ..core.options import SearchOptions, taken
from ..core.problem import Problem
from ..core.search.refits import refit_fields
from ..core.tree import Tree
from ..discovery.cluster_count import solve
from ..gridding.gridded import GriddedTracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.fields import fit_fields
from ..settings.options import Settings
from .measuring import Measured, measure_clusters
from .parting import Parting
from .stability import Stability, flow_stability, route_stability


@dataclass(frozen=True)
class Found:
    problem: Problem
    tree: Tree  # the largest cluster's field first
    stability: Stability | None
    parted: bool = False  # whether `contiguous` made more clusters

    def measured(self, gridded: GriddedTracks, settings: Settings) -> Measured:
        measured = measure_clusters(gridded, self.problem.energy, self.tree, settings)
        return self.stability.added_to(*measured) if self.stability else measured


def find_clusters(
    gridded: GriddedTracks, settings: Settings, notes: Notes, progress: Progress
) -> Found:
    """Fit the fields; and refit them on samples, if stability is asked for."""
    problem, search = gridded.problem(settings), taken(SearchOptions, settings)
    end = 0.7 if settings.stability else 1
    refitting = progress.part(end, 1, "Refitting samples")
    if routed := gridded.routed:
        if not isinstance(settings.init, str):
            notes.warn("`init` was not used: with `min_cluster_size`, routes need no start.")
        found = Found(problem, Tree.flat(fit_fields(problem, routed.members, routed.network)), None)
        if not settings.stability:
            return found
        return replace(found, stability=route_stability(gridded, routed, settings, refitting))
    fields = _best_fields(problem, search, notes, progress.part(0, end))
    refits = []
    if settings.stability:
        refits = refit_fields(problem, len(fields), search, refitting)
    parting = Parting.of(gridded, problem, settings) if settings.contiguous else None
    if parting and (count := parting.groups(fields).max() + 1) > len(fields):
        notes.add(
            f"Clusters were parted where one field served groups of tracks that share no stretch "
            f"in one direction, so {len(fields)} became {count}."
        )
        problem, fields = parting.placed, parting.parted(fields)
        refits = [parting.parted(refit, on_sample=True) for refit in refits]
    stability = flow_stability(problem, fields, refits) if refits else None
    return Found(problem, Tree.flat(fields), stability, bool(parting and problem is parting.placed))


def _best_fields(
    problem: Problem, search: SearchOptions, notes: Notes, progress: Progress
) -> Fields:
    solution, comparison = solve(problem, search, progress)
    if comparison:
        notes.add(comparison.advice())
    if not solution.converged:
        notes.add(f"Tracks were still moving after {search.max_iter} rounds; raise `max_iter`.")
    notes.count(
        np.count_nonzero(solution.counts == 0),
        "Clusters left empty, since no track fits better in a field of its own: {n}.",
    )
    return solution.largest_first().fields
