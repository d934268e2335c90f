"""Search again on samples of the tracks, to see whether the same clusters come back."""

from dataclasses import replace

import numpy as np

from ...messages.progress import Progress
from ..agreement import REFITS
from ..energy import Fields
from ..options import SearchOptions
from ..problem import Problem
from .descent import descend
from .starts import best_solution

# Larger data is refitted on a sample of this many, which can only understate its stability.
REFITTED_TRACKS = 2000
# One start of each kind a sample. The samples share them, so each has as many as a whole search.
FRESH_STARTS = 2
# Fields from another sample show their worth after this many rounds.
TRYING_ROUNDS = 3


def refit_fields(
    problem: Problem, count: int, options: SearchOptions, progress: Progress
) -> list[Fields]:
    """The best fields for each sample. None starts from the answer, which would flatter it."""
    whole = problem.gathered(REFITTED_TRACKS, options.random_state)
    part = np.arange(whole.n_tracks) % REFITS
    samples = [
        whole.subset(whole.moments.scatter([(part != number) | (whole.n_tracks == 1)]))
        for number in range(REFITS)
    ]
    search = replace(options, init="k-means++", n_init=FRESH_STARTS, merge_split=0)
    count, starts = min(count, samples[0].n_tracks), []
    for number, sample in enumerate(samples):
        seeded = replace(search, random_state=options.random_state + number)
        own = progress.part(number / REFITS, (number + 1) / REFITS)
        starts.append(best_solution(sample, count, seeded, own, faint_silhouette=0).fields)
    return [_best_from(starts, sample, options.max_iter) for sample in samples]


def _best_from(starts: list[Fields], sample: Problem, max_iter: int) -> Fields:
    tried = (descend(sample, start, TRYING_ROUNDS, Progress()) for start in starts)
    best = min(tried, key=lambda solution: solution.energy)
    return descend(sample, best.fields, max_iter, Progress()).fields
