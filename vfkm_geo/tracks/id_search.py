"""Find the columns that tell tracks apart. Names propose them, and the tracks decide."""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..columns.cells import factorized
from ..columns.names import attributes, called, key, words
from ..columns.numeric_times import FRAME_NAMES
from ..columns.time_columns import PARTS, Names, is_age
from ..columns.track_ids import (
    DEFINITE,
    LIKELY,
    NO_SIGN,
    POSSIBLE,
    SHARED,
    SOURCE_FILE,
    by_id_rank,
    grouping,
    id_rank,
    is_journey,
)
from ..core.arrays import Array
from .trials import CLASHES, ZIGZAG, Sample, Trial, combined

MOST_NAMED = 6
MOST_UNNAMED = 40


@dataclass(frozen=True)
class Ids:
    names: Names
    trial: Trial
    rivals: tuple[Names, ...] = ()  # as good and as well named, but with other tracks


def groupings(table: pd.DataFrame) -> dict[Any, Array]:
    """The codes of each column that could be an id, the best named first."""
    counters = {alias for aliases in PARTS[1:] for alias in aliases} - {"tag"} | {*FRAME_NAMES}
    names = [name for name in attributes(table) if not (is_age(name) or key(name) in counters)]
    found = {name: grouping(table[name]) for name in by_id_rank(names)}
    if SOURCE_FILE in table:  # however short the files
        found[SOURCE_FILE] = factorized(table[SOURCE_FILE])[0]
    return {name: codes for name, codes in found.items() if codes is not None}


class IdSearch:
    """The search among ``columns``, for a sample whose time is settled."""

    def __init__(self, sample: Sample, columns: dict[Any, Array]) -> None:
        self.sample, self.columns = sample, columns
        self.trial = lru_cache(MOST_UNNAMED)(lambda names: sample.trial(self.codes(names)))
        telling = [name for name, codes in columns.items() if codes.max() > 0]
        self.named = [name for name in telling if id_rank(name) < NO_SIGN][:MOST_NAMED]
        unnamed = [name for name in telling if name not in self.named]
        self.unnamed = sorted(unnamed, key=lambda name: self.size((name,)) > len(sample.table) / 3)
        del self.unnamed[MOST_UNNAMED:]

    def codes(self, names: Names) -> Array:
        if not names:
            return np.zeros(len(self.sample.table), dtype=np.int64)
        return reduce(combined, [self.columns[name] for name in names])

    def size(self, names: Names) -> int:
        return int(self.codes(names).max(initial=0)) + 1

    def best(self) -> Ids:
        names = self._best_named()
        names = self._or_better(names) if self.trial(names).sound else self._mended(names)
        names = self._without_needless(self._with_leaps(names))
        return Ids(names, self.trial(names), self._rivals(names))

    def _mended(self, names: Names) -> Names:
        """Other columns, or more, that untangle the tracks; else ``names`` as they are."""
        fault = self.trial(names)
        singles = [(name,) for name in self.named]
        proposals = [
            *singles,
            *((*names, name) for name in self.named if name not in names),
            *combinations(self.named, 2),
        ]
        mending = [other for other in proposals if self.trial(other).mends(fault)]
        if not any(self.trial(other).sound for other in mending):
            mending += self._by_content(names)
        if not mending:
            return names
        mending = [other for other in mending if self.trial(other).sound] or mending
        least = min(self.trial(other).cost for other in mending)
        good = [other for other in mending if self.trial(other).cost < least + 0.1]
        best = min(good, key=self._preference)
        for fewer in combinations(best, len(best) - 1):  # without a column that only thins tracks
            trial = self.trial(fewer)
            if trial.sound and trial.stride < self.trial(best).stride - 0.1:
                best = fewer
        return self._without_needless(best)

    def _best_named(self) -> Names:
        # A column with one value says that there is one track, if it is plainly an id.
        lone = [name for name in self.columns if id_rank(name) <= LIKELY]
        names = [name for name in lone if id_rank(name) == DEFINITE][:1] or self.named or lone[:1]
        best = [(name,) for name in names if id_rank(name) == id_rank(names[0])]
        return min(best, key=lambda one: self._faults(self.trial(one)), default=())

    @staticmethod
    def _faults(trial: Trial) -> tuple[bool, float]:
        return (False, 0) if trial.sound else (True, trial.clash)

    def _preference(self, names: Names) -> tuple[int, int, int]:
        return max(map(id_rank, names)), len(names), self.trial(names).n_tracks

    def _by_content(self, names: Names) -> list[Names]:
        """The smallest sets of columns, whatever their names, that mend the tracks."""
        stems = list(dict.fromkeys([names, (), *((name,) for name in self.named[:2])]))
        for added in 1, 2, 3:
            grown = [(*s, n) for s in stems for n in self.unnamed + self.named if n not in s]
            grown = [
                g for g in grown if self.size(g[:-1]) < self.size(g) < 0.55 * len(self.sample.rows)
            ]
            found = [g for g in grown if self._plainly_mends(g, names)]
            # Enough measurements together part any tracks, but seldom without a single clash.
            if found := [g for g in found if added == 1 or self.trial(g).clash < CLASHES / 20]:
                return found
            stems = sorted(grown, key=lambda g: self.trial(g).cost * (1 - self.trial(g).clash))[:4]
        return []

    def _plainly_mends(self, new: Names, old: Names) -> bool:
        """A few fixes picked at random neither clash nor zigzag, but they are no closer."""
        trial, fault = self.trial(new), self.trial(old)
        long_and_smooth = trial.moving.sum() >= 4 * trial.n_tracks and trial.zigzag < ZIGZAG / 2
        closer = trial.stride < fault.stride - np.log(2)
        return trial.sound and trial.mends(fault) and (long_and_smooth or closer)

    def _or_better(self, names: Names) -> Names:
        """A column may be named like an id but leave rows out, or only thin the true tracks."""
        own = self.trial(names)
        if len(names) != 1 or id_rank(names[0]) == DEFINITE:
            return names
        filled = self.codes(names) >= 0
        for name in self.named + self.unnamed:
            codes = self.columns[name]
            if (codes >= 0).sum() > 1.02 * filled.sum() and self.trial((name,)).sound:
                pairs = combined(self.codes(names)[filled], codes[filled]).max() + 1
                if pairs == len(np.unique(codes[filled])) < 1.1 * self.size(names):
                    return (name,)
        if id_rank(names[0]) < POSSIBLE:
            return names
        others = [(), *((name,) for name in self.named + self.unnamed)]
        closer = [o for o in others if self.trial(o).sound and self.trial(o).cost < own.cost - 0.3]
        closer = [o for o in closer if self.trial(o).stride < own.stride - 0.3]
        closer = [o for o in closer if len(self.trial(o).rows) >= len(own.rows)]
        return min(closer, key=lambda other: self.trial(other).cost, default=names)

    def _with_leaps(self, names: Names) -> Names:
        """With a column that parts tracks which follow each other, as a year parts storms."""
        rank = min(map(id_rank, names), default=NO_SIGN)
        if rank >= SHARED and names != (SOURCE_FILE,):
            others = self.named + self.unnamed
        else:
            others = [name for name in self.named if id_rank(name) <= rank != DEFINITE]
        batches = called(self.named + self.unnamed, [key(SOURCE_FILE), "year", "season"])
        others += [batch for batch in batches if all(self._restarts(n, batch) for n in names)]
        trial = self.trial(names)
        leaps = {n: trial.leaps_between(self.columns[n]) for n in others if n not in names}
        if any(leaps.values()):
            return (*names, max(leaps, key=leaps.__getitem__))
        # Trips are often numbered afresh for each vehicle, and GPX tracks for each file.
        for name in filter(is_journey, leaps):
            trips = self.trial((*names, name))
            whole = (
                trips.stride < trial.stride + 0.05 and trips.moving.sum() > 0.6 * trial.moving.sum()
            )
            if whole and not self.trial((name,)).sound:
                return (*names, name)
        return (*names, SOURCE_FILE) if SOURCE_FILE in leaps and "fid" in words(names) else names

    def _restarts(self, name: Any, batch: Any) -> bool:
        """Whether an id counts afresh in each file, or year."""
        values = self.sample.table[name]
        if values.dtype.kind not in "iuf":
            return False
        return bool((values.groupby(self.columns[batch]).min() <= 1).all())

    def _without_needless(self, names: Names) -> Names:
        for name in reversed(by_id_rank(names)):
            fewer = tuple(other for other in names if other != name)
            if fewer and self.size(fewer) == self.size(names):
                names = fewer
        return names

    def _rivals(self, names: Names) -> tuple[Names, ...]:
        if len(names) != 1 or id_rank(names[0]) == DEFINITE or not self.trial(names).sound:
            return ()
        own, rivals = self.trial(names), []
        for name in self.named + self.unnamed:
            if id_rank(name) != id_rank(names[0]) or SOURCE_FILE in (name, *names):
                continue
            other, both = self.trial((name,)), self.size((*names, name))
            same = both == self.size(names) == self.size((name,))
            as_good = (
                other.sound and other.cost < own.cost + 0.5 and other.stride < own.stride + 0.1
            )
            # Of columns that are not plainly ids, one that merely groups or cuts up is no rival.
            nested = both in (self.size(names), self.size((name,))) and id_rank(name) > POSSIBLE
            if as_good and not (same or nested or other.leaps_between(self.codes(names))):
                rivals.append((name,))
        return tuple(rivals)
