"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import shapely

from ..core.arrays import Array
from ..core.scoring import Scores
from ..core.shards import Shards
from ..discovery.certainty import in_a_continuum, remarks
from ..discovery.verdict import Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..gridding.gridded import GriddedTracks
from ..messages.notes import Note
from ..settings.options import Settings
from .commonest import ValueCounts, commonest
from .corridors import corridor_shapes
from .courses import courses_of
from .ends import Ends, ends_of
from .judging import explained_by_chance, judge
from .medians import medians_of
from .names import cluster_names, naming_notes
from .palette import chosen_colours
from .paths import TypicalPath, cluster_paths, main_paths
from .reverses import reverse_nodes
from .ways import ways_of


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    continuum: Array  # by node: whether no gap parts it from another
    medians: Array  # (2, nodes): the length and the duration of each one's cluster's tracks
    discovered: bool = False  # the options were chosen from the data
    values: ValueCounts = field(default_factory=dict)  # of the `name_by` column

    @classmethod
    def of(
        cls,
        gridded: GriddedTracks,
        fitted: FittedModel,
        scores: Shards[Scores],
        settings: Settings,
        discovered: bool = False,
        values: ValueCounts | None = None,
    ) -> Findings:
        continuum = in_a_continuum(scores, len(fitted.tree))
        if fitted.network:  # routes are parted only by gaps, though their children may not be
            continuum[: fitted.network.other + 1] = False
        return cls(
            fitted=fitted,
            samples=Samples(gridded, scores, fitted),
            settings=settings,
            continuum=continuum,
            medians=medians_of(gridded.tracks, scores, fitted),
            discovered=discovered,
            values=values or {},
        )

    def __getstate__(self) -> dict[str, object]:
        """Without the ends, which hold the whole gazetteer, and are soon found again."""
        return {name: value for name, value in vars(self).items() if name != "ends"}

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        return cluster_paths(self.fitted, self.samples)

    @cached_property
    def corridors(self) -> dict[int, shapely.Geometry]:
        """For each node that is a route, by cluster: its polygon in the working plane."""
        if "route" not in self.fitted.kinds:
            return {}
        main = list(main_paths(self.paths).values())
        shapes = corridor_shapes(main, *self.samples.by_cluster, self.fitted.domain.basis)
        return {path.node: shape for path, shape in zip(main, shapes, strict=True)}

    @cached_property
    def courses(self) -> dict[int, str]:
        """By node."""
        return courses_of(self.fitted, self.paths)

    @cached_property
    def ways(self) -> dict[int, Array]:
        """By node: the main path between its tracks' termini."""
        return ways_of(self.fitted, self.paths, *self.samples.by_cluster)

    @cached_property
    def ends(self) -> dict[int, Ends]:
        """By node, where there are places to go by."""
        return ends_of(self.fitted, self.ways)

    @cached_property
    def reverses(self) -> dict[int, int]:
        """For each node that is a route and has one: the node that comes back the same way."""
        return reverse_nodes(self.fitted, self.ways)

    @cached_property
    def reverse(self) -> dict[int, int]:
        """The same by cluster. A merged one goes by its largest part."""
        cluster, leads = self.fitted.cluster.tolist(), set(self.fitted.leads.tolist())
        return {cluster[a]: cluster[b] for a, b in self.reverses.items() if {a, b} <= leads}

    @cached_property
    def pairs(self) -> list[tuple[int, ...]]:
        """Each flow or route, together with its reverse if it has one. The busiest come first."""
        fitted = self.fitted
        count = dict(zip(fitted.clusters, fitted.pooled.count[fitted.leads], strict=True))
        numbers = [number for number in fitted.clusters if number != fitted.other_cluster]
        pairs = {tuple(sorted({number, self.reverse.get(number, number)})) for number in numbers}
        return sorted(pairs, key=lambda pair: (-sum(count[number] for number in pair), pair))

    @cached_property
    def settled(self) -> FittedModel:
        """The model, with a name and a colour for every cluster."""
        colours = chosen_colours(self.pairs, self.fitted.colours)
        return replace(self.fitted, names=self.names, colours=colours)

    @cached_property
    def names(self) -> dict[int, str]:
        """By cluster. Those that the model has already are kept."""
        fitted, values = self.fitted, commonest(self.values)
        pinned = {n: name for number, name in fitted.names.items() for n in fitted.parts(number)}
        names = cluster_names(fitted, self.paths, self.courses, self.ends, values, pinned)
        return {
            number: names[node] for number, node in zip(fitted.clusters, fitted.leads, strict=True)
        }

    @cached_property
    def notes_on_names(self) -> list[Note]:
        return naming_notes(self.fitted, self.ends, self.values, self.settings.name_by)

    @cached_property
    def chance(self) -> float:
        return explained_by_chance(self.fitted, self.samples, self.settings)

    @cached_property
    def remarks(self) -> list[Note]:
        """On how sure the clusters are."""
        fitted = self.fitted
        nodes = fitted.leads[~fitted.in_other[fitted.leads]]
        stability = None if fitted.stability is None else fitted.stability[nodes]
        share = fitted.pooled.count[nodes] / fitted.n_tracks
        # A merge may have closed the very border that had no gap.
        continuum = self.continuum[nodes] & (fitted.count[nodes] == fitted.pooled.count[nodes])
        return remarks(fitted.cluster[nodes], continuum, stability, share)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.fitted, self.samples, self.settings, self.discovered)
