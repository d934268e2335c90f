"""Find the clusters of gridded tracks, and note how the search went."""

import numpy as np

from ..core.options import SearchOptions, taken
from ..core.problem import Problem
from ..core.tree import Tree
from ..discovery.cluster_count import solve
from ..gridding.gridded import GriddedTracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.fields import fit_fields
from ..settings.options import Settings


def find_clusters(
    gridded: GriddedTracks, settings: Settings, notes: Notes, progress: Progress
) -> tuple[Problem, Tree]:
    """The problem that the tracks pose, and its fields, the largest cluster's first."""
    problem = gridded.problem(settings)
    if routed := gridded.routed:
        if not isinstance(settings.init, str):
            notes.warn("`init` was not used: with `min_cluster_size`, routes need no start.")
        return problem, Tree.flat(fit_fields(problem, routed.members, routed.network))
    solution, comparison = solve(problem, taken(SearchOptions, settings), progress)
    if comparison:
        notes.add(comparison.advice())
    if not solution.converged:
        notes.add(f"Tracks were still moving after {settings.max_iter} rounds; raise `max_iter`.")
    notes.count(
        np.count_nonzero(solution.counts == 0),
        "Clusters left empty, since no track fits better in a field of its own: {n}.",
    )
    return problem, Tree.flat(solution.largest_first().fields)
