"""Try a reading of a table on a sample, and measure the tracks that it makes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..columns.cells import factorized
from ..columns.times import Times, timestamps
from ..core.arrays import Array
from ..geo.ground import distances

SAMPLE_FIXES = 20_000
FEWEST_GROUPS = 8
FASTEST = 12_000  # m/s, beyond any satellite's ground track
CLASHES = 0.02  # the share of steps that a sound log may have in two places at once
ZIGZAG = 0.33  # between that of a random walk, 0.24, and that of fixes in random order, 0.46


@dataclass(frozen=True)
class Trial:
    """Steps between the fixes of each track, in order of time. Each array has one entry a step."""

    places: Array  # (2 or 3, n) as ``ground.positions`` gives them
    track: Array  # sorted
    seconds: Array | None  # None where the rows are in order but have no time
    rows: Array  # each fix's row in the table
    local: bool = False  # the times are on a clock whose zone is unknown

    @cached_property
    def joined(self) -> Array:
        return self.track[1:] == self.track[:-1]

    @cached_property
    def lengths(self) -> Array:
        return np.where(self.joined, distances(self.places), 0)

    @cached_property
    def elapsed(self) -> Array:
        return np.ones(len(self.joined)) if self.seconds is None else np.diff(self.seconds)

    @cached_property
    def moving(self) -> Array:
        return (self.lengths > 0) & (self.elapsed > 0)

    @cached_property
    def clashing(self) -> Array:
        """The steps that put a track in two places at once, by more than rounding."""
        return (self.elapsed == 0) & (self.lengths > _median(self.lengths[self.moving]) / 100)

    @property
    def n_tracks(self) -> int:
        return len(self.track) - int(self.joined.sum())

    @cached_property
    def clash(self) -> float:
        """Their share, unless a change of the clocks explains them."""
        share = self.clashing.sum() / max(self.joined.sum(), 1)
        return 0.0 if self.when_clocks_go_back(self.clashing) else float(share)

    @cached_property
    def zigzag(self) -> float:
        """The share of the way that is at once gone back over."""
        steps = np.flatnonzero(self.lengths > 0)
        moves, lengths = np.diff(self.places)[:, steps], self.lengths[steps]
        turn = np.einsum("dn,dn->n", moves[:, :-1], moves[:, 1:])
        back = (np.diff(self.track[steps]) == 0) & (turn < -0.5 * lengths[:-1] * lengths[1:])
        return float(np.minimum(lengths[:-1], lengths[1:])[back].sum() / (lengths.sum() or 1))

    @cached_property
    def stride(self) -> float:
        """The mean log of a step's length, as a share of the data's extent."""
        if not self.moving.any():
            return 0.0
        extent = np.linalg.norm(np.ptp(self.places, axis=1))
        return float(np.log(self.lengths[self.moving] / extent).mean())

    @property
    def cost(self) -> float:
        """The same, with each track's start as a step across it all. Low is continuous."""
        return self.stride * self.moving.sum() / max(self.moving.sum() + self.n_tracks, 1)

    @cached_property
    def speeds(self) -> Array:
        return self.lengths[self.moving] / self.elapsed[self.moving]

    @property
    def speed(self) -> float:
        """The median in m/s; 0 in a plane or with no time, where no speed is absurd."""
        return _median(self.speeds) if len(self.places) == 3 and self.seconds is not None else 0

    @property
    def unsteadiness(self) -> float:
        """How much the speed changes from step to step, as a log."""
        return _median(
            np.abs(np.diff(np.log(self.speeds)))[np.diff(self.track[1:][self.moving]) == 0]
        )

    @property
    def sound(self) -> bool:
        return self.clash < CLASHES and self.zigzag < ZIGZAG and bool(self.moving.any())

    def mends(self, other: Trial) -> bool:
        """Whether these tracks untangle the other's, without falling apart into single fixes."""
        if self.moving.sum() < 0.9 * self.n_tracks:
            return False
        if other.clash >= CLASHES:
            # Thinning tracks at random removes clashes too, but it lengthens their steps.
            longer = np.log(2) if other.clash > 0.4 else 0.1
            return self.clash < other.clash / 5 and self.stride < other.stride + longer
        shorter = self.cost < other.cost - np.log(1.5) and self.zigzag < other.zigzag / 1.5
        return self.clash < CLASHES and (shorter or not other.moving.any())

    def leaps_between(self, codes: Array) -> int:
        """How often ``codes`` change along the tracks, if they do so once each and at leaps."""
        codes = codes[self.rows]
        cuts = self.joined & (codes[1:] != codes[:-1])
        if not cuts.any() or cuts.sum() > (self.moving & ~cuts).sum():
            return 0
        pieces = len(np.unique(combined(self.track, codes))) - self.n_tracks
        usual, leaps = np.quantile(self.lengths[self.moving & ~cuts], 0.75), self.lengths[cuts]
        plain = (leaps > usual).mean() >= 0.8 and _median(leaps) > 3 * usual
        return int(cuts.sum()) if plain and cuts.sum() <= 1.5 * pieces else 0

    def when_clocks_go_back(self, steps: Array) -> bool:
        """Whether these steps, a minority, fall in a night when summer time ends."""
        if not self.local or self.seconds is None or not 0 < steps.sum() < 0.6 * self.joined.sum():
            return False
        at = timestamps(self.seconds[1:][steps], None)
        night = (at.day_of_week == 6) & (at.hour < 4) & at.month.isin([3, 4, 9, 10, 11])
        return bool(night.mean() > 0.9)


class Sample:
    """Rows of a table with their places, on which ids and times can be tried."""

    def __init__(self, table: pd.DataFrame, places: Array, times: Times | None = None) -> None:
        self.table, self.places, self.times = table, places, times
        self.seconds = None if times is None else times.seconds
        rows = np.arange(len(table))
        if self.seconds is not None:  # position breaks ties, so that row order cannot matter
            rows = np.lexsort((*places, self.seconds))
            rows = rows[np.isfinite(self.seconds[rows])]
        self.rows = rows[np.isfinite(places[:, rows]).all(axis=0)]

    def trial(self, codes: Array) -> Trial:
        """``codes`` numbers each row's track; -1 is none."""
        rows = self.rows[codes[self.rows] >= 0]
        rows = rows[np.argsort(codes[rows], kind="stable")]
        seconds = None if self.seconds is None else self.seconds[rows]
        local = self.times is not None and bool(np.any(self.times.local))
        return Trial(self.places[:, rows], codes[rows], seconds, rows, local)


def sample_rows(table: pd.DataFrame, ids: list[Any]) -> Array:
    """Whole groups of the first of ``ids`` that makes many; else the table's start."""
    if len(table) <= 2 * SAMPLE_FIXES:
        return np.arange(len(table))
    codes, distinct = None, pd.Index([0])
    for name in ids:
        found = factorized(table[name])
        if len(distinct) < len(found[1]) <= 0.6 * len(table):
            codes, distinct = found
        if len(distinct) >= FEWEST_GROUPS:
            break
    if codes is None:
        return np.arange(min(len(table), 3 * SAMPLE_FIXES))
    # By a hash of the id, which no order of the rows can change.
    order = np.argsort(pd.util.hash_array(distinct.astype(str).to_numpy(object), categorize=False))
    sizes = np.bincount(codes + 1)[1:][order]
    chosen = np.zeros(len(distinct) + 1, dtype=bool)
    chosen[order[: max(np.searchsorted(sizes.cumsum(), SAMPLE_FIXES), FEWEST_GROUPS)]] = True
    rows = np.flatnonzero(chosen[codes])
    rank = pd.Series(codes[rows]).groupby(codes[rows]).cumcount().to_numpy()
    return rows[rank < 2 * SAMPLE_FIXES // min(len(distinct), FEWEST_GROUPS)]


def combined(first: Array, second: Array) -> Array:
    """A number for each pair of codes; -1 where both are."""
    pairs = (first.astype(np.int64) + 1) * (second.max(initial=0) + 2) + second + 1
    return pd.factorize(np.where(pairs > 0, pairs, np.nan))[0]


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else 0.0
