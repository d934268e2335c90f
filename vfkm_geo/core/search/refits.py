"""Search again on samples of the tracks, to see whether the same clusters come back."""

from dataclasses import replace

import numpy as np

from ...messages.progress import Progress
from ..agreement import REFITS
from ..energy import Fields
from ..options import SearchOptions
from ..problem import Problem
from .descent import descend
from .starts import COMPARING_ROUNDS, best_solution

# Larger data is refitted on a sample of this many, which can only understate its stability.
REFITTED_TRACKS = 2000
# One start of each kind. The answer and the last refit's winner stand in for the others.
FRESH_STARTS = 2


def refit_fields(
    problem: Problem, answer: Fields, options: SearchOptions, progress: Progress
) -> list[Fields]:
    """The best fields for each sample. Starting from ``answer`` alone would flatter it."""
    sample = problem.gathered(REFITTED_TRACKS, options.random_state)
    part = np.arange(sample.n_tracks) % REFITS
    search = replace(
        options, init="k-means++", n_init=FRESH_STARTS, max_iter=COMPARING_ROUNDS, merge_split=0
    )
    refits, rival = [], None
    for number in range(REFITS):
        own = progress.part(number / REFITS, (number + 1) / REFITS)
        rest = sample.subset(sample.moments.scatter([(part != number) | (sample.n_tracks == 1)]))
        count = min(len(answer), rest.n_tracks)
        seeded = replace(search, random_state=options.random_state + number)
        fresh = best_solution(rest, count, seeded, own, faint_silhouette=0).fields
        starts = [answer, fresh] if rival is None else [answer, fresh, rival]
        kept, *others = (descend(rest, start, options.max_iter, own) for start in starts)
        other = min(others, key=lambda solution: solution.energy)
        refits.append(other.fields if other.energy < kept.energy else kept.fields)
        rival = other.fields
    return refits
