"""How closely tracks follow a field that is trusted only near the examples it was fitted to."""

from __future__ import annotations

import numpy as np

from ..errors import VfkmError
from ..options import Settings
from ..progress import Progress
from .arrays import Array
from .descent import descend
from .energy import Energy, Fields, Tariff
from .moments import COUNT, DURATION, Moments
from .problem import Problem
from .seeding import seed
from .shards import Shards
from .space import Space

# A vertex is fully trusted once it has this share of the time that a typical visited one has.
FULL_TRUST = 0.25
ORIENTING_ROUNDS = 5


def likeness(blocks: Shards, examples: Shards, space: Space, settings: Settings) -> list[Array]:
    """Per track, 2⟨X, v⟩ / (‖X‖² + ‖v‖²), with X faded to 0 away from the examples."""
    total = np.sum(examples.collect(Moments.total), axis=0)
    if not total[COUNT]:
        raise VfkmError(
            "No example has a usable step within the layer's extent. Give at least one track or "
            "line that lies among the layer's, in its CRS."
        )
    tariff = Tariff(space, settings.directed)
    energy = Energy(tariff, total, settings.smoothness)
    field = energy.fit(total[None]) if settings.directed else _oriented(examples, energy)
    times = tariff.vertex_times(total[None])
    typical = (times**2).sum() / total[DURATION]
    trust = (times / (FULL_TRUST * typical)).clip(max=1)
    faded = Fields(field.values * trust[..., None], field.surprise)
    return blocks.collect(
        _similarity, Tariff(space, directed=False).coefficients(faded), settings.directed
    )


def _oriented(examples: Shards, energy: Energy) -> Fields:
    """The field of undirected examples, each turned to agree with the others."""
    problem = Problem(examples, energy)
    start = seed(problem, 1, np.random.default_rng(0), False, Progress())
    return descend(problem, start, ORIENTING_ROUNDS, Progress()).fields


def _similarity(block: Moments, coefficients: Array, directed: bool) -> Array:
    along, against = block.costs(coefficients).clip(min=0).T
    both = along + against
    similarity = np.divide(against - along, both, out=np.zeros(len(block)), where=both > 0)
    return block.per_track(similarity if directed else np.abs(similarity), np.nan)
