"""How closely tracks follow a field that is trusted only near the examples it was fitted to."""

import numpy as np

from ..errors import VfkmError
from ..messages.progress import Progress
from .arrays import Array
from .basis import Basis
from .energy import Energy, Fields, Loss
from .moments import COUNT, DURATION, SQUARED_SPEED, Moments
from .options import EnergyOptions
from .problem import Problem
from .search.descent import descend
from .search.seeding import seed
from .shards import Shards

# A vertex is fully trusted once it has this share of the time that a typical visited one has.
FULL_TRUST = 0.25
# A track with only this share of itself near the examples has its similarity halved.
SCANT_COVERAGE = 0.005
ORIENTING_ROUNDS = 5


def similarities(moments: Shards, examples: Shards, basis: Basis, options: EnergyOptions) -> Array:
    """(2, tracks): each track's similarity, and the share of it that lies near the examples.

    Similarity is 2⟨X, v⟩ / (‖X‖² + ‖v‖²), with each place weighted by the trust in it.
    """
    total = np.sum(examples.collect(Moments.total), axis=0)
    if not total[COUNT]:
        raise VfkmError(
            "No example has a usable step within the layer's extent. Give at least one track or "
            "line that lies among the layer's, in its CRS."
        )
    loss = Loss(basis, options.directed)
    energy = Energy(loss, total, options.smoothness)
    fields = energy.fit(total[None]) if options.directed else _oriented(examples, energy)
    field = fields.values[0] * loss.component_factors
    (times,) = loss.vertex_times(total[None])
    trust = (times / (FULL_TRUST * (times**2).sum() / total[DURATION])).clip(max=1)
    ends = basis.grid.edge_ends
    on_edges = trust + trust[ends]
    on_edges[0] /= 2
    probes = np.zeros((basis.columns, 5))
    probes[: basis.edge_columns, 0] = on_edges.ravel()
    probes[: basis.edge_columns, 1] = (
        on_edges * np.einsum("vc,evc->ev", field, field[ends])
    ).ravel()
    probes[loss.b_columns, 2] = (field.T * trust).ravel()
    probes[SQUARED_SPEED, 3] = probes[DURATION, 4] = 1
    return np.concatenate(moments.collect(_similarity, probes, options.directed)).T


def _oriented(examples: Shards, energy: Energy) -> Fields:
    """The field of undirected examples, each turned to agree with the others."""
    problem = Problem(examples, energy)
    start = seed(problem, 1, np.random.default_rng(0), False, Progress())
    return descend(problem, start, ORIENTING_ROUNDS, Progress()).fields


def _similarity(block: Moments, probes: Array, directed: bool) -> Array:
    near, field_squared, product, speed_squared, duration = block.costs(probes).T
    coverage = (near / duration).clip(0, 1)
    both = field_squared + speed_squared * coverage
    agreement = np.divide(2 * product, both, out=np.zeros(len(block)), where=both > 0).clip(-1, 1)
    similarity = agreement * coverage * (1 + SCANT_COVERAGE) / (coverage + SCANT_COVERAGE)
    found = np.column_stack([similarity if directed else np.abs(similarity), coverage])
    return block.per_track(found, np.nan)
