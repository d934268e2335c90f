"""Split clusters into clusters of their own, on the same moments."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.energy import Fields
from ..core.moments import Moments
from ..core.options import SearchOptions, taken
from ..core.problem import Problem
from ..core.scoring import Scores
from ..core.shards import Shards
from ..core.tree import Tree
from ..discovery.cluster_count import FEWEST_TO_COMPARE, solve
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..messages.progress import Progress
from ..settings.kinds import listed
from ..settings.options import DEFAULT, MAX_CLUSTERS, MAX_ROUTES, Settings
from .edits import ranges
from .fitted import FittedModel
from .numbering import Numbering

# Each leaf has a field and a raster, so their number bounds the memory.
MOST_LEAVES = 5 * MAX_CLUSTERS


@dataclass(frozen=True)
class Splitter:
    fitted: FittedModel
    problem: Problem
    scores: Shards[Scores]
    settings: Settings
    notes: Notes

    def split(self, wanted: dict[int, int | str], progress: Progress) -> tuple[Tree, Numbering]:
        """Each wanted cluster in so many. A merged one first comes apart into its old parts."""
        self._check(wanted)
        fitted = self.fitted
        tree, cluster = fitted.tree, fitted.cluster[:-1].copy()
        for done, (number, count) in enumerate(wanted.items()):
            lead, *others = fitted.parts(number)
            apart = others if isinstance(count, str) else others[: count - 1]
            cluster[apart] = cluster.max() + 1 + np.arange(len(apart))
            left = count if isinstance(count, str) else count - len(apart)
            if left == 1 or (left == "auto" and others):
                continue
            part = progress.part(done / len(wanted), (done + 1) / len(wanted))
            if len(fields := self._fields(lead, left, part)) > 1:
                tree, new = tree.split(lead, fields), cluster.max() + np.arange(1, len(fields))
                cluster[lead] = -1
                cluster = np.concatenate([cluster, [number], new])
        return tree, replace(fitted.numbering, cluster=cluster)

    def _check(self, wanted: dict[int, int | str]) -> None:
        most = MOST_LEAVES + (MAX_ROUTES if self.fitted.network else 0)
        parts = [count if isinstance(count, int) else 2 for count in wanted.values()]
        if min(parts) < 2 or len(self.fitted.nodes) + sum(parts) - len(parts) > most:
            raise VfkmError(
                f"Cannot split {len(parts)} clusters into {max(parts)} each: give at least 2, and "
                f"ask for no more than {most:,} clusters in all."
            )

    def _fields(self, node: int, count: int | str, progress: Progress) -> Fields:
        """Those of the node's parts, the largest first; perhaps fewer than ``count``."""
        fitted, settings, notes = self.fitted, self.settings, self.notes
        name = f"Cluster {fitted.reference(node)}"
        if fitted.count[node] < (count if isinstance(count, int) else FEWEST_TO_COMPARE):
            notes.add(f"{name} was not split: it has only {fitted.count[node]} tracks.")
            return fitted.tree.fields[[node]]
        init = settings.init if isinstance(settings.init, str) else DEFAULT.init
        search = replace(taken(SearchOptions, settings), n_clusters=count, init=init)
        inner = self.problem.subset(self.problem.moments.map(_at_node, self.scores, node))
        solution, comparison = solve(inner, search, progress)
        if comparison:
            notes.add(f"{name}: {comparison.advice()}")
        if (filled := np.count_nonzero(solution.counts)) < len(solution.counts):
            notes.add(f"{name} gave fewer parts that differ than were asked for: {filled}.")
        return solution.largest_first().fields[:filled]


def chosen_clusters(fitted: FittedModel, clusters: Any) -> list[int]:
    """In the order of their nodes. A number is a cluster's number, text a path, and None all."""
    if clusters is None:
        return [number for number in fitted.clusters if number != fitted.other_cluster]
    by_path = {fitted.tree.paths[node]: int(fitted.cluster[node]) for node in fitted.nodes}
    known: dict[Any, int] = {**by_path, **{number: number for number in fitted.clusters}}
    if unknown := [cluster for cluster in listed(clusters) if cluster not in known]:
        raise VfkmError(
            f"There is no cluster {listing(unknown)} to refine. Give numbers from "
            f"{ranges(sorted(fitted.clusters))}, or paths among {listing(sorted(by_path))}."
        )
    numbers = sorted({known[cluster] for cluster in listed(clusters)}, key=fitted.lead)
    if fitted.other_cluster in numbers:
        raise VfkmError(
            f"Cluster {fitted.other_cluster} is 'other', whose tracks follow no route and share no "
            "grid, so it cannot be split. Lower `min_cluster_size`, or cluster those lines alone."
        )
    return numbers


def _at_node(block: Moments, scores: Scores, node: int) -> Array:
    return scores.label[block.track] == node
