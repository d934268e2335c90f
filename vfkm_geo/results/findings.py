"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import shapely

from ..discovery.verdict import Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..settings.options import Settings
from .corridors import corridor_shapes
from .judging import explained_by_chance, judge
from .names import cluster_names
from .paths import TypicalPath, cluster_paths


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    discovered: bool = False  # the options were chosen from the data

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        return cluster_paths(self.fitted, self.samples)

    @cached_property
    def corridors(self) -> dict[int, shapely.Geometry]:
        """For each node that is a route, by cluster: its polygon in the working plane."""
        if "route" not in self.fitted.kinds:
            return {}
        main = [next(paths) for _, paths in groupby(self.paths, attrgetter("node"))]
        shapes = corridor_shapes(main, *self.samples.by_cluster, self.fitted.domain.basis)
        return {path.node: shape for path, shape in zip(main, shapes, strict=True)}

    @cached_property
    def names(self) -> list[str]:
        """By cluster."""
        return cluster_names(self.fitted, self.paths)

    @cached_property
    def chance(self) -> float:
        return explained_by_chance(self.fitted, self.samples, self.settings)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.fitted, self.samples, self.settings, self.discovered)
