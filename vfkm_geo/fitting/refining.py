"""Split clusters into clusters of their own, on the same moments."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array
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
from ..settings.options import DEFAULT, MAX_CLUSTERS, MAX_ROUTES, OPTIONS, Settings
from .fitted import FittedModel

# Each leaf has a field and a raster, so their number bounds the memory.
MOST_LEAVES = 5 * MAX_CLUSTERS


def refine_tree(
    fitted: FittedModel,
    problem: Problem,
    scores: Shards[Scores],
    settings: Settings,
    n_clusters: Any,
    clusters: Any,
    notes: Notes,
    progress: Progress,
) -> Tree:
    """The fitted tree, with each of ``clusters`` split into ``n_clusters``."""
    count = OPTIONS["n_clusters"].read(n_clusters)
    nodes = fitted.patterns if clusters is None else _chosen_nodes(fitted, listed(clusters))
    most = MOST_LEAVES + (MAX_ROUTES if fitted.network else 0)
    parts = count if isinstance(count, int) else 2
    if parts < 2 or len(fitted.nodes) + len(nodes) * (parts - 1) > most:
        raise VfkmError(
            f"Cannot split {len(nodes)} clusters into {count} each: give at least 2, and ask for "
            f"no more than {most:,} clusters in all."
        )
    init = settings.init if isinstance(settings.init, str) else DEFAULT.init
    search = replace(taken(SearchOptions, settings), n_clusters=count, init=init)
    tree = fitted.tree
    for number, node in enumerate(nodes):
        path = tree.paths[node]
        if fitted.count[node] < (count if isinstance(count, int) else FEWEST_TO_COMPARE):
            notes.add(f"Cluster {path} was not split: it has only {fitted.count[node]} tracks.")
            continue
        inner = problem.subset(problem.moments.map(_at_node, scores, node))
        part = progress.part(number / len(nodes), (number + 1) / len(nodes))
        solution, comparison = solve(inner, search, part)
        if comparison:
            notes.add(f"Cluster {path}: {comparison.advice()}")
        if (filled := np.count_nonzero(solution.counts)) < len(solution.counts):
            notes.add(f"Cluster {path} gave fewer parts that differ than were asked for: {filled}.")
        if filled > 1:
            tree = tree.split(node, solution.largest_first().fields[:filled])
    return tree


def _chosen_nodes(fitted: FittedModel, clusters: list[Any]) -> Array:
    """A number is a cluster's number; text is a path."""
    by_path = {fitted.tree.paths[node]: node for node in fitted.nodes}
    known = {**by_path, **dict(enumerate(fitted.nodes))}
    if unknown := [cluster for cluster in clusters if cluster not in known]:
        raise VfkmError(
            f"There is no cluster {listing(unknown)} to refine. Give numbers from 0 to "
            f"{len(by_path) - 1}, or paths among {listing(sorted(by_path))}."
        )
    nodes = np.unique([known[cluster] for cluster in clusters])
    if (nodes == fitted.other).any():
        raise VfkmError(
            f"Cluster {len(by_path) - 1} is 'other', whose tracks follow no route and share no "
            "grid, so it cannot be split. Lower `min_cluster_size`, or cluster those lines alone."
        )
    return nodes


def _at_node(block: Moments, scores: Scores, node: int) -> Array:
    return scores.label[block.track] == node
