"""How many routes the preset should fit, and how clearly they stand apart.

A silhouette, from -1 to 1, says how much nearer tracks are to their own group than to the next.
"""

from dataclasses import dataclass

from ..core.problem import Problem
from ..core.search.hierarchy import BLURS, FEWEST_A_ROUTE, Hierarchy
from ..messages.progress import Progress

# Below this, the silhouette is noise and cannot choose k, so the tracks are compared as flows.
NO_ROUTES = 0.15
# Below this, the tracks do not gather into routes, and a larger sample is wasted.
FAINT = 0.25
# Routes stand clearly apart from this on. An even flow that is cut into patches gives less.
DISTINCT_SHARP = 0.3
# From this on, no coarser scale is tried, since it could only merge routes that are plain already.
SHARP_ENOUGH = 0.4
# As DISTINCT_SHARP, for blurred tracks: an even flow then gives up to 0.4.
DISTINCT_BLURRED = 0.43
# One route has no neighbour to stand apart from, so it must reach this, or a loose flow would win.
ONE_ROUTE = 0.6

# The second is taken where the first holds too few tracks of each route.
SAMPLE_SIZES = (800, 2400)
# Too few is under this many.
AMPLE_TRACKS = 12
# The descent starts from at least this many groups, so that early merges can be undone.
FEWEST_FIRST_GROUPS = 100


@dataclass(frozen=True)
class Silhouettes:
    """The silhouette of each number of routes, on one sample at one scale."""

    by_count: dict[int, float]
    blur: float
    sample: Problem

    @property
    def best(self) -> int:
        return max(self.by_count, key=self.by_count.__getitem__)

    @property
    def highest(self) -> float:
        return self.by_count[self.best]

    @property
    def distinct(self) -> bool:
        return self.highest >= (DISTINCT_BLURRED if self.blur else DISTINCT_SHARP)


def route_silhouettes(
    problem: Problem, counts: list[int], seed: int, progress: Progress
) -> Silhouettes:
    """At the finest scale where routes are distinct; or else at the one where they are most so."""
    for number, size in enumerate(SAMPLE_SIZES):
        sample, found = problem.gathered(max(size, 2 * counts[0]), seed), list[Silhouettes]()
        for blur in BLURS:
            progress((number * len(BLURS) + len(found)) / len(SAMPLE_SIZES) / len(BLURS))
            found.append(_silhouettes(sample, counts, blur))
            if found[-1].highest >= SHARP_ENOUGH:
                break
        best = max(found, key=lambda silhouettes: silhouettes.highest)
        ample = sample.n_tracks >= AMPLE_TRACKS * best.best
        if ample or sample.n_tracks == problem.n_tracks or best.highest < FAINT:
            break
    return best


def _silhouettes(sample: Problem, counts: list[int], blur: float) -> Silhouettes:
    """One descent through a hierarchy visits every count."""
    hierarchy = Hierarchy.of(sample.moments.items[0], sample.energy, blur, counts[0])
    if len(hierarchy.block) >= FEWEST_A_ROUTE * counts[0]:
        hierarchy = hierarchy[~hierarchy.isolated]  # or each would count as a route
    found = dict.fromkeys(counts, 0.0)
    for groups in hierarchy.descent(max(2 * counts[-1], FEWEST_FIRST_GROUPS), counts[0]):
        if groups.count in found:
            silhouette = hierarchy.silhouette(groups)
            if groups.count > 1 or silhouette >= ONE_ROUTE:
                found[groups.count] = silhouette
    return Silhouettes(found, blur, sample)
