"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from dataclasses import dataclass
from functools import cached_property

from ..core.paths import TypicalPath, typical_paths
from ..discovery.chance import estimate_chance
from ..discovery.verdict import Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..settings.options import Settings
from .names import cluster_names


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    discovered: bool = False  # the options were chosen from the data

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        loss = self.fitted.loss
        paths = typical_paths(*self.samples.by_cluster, loss.basis, loss.directed)
        cluster = self.fitted.cluster
        return sorted(paths, key=lambda path: cluster[path.node])

    @cached_property
    def names(self) -> list[str]:
        """By cluster."""
        return cluster_names(self.fitted, self.paths)

    @cached_property
    def verdict(self) -> Verdict:
        fitted, nodes = self.fitted, self.fitted.nodes
        fields, counts = fitted.tree.fields[nodes], fitted.count[nodes]
        chance = estimate_chance(
            self.samples.overall, fitted.domain.basis, fields, counts, self.settings
        )
        return Verdict(
            explained=fitted.explained_in_all,
            chance=chance,
            n_tracks=self.n_tracks,
            discovered=self.discovered,
            cut_into_trips=self.settings.trips,
        )

    @property
    def n_tracks(self) -> int:
        return int(self.fitted.count[self.fitted.nodes].sum())
