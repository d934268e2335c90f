"""The number of routes: one descent through a hierarchy visits every k."""

from dataclasses import dataclass

from ...messages.progress import Progress
from ..problem import Problem
from .hierarchy import BLURS, FAINT, FEWEST_A_ROUTE, Hierarchy

# From this silhouette on, no coarser scale is tried.
ENOUGH = 0.4
# Routes stand clearly apart from these on. An even flow cut into patches gives up to 0.4 when it
# is blurred, and always less when it is not.
DISTINCT_SHARP, DISTINCT_BLURRED = 0.3, 0.43
SAMPLE_SIZES = (800, 2400)
# A larger sample is taken where the routes found have fewer tracks each than this.
AMPLE_TRACKS = 12


@dataclass(frozen=True)
class Silhouettes:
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
            if found[-1].highest >= ENOUGH:
                break
        best = max(found, key=lambda silhouettes: silhouettes.highest)
        ample = sample.n_tracks >= AMPLE_TRACKS * best.best
        if ample or sample.n_tracks == problem.n_tracks or best.highest < FAINT:
            break
    return best


def _silhouettes(sample: Problem, counts: list[int], blur: float) -> Silhouettes:
    hierarchy = Hierarchy.of(sample.moments.items[0], sample.energy, blur, counts[0])
    if len(hierarchy.block) >= FEWEST_A_ROUTE * counts[0]:
        hierarchy = hierarchy[~hierarchy.isolated]  # or each would count as a route
    found = dict.fromkeys(counts, 0.0)
    for groups in hierarchy.descent(2 * max(counts[-1], 50), counts[0]):
        if groups.count in found:
            found[groups.count] = hierarchy.silhouette(groups)
    return Silhouettes(found, blur, sample)
