"""Rename, merge, split and drop clusters. Only a split fits anything."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.problem import Problem
from ..core.scoring import Scores
from ..core.shards import Shards
from ..errors import VfkmError
from ..gridding.gridded import GriddedTracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import OPTIONS, Settings
from .edits import OTHER, Edits, joined
from .fitted import FittedModel
from .measuring import Measured, measure_clusters
from .refining import Splitter, chosen_clusters
from .stability import Stability

# A merged cluster's name lists this many of its parts; more would fill a legend.
MOST_NAMED_PARTS = 2


@dataclass(frozen=True)
class Editor:
    """A fit, and what is needed to split its clusters. The fit's names are all known."""

    fitted: FittedModel
    scores: Shards[Scores]
    gridded: GriddedTracks
    problem: Problem
    settings: Settings

    def edited(self, edits: Edits, notes: Notes, progress: Progress) -> Measured:
        """Clusters that ``edits`` leave alone keep their tracks, their number and their name."""
        before = self.fitted
        fitted, scores = self._split(edits.split, notes, progress)
        for number in edits.split:
            parts = np.unique(fitted.cluster[_leaves_below(fitted, before.parts(number))])
            if len(parts) < 2:
                raise VfkmError(
                    f"Cluster {number} cannot be split: its tracks are too few, or too alike for "
                    "two fields. Leave it out of `split`."
                )
            notes.add(f"Edit: {_called(before, number)} was split into {joined(parts)}.")
        cluster, other, names = fitted.cluster[:-1].copy(), fitted.other_cluster, dict(fitted.names)
        if edits.drop and other is None:
            other = int(cluster.max()) + 1
            names[other] = OTHER
        for number in edits.drop:
            cluster[cluster == number] = other
            del names[number]
            notes.add(
                f"Edit: {_called(before, number)} was dropped, and its tracks are in {other}."
            )
        for kept, *others in edits.merge:
            cluster[np.isin(cluster, others)] = kept
            names[kept] = _merged_name([names.pop(n) for n in _by_size(before, [kept, *others])])
            called = joined(_called(before, number) for number in (kept, *others))
            notes.add(f"Edit: {called} were merged into {kept}.")
        for number, name in edits.rename.items():
            now = next((group[0] for group in edits.merge if number in group), number)
            names[now] = name
            notes.add(f"Edit: {_called(before, number)} was renamed {name!r}.")
        numbering = replace(fitted.numbering, cluster=cluster, other=other)
        colours = {n: place for n, place in before.colours.items() if n in cluster and n != other}
        fitted = replace(fitted, given_numbering=numbering, names=names, colours=colours)
        changed = np.isin(cluster, edits.merged)
        if edits.drop:
            changed |= cluster == other
        return self._with_stability(fitted, scores, changed)

    def refined(self, n_clusters: Any, clusters: Any, notes: Notes, progress: Progress) -> Measured:
        """Each of ``clusters`` split in ``n_clusters``, and all numbered afresh."""
        count = OPTIONS["n_clusters"].read(n_clusters)
        wanted = dict.fromkeys(chosen_clusters(self.fitted, clusters), count)
        fitted, scores = self._split(wanted, notes, progress)
        shown = self.fitted.numbering.refined or len(fitted.tree) > len(self.fitted.tree)
        numbering = replace(fitted.numbering.by_size(fitted.count), refined=shown)
        names = {int(numbering.cluster[fitted.lead(n)]): name for n, name in fitted.names.items()}
        fitted = replace(fitted, given_numbering=numbering, names=names, colours={})
        return self._with_stability(fitted, scores, np.zeros(len(fitted.tree), dtype=bool))

    def _split(self, wanted: dict[int, int | str], notes: Notes, progress: Progress) -> Measured:
        """The largest part of each keeps its number, and the others take new ones."""
        before = self.fitted
        if not wanted:
            return Measured(before, self.scores)
        splitter = Splitter(before, self.problem, self.scores, self.settings, notes)
        tree, numbering = splitter.split(wanted, progress)
        fitted, scores = measure_clusters(
            self.gridded, self.problem.energy, tree, self.settings, numbering, self.scores
        )
        whole = {
            number: name
            for number, name in before.names.items()
            if np.array_equal(fitted.parts(number), before.parts(number))
        }
        return Measured(replace(fitted, names=whole, options=before.options), scores)

    def _with_stability(
        self, fitted: FittedModel, scores: Shards[Scores], changed: Array
    ) -> Measured:
        """Refits were compared with the clusters as they were, and say nothing of new ones."""
        if (known := self.fitted.stability) is None:
            return Measured(fitted, scores)
        by_node = np.where(changed[: len(known)], np.nan, known)
        return Stability(by_node, self.scores.map(_confidence)).added_to(fitted, scores)


def _confidence(scores: Scores) -> Array:
    return np.asarray(scores.confidence)


def _leaves_below(fitted: FittedModel, nodes: Array) -> Array:
    below = np.concatenate([fitted.tree.below(node) for node in nodes])
    return below[fitted.cluster[below] >= 0]


def _called(fitted: FittedModel, number: int) -> str:
    return f"cluster {number} ({fitted.names[number]!r})"


def _by_size(fitted: FittedModel, numbers: list[int]) -> list[int]:
    return sorted(numbers, key=lambda number: -fitted.pooled.count[fitted.lead(number)])


def _merged_name(names: list[str]) -> str:
    if len(names) <= MOST_NAMED_PARTS:
        return " + ".join(names)
    return f"{names[0]} + {len(names) - 1} more"
