"""How alike tracks are to a few examples, in where they go and in how they move there."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import VfkmError
from .arrays import TINY, Array
from .basis import Basis
from .moments import Moments
from .options import EnergyOptions
from .shards import Shards

# In cells, so that tracks on either side of a cell's edge still meet. The smoothness is added.
BLUR = 0.5
# A place is near the examples once they spend there this share of their time at a typical one.
NEAR = 0.25
# The higher, the sooner a track that shares part of the way is judged by its movement alone.
OVERLAP_POWER = 4
# The higher, the less a track need be like one example for an opposite one not to count.
OPPOSITE_POWER = 8
# Bounds the memory of comparing tracks with many examples.
PAIRS_AT_ONCE = 2_000_000
# Bounds the memory of the tracks' own traces, where the examples are few.
TRACES_AT_ONCE = 20_000
# Similarities are rounded, so that copies of a track tie.
SIMILARITY_DECIMALS = 12


@dataclass(frozen=True)
class _Traces:
    """With p a track's share of time near each vertex and u its mean velocity there."""

    root: sparse.csr_array  # √p
    flow: sparse.csr_array  # √p u, a component after the other
    power: sparse.csr_array  # √p ‖u‖²


@dataclass(frozen=True)
class _Query:
    """What each shard's tracks are compared with, and how."""

    examples: _Traces
    near: Array  # of each vertex: how near the examples it is, from 0 to 1
    basis: Basis
    blur: float
    directed: bool


def similarities(
    moments: Shards[Moments], examples: Shards[Moments], basis: Basis, options: EnergyOptions
) -> Array:
    """(2, tracks): each track's similarity to the examples, and the share of it near them.

    To one example it is the agreement 2⟨u, U⟩ / (‖u‖² + ‖U‖²), weighted by √(pP), times
    1 - (1 - Σ√(pP))⁴ for their overlap. So it is 1 for the example itself, and no more for any.
    """
    rows = sparse.csr_array(sparse.vstack(examples.pluck("rows")))
    if not rows.shape[0]:
        raise VfkmError(
            "No example has a usable step within the layer's extent. Give at least one track or "
            "line that lies among the layer's, in its CRS."
        )
    blur = BLUR + options.smoothness
    times = (rows[:, : basis.edge_columns] @ basis.grid.lumping).sum(axis=0)
    near = (times / (NEAR * (times**2).sum() / times.sum())).clip(0, 1)
    query = _Query(
        examples=_traces(rows, basis, blur),
        near=near,
        basis=basis,
        blur=blur,
        directed=options.directed,
    )
    return np.concatenate(moments.collect(_compared, query)).T


def _traces(rows: sparse.csr_array, basis: Basis, blur: float) -> _Traces:
    size, spread = basis.grid.size, basis.grid.blurring(blur)
    times = sparse.csr_array(rows[:, : basis.edge_columns] @ basis.grid.lumping @ spread)
    times.data = times.data.clip(min=TINY)
    scale = sparse.diags(times.sum(axis=1) ** -0.5)
    starts = basis.edge_columns + size * np.arange(basis.velocity_size)
    velocity = [
        (rows[:, start : start + size] @ spread).multiply(times.power(-1.0)) for start in starts
    ]
    root = sparse.csr_array(scale @ times.sqrt())
    flow = sparse.csr_array(sparse.hstack([root.multiply(u) for u in velocity]))
    return _Traces(root, flow, sparse.csr_array(root.multiply(sum(u.power(2) for u in velocity))))


def _compared(block: Moments, query: _Query) -> Array:
    examples, basis = query.examples, query.basis
    found = np.empty((len(block), 2))
    step = max(1, min(PAIRS_AT_ONCE // examples.root.shape[0], TRACES_AT_ONCE))
    for first in range(0, len(block), step):
        rows = block.rows[first : first + step]
        own = _traces(rows, basis, query.blur)
        overlap = (own.root @ examples.root.T).toarray().clip(max=1)
        product = (own.flow @ examples.flow.T).toarray()
        both = (own.power @ examples.root.T + own.root @ examples.power.T).toarray()
        # Two tracks that stand still agree.
        agreement = np.divide(2 * product, both, out=np.ones_like(both), where=both > 0)
        if not query.directed:
            agreement = np.abs(agreement)
        pairs = agreement * (1 - (1 - overlap) ** OVERLAP_POWER)
        best, worst = pairs.max(axis=1).clip(min=0), pairs.min(axis=1).clip(max=0)
        times = rows[:, : basis.edge_columns] @ basis.grid.lumping
        # The likest example decides; an opposite one counts only where none is alike.
        found[first : first + step, 0] = best + worst * (1 - best) ** OPPOSITE_POWER
        found[first : first + step, 1] = times @ query.near / times.sum(axis=1)
    return block.per_track(found.clip(-1, 1).round(SIMILARITY_DECIMALS), np.nan)
