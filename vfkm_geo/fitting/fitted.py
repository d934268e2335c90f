"""A fitted model, and how it is made from gridded tracks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.anomaly import Calibration, rarity
from ..core.arrays import Array
from ..core.energy import Energy, Loss
from ..core.held_out import HeldOut, held_out_errors
from ..core.moments import DURATION, SQUARED_SPEED, Moments
from ..core.options import SearchOptions, taken
from ..core.problem import Problem
from ..core.raster import Footprints
from ..core.scoring import Scores
from ..core.search.selection import solve
from ..core.shards import Shards
from ..core.tree import Tree, assign_to_leaves
from ..gridding.domain import Domain
from ..gridding.gridded import GriddedTracks, check_arrows
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.options import Settings

# A track fits no field well if its error is this many standard deviations above its cluster's mean,
POOR_FIT_DEVIATIONS = 3
# and above this share of the cluster's speed.
POOR_FIT_FLOOR = 0.1
CALIBRATING_TRACKS = 50_000


@dataclass(frozen=True)
class FittedModel:
    """Arrays have an entry for each node of the tree."""

    domain: Domain
    loss: Loss
    tree: Tree
    visitors: Array  # (nodes, bins): tracks that pass through each bin
    count: Array
    speed: Array
    error: Array
    error_limit: Array
    explained: Array  # this and the next are not saved
    movement: Array  # the integral of squared speed
    options: dict[str, Any]  # as JSON holds them
    calibration: Calibration | None = None  # None where a saved model has no "anomaly" key

    @property
    def nodes(self) -> Array:
        """The node of each cluster, largest first."""
        leaves = self.tree.leaves
        return leaves[np.argsort(-self.count[leaves], kind="stable")]

    @property
    def cluster(self) -> Array:
        """The cluster of each node; -1 for one that was split. Entry -1 is for no node."""
        cluster = np.full(len(self.tree) + 1, -1)
        cluster[self.nodes] = np.arange(len(self.nodes))
        return cluster

    @property
    def explained_in_all(self) -> float:
        nodes = self.nodes[self.movement[self.nodes] > 0]
        return (
            float(np.average(self.explained[nodes], weights=self.movement[nodes]))
            if len(nodes)
            else 0.0
        )

    @property
    def support(self) -> Array:
        return self.visitors / self.count.clip(min=1)[:, None]

    @property
    def speed_unit(self) -> str:
        """Empty where only direction was clustered."""
        if not self.domain.basis.use_speed:
            return ""
        return "units/s" if self.domain.plane.crs is None else "m/s"


def find_clusters(
    gridded: GriddedTracks, settings: Settings, notes: Notes, progress: Progress
) -> tuple[Problem, Tree]:
    problem = gridded.problem(settings)
    solution, comparison = solve(problem, taken(SearchOptions, settings), progress)
    if comparison:
        notes.add(comparison.advice())
    if not solution.converged:
        notes.add(f"Tracks were still moving after {settings.max_iter} rounds; raise `max_iter`.")
    notes.count(
        np.count_nonzero(solution.counts == 0),
        "Clusters left empty, since no track fits better in a field of its own: {n}.",
    )
    return problem, Tree.flat(solution.largest_first().fields)


def measure_clusters(
    gridded: GriddedTracks, energy: Energy, tree: Tree, settings: Settings
) -> tuple[FittedModel, Shards]:
    """The fitted model, and shards of each track's Scores under it."""
    check_arrows(len(tree), gridded.domain.raster.size, settings)
    loss = energy.loss
    scores = gridded.moments.map(assign_to_leaves, loss, tree)
    found = scores.collect(_tally, gridded.footprints, len(tree), loss.basis.equal_weight)
    visitors, totals = (np.sum(parts, axis=0) for parts in zip(*found, strict=True))
    held, *integrals = held_out_errors(gridded.moments, scores, energy, tree.fields)
    totals = np.column_stack([totals, *integrals])
    for node in tree.branches:
        below = np.intersect1d(tree.below(node), tree.leaves)
        visitors[node], totals[node] = visitors[below].sum(axis=0), totals[below].sum(axis=0)
    count, errors, squares, weight, distance, weighted_squares, held_out, movement = totals.T
    with np.errstate(invalid="ignore"):
        speed, mean = distance / weight, errors / count
        limit = mean + POOR_FIT_DEVIATIONS * np.sqrt((squares / count - mean**2).clip(min=0))
        error, explained = np.sqrt(weighted_squares / weight), 1 - held_out / movement
    limit = np.nan_to_num(np.maximum(limit, POOR_FIT_FLOOR * speed))
    count = count.astype(np.int64)
    fitted = FittedModel(
        gridded.domain,
        loss,
        tree,
        visitors,
        count,
        speed,
        error,
        limit,
        explained,
        movement,
        settings.recorded(),
    )
    measures = gridded.moments.map(
        _held_out_measures, held, gridded.footprints, scores, visitors, count
    )
    share = CALIBRATING_TRACKS / count[tree.leaves].sum()
    drawn = gridded.moments.collect(_drawn, measures, scores, share)
    rms_speed = float(np.sqrt(energy.total[SQUARED_SPEED] / energy.total[DURATION])) or 1.0
    error, rare, node = map(np.concatenate, zip(*drawn, strict=True))
    calibration = Calibration.of(error, rare, node, len(tree), rms_speed)
    return replace(fitted, calibration=calibration), scores.map(
        _with_anomaly, measures, calibration
    )


def score_new_tracks(gridded: GriddedTracks, fitted: FittedModel) -> Shards:
    """Shards of Scores, for tracks that the model was not fitted to."""
    scores = gridded.moments.map(assign_to_leaves, fitted.loss, fitted.tree)
    measures = scores.map(_new_measures, gridded.footprints, fitted.visitors, fitted.count)
    return scores.map(_with_anomaly, measures, fitted.calibration)


def gathered(scores: Shards) -> Scores:
    parts = zip(*scores.pluck("label", "error", "margin", "anomaly"), strict=True)
    return Scores(*map(np.concatenate, parts))


def _tally(scores: Scores, footprints: Footprints, count: int, equal: bool) -> tuple[Array, Array]:
    used = scores.label >= 0
    error, time = scores.error[used], footprints.inside[used]
    weight = np.ones(len(time)) if equal else time
    speed = footprints.distance[used] / time
    terms = [None, error, error**2, weight, weight * speed, weight * error**2]
    totals = np.column_stack([np.bincount(scores.label[used], term, count) for term in terms])
    return footprints.visitors(scores.label, count), totals.astype(float)


def _held_out_measures(
    block: Moments,
    held: HeldOut,
    footprints: Footprints,
    scores: Scores,
    visitors: Array,
    count: Array,
) -> tuple[Array, Array]:
    error = block.per_track(np.sqrt(held.error / block.durations), np.nan)
    return error, rarity(footprints, scores.label, visitors, count, fitted=True)


def _new_measures(
    scores: Scores, footprints: Footprints, visitors: Array, count: Array
) -> tuple[Array, Array]:
    return scores.error, rarity(footprints, scores.label, visitors, count, fitted=False)


def _drawn(
    block: Moments, measures: tuple[Array, Array], scores: Scores, share: float
) -> list[Array]:
    key = block.uniform(3)
    chosen = block.track[(key < share) | (key == key.min(initial=1))]
    chosen = chosen[np.isfinite(measures[1][chosen])]
    return [values[chosen] for values in (*measures, scores.label)]


def _with_anomaly(
    scores: Scores, measures: tuple[Array, Array], calibration: Calibration | None
) -> Scores:
    if calibration is None:
        return replace(scores, anomaly=np.full(len(scores.label), np.nan))
    return replace(scores, anomaly=calibration.anomaly(*measures, scores.label))
