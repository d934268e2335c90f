"""Put a stored result's tracks back in their clusters, without fitting anything."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Array, offsets_of
from ..core.energy import Energy
from ..core.problem import Problem
from ..core.scoring import NO_CAUSE, REASONS, Scores
from ..core.shards import Shards
from ..errors import VfkmError
from ..gridding.gridded import GriddedTracks, grid_new_tracks
from ..gridding.projecting import Source
from ..messages.notes import Notes, listing
from ..messages.progress import Progress
from ..routes.fields import score_members
from ..routes.network import Membership
from ..settings.options import Settings
from ..tracks.layer import Layer
from .edits import ranges
from .fitted import FittedModel
from .measuring import Measured, assigned, gathered, measure_clusters
from .stability import Stability


def restore(
    model: FittedModel,
    layer: Layer,
    added: pd.DataFrame,
    settings: Settings,
    notes: Notes,
    progress: Progress,
) -> tuple[GriddedTracks, Problem, Measured]:
    """``added`` holds the rows' stored scores. A cluster that was changed by hand is kept."""
    source = Source.of(layer)
    gridded = grid_new_tracks(source, settings, Notes(), progress, model.domain, model.network)
    scores = assigned(gridded, model.loss, model.tree)
    ends = offsets_of(np.array(gridded.moments.pluck("n_tracks")))[1:-1]

    def stored(name: str) -> Array:
        return layer.per_track(added[name] if name in added else np.full(len(added), np.nan))

    def sharded(values: Array) -> Shards[Array]:
        return scores.scatter(np.split(values, ends))

    predicted = gathered(scores).label
    node = _stored_nodes(model, predicted, added["cluster"], stored("cluster"), notes)
    if not np.array_equal(node, predicted):
        gridded, scores = _moved(gridded, scores, sharded(node), model)
    total = gridded.problem(settings).energy.total
    energy = Energy(model.loss, total, settings.smoothness, own_grids=model.network is not None)
    fitted, scores = measure_clusters(
        gridded, energy, model.tree, settings, model.numbering, scores
    )
    as_saved = np.array_equal(fitted.count, model.count) and np.array_equal(node, predicted)
    fitted = replace(fitted, names=model.names, colours=model.colours, options=model.options)
    if as_saved:  # a later release may measure a little differently
        kept = {name: getattr(model, name) for name in ("speed", "error", "error_limit")}
        fitted = replace(fitted, **kept, calibration=model.calibration or fitted.calibration)
        for column, name in {
            "fit_error": "error",
            "margin": "margin",
            "anomaly": "anomaly",
        }.items():
            if column in added:
                scores = scores.map(_with_values, name, sharded(stored(column)))
        if "anomaly_reason" in added:
            codes = pd.Index(REASONS).get_indexer(added["anomaly_reason"].astype(object))
            cause = np.nan_to_num(layer.per_track(codes), nan=NO_CAUSE).astype(np.int8)
            scores = scores.map(_with_values, "cause", sharded(cause))
    measured = Measured(fitted, scores)
    if model.stability is not None:
        confidence = np.where(node == predicted, stored("confidence"), np.nan)
        measured = Stability(model.stability, sharded(confidence)).added_to(*measured)
    return gridded, Problem(gridded.moments, energy), measured


def _stored_nodes(
    model: FittedModel, predicted: Array, cells: pd.Series, cluster: Array, notes: Notes
) -> Array:
    """Each track's leaf: the model's own choice, unless that is of another cluster."""
    cells = cells.dropna()
    if len(unknown := cells[~pd.to_numeric(cells, errors="coerce").isin(model.clusters)]):
        raise VfkmError(
            f"Some lines have the cluster {listing(unknown.unique())}, which the model beside them "
            f"lacks. Give them numbers among {ranges(sorted(model.clusters))}."
        )
    leads = np.zeros(max(model.clusters) + 1, dtype=np.int64)
    leads[model.clusters] = model.leads
    if model.other is not None:
        leads[model.other_cluster] = model.other
    has_one, usable = np.isfinite(cluster), predicted >= 0
    moved = has_one & usable & (model.cluster[predicted] != cluster)
    notes.count(moved.sum(), "Tracks kept in a cluster that the model would not give them: {n}.")
    notes.count((usable & ~has_one).sum(), "Tracks that had no cluster, and were given one: {n}.")
    notes.count(
        (has_one & ~usable).sum(), "Tracks left with no cluster, as no step is usable: {n}."
    )
    return np.where(moved, leads[np.nan_to_num(cluster).astype(int)], predicted)


def _moved(
    gridded: GriddedTracks, scores: Shards[Scores], node: Shards[Array], model: FittedModel
) -> tuple[GriddedTracks, Shards[Scores]]:
    """With each track on the grid, and under the field, of its new node."""
    if routed := gridded.routed:
        members = routed.members.map(_on_root, node, np.append(model.tree.roots, -1))
        routed = replace(routed, members=members)
        gridded = GriddedTracks.of(gridded.tracks, gridded.domain, routed, Progress())
    senses = [
        score_members(gridded.moments, node.map(_going, sense), model.loss, model.tree.fields)
        for sense in range(model.loss.senses)
    ]
    return gridded, scores.map(_rescored, senses[0], senses[-1])


def _with_values(scores: Scores, name: str, values: Array) -> Scores:
    return replace(scores, **{name: values})


def _on_root(members: Membership, node: Array, roots: Array) -> Membership:
    return replace(members, node=roots[node])


def _going(node: Array, sense: int) -> Membership:
    return Membership(node, np.full(len(node), np.nan), np.full(len(node), bool(sense)))


def _rescored(before: Scores, forwards: Scores, backwards: Scores) -> Scores:
    stayed = before.label == forwards.label
    error = np.where(stayed, before.error, np.fmin(forwards.error, backwards.error))
    return Scores(forwards.label, error, np.where(stayed, before.margin, np.nan))
