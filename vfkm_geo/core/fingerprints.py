"""Random numbers that follow a track, whatever its row, shard or digitising direction.

They make the clusters independent of the order of the input.
"""

import numpy as np
from scipy import sparse

from .arrays import Array

# Keeping 14 bits of each probe's mantissa lets rounding errors pass unnoticed.
_DROPPED_BITS = np.uint64(52 - 14)


def fingerprints(rows: sparse.csr_array, edge_columns: int, speed_column: int) -> Array:
    """One integer a row, from where the track spends its time and how fast it is."""
    probes = np.zeros((2, rows.shape[1]))
    probes[0, :edge_columns] = uniform(np.arange(edge_columns, dtype=np.uint64), 0)
    probes[1, speed_column] = np.pi
    place, speed = ((rows @ probe).view(np.uint64) >> _DROPPED_BITS for probe in probes)
    return place << np.uint64(32) | speed


def mixed_keys(columns: list[Array]) -> Array:
    """One integer for each row of some columns of numbers."""
    keys = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        keys = uniform(keys + column.astype(float).view(np.uint64), 0).view(np.uint64)
    return keys


def uniform(keys: Array, salt: int) -> Array:
    """A number in (0, 1) for each key, by the SplitMix64 mixing function."""
    mixed = (keys + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return ((mixed >> np.uint64(12)).view(np.int64) + 0.5) / 2.0**52
