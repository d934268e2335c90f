"""Find the columns that tell tracks apart. Names propose them, and the tracks decide."""

from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import attributes, key
from ..columns.time_columns import FRAME, PARTS, Names, is_age, propose_times
from ..columns.track_ids import (
    DEFINITE,
    LIKELY,
    NO_SIGN,
    POSSIBLE,
    SHARED,
    SOURCE_FILE,
    by_id_rank,
    factorized,
    grouping,
    id_rank,
    is_journey,
)
from ..core.arrays import Array
from .trials import Sample, Trial, combined

MOST_NAMED = 6
MOST_UNNAMED = 40


@dataclass(frozen=True)
class Ids:
    names: Names
    trial: Trial
    rivals: tuple[Names, ...] = ()  # as good and as well named, but with other tracks


def groupings(table: pd.DataFrame) -> dict[Any, Array]:
    """The codes of each column that could be an id, the best named first."""
    counters = {name for (name, *_), rank in propose_times(table).items() if rank >= FRAME}
    parts = {alias for aliases in PARTS[1:] for alias in aliases} - {"tag"}
    names = [n for n in attributes(table) if not (n in counters or is_age(n) or key(n) in parts)]
    found = {name: grouping(table[name]) for name in by_id_rank(names)}
    if SOURCE_FILE in table:  # however short the files
        found[SOURCE_FILE] = factorized(table[SOURCE_FILE])[0]
    return {name: codes for name, codes in found.items() if codes is not None}


class IdSearch:
    """The search among ``columns``, for a sample whose time is settled."""

    def __init__(self, sample: Sample, columns: dict[Any, Array]) -> None:
        self.sample, self.columns = sample, columns
        self.trial = cache(lambda names: sample.trial(self.codes(names)))
        telling = [name for name, codes in columns.items() if codes.any()]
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
        if not self.trial(names).sound:
            names = self.mended(names)
        names = self._without_needless(self._with_leaps(names))
        return Ids(names, self.trial(names), self._rivals(names))

    def mended(self, names: Names) -> Names:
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
            mending += [
                other for other in self._by_content(names) if self.trial(other).mends(fault)
            ]
        if not mending:
            return names
        mending = [other for other in mending if self.trial(other).sound] or mending
        least = min(self.trial(other).cost for other in mending)
        good = [other for other in mending if self.trial(other).cost < least + 0.1]
        return self._without_needless(min(good, key=self._preference))

    def _best_named(self) -> Names:
        # A column with one value says that there is one track, if it is plainly an id.
        lone = [name for name in self.columns if id_rank(name) <= LIKELY]
        names = [name for name in lone if id_rank(name) == DEFINITE][:1] or self.named or lone[:1]
        best = [(name,) for name in names if id_rank(name) == id_rank(names[0])]
        return min(best, key=lambda one: (not self.trial(one).sound, self._clash(one)), default=())

    def _clash(self, names: Names) -> float:
        return 0 if self.trial(names).sound else self.trial(names).clash

    def _preference(self, names: Names) -> tuple[int, int, int]:
        return max(map(id_rank, names)), len(names), self.trial(names).n_tracks

    def _by_content(self, names: Names) -> list[Names]:
        """Sets of up to three columns, whatever their names, grown from the most promising."""
        found: list[Names] = []
        stems = list(dict.fromkeys([names, (), *((name,) for name in self.named[:2])]))
        for _ in range(3):
            grown = [(*s, n) for s in stems for n in self.unnamed + self.named if n not in s]
            grown = [g for g in grown if len(g) <= 3 and self.size(g) > self.size(g[:-1])]
            found += grown
            whole = [g for g in grown if self.trial(g).n_tracks < len(self.sample.rows) / 2.5]
            if any(self.trial(g).sound and self.trial(g).mends(self.trial(names)) for g in whole):
                break
            stems = sorted(whole, key=lambda g: self.trial(g).cost * (1 - self.trial(g).clash))[:4]
        return found

    def _with_leaps(self, names: Names) -> Names:
        """With a column that parts tracks which follow each other, as a year parts storms."""
        rank = min(map(id_rank, names), default=NO_SIGN)
        if rank >= SHARED and names != (SOURCE_FILE,):
            others = self.named + self.unnamed
        else:
            others = [name for name in self.named if id_rank(name) <= rank != DEFINITE]
        if SOURCE_FILE in self.named and all(map(self._restarts_in_each_file, names)):
            others.append(SOURCE_FILE)
        trial = self.trial(names)
        leaps = {n: trial.leaps_between(self.columns[n]) for n in others if n not in names}
        if any(leaps.values()):
            return (*names, max(leaps, key=leaps.__getitem__))
        # Trips are often numbered afresh for each vehicle, and GPX tracks for each file.
        if rank != DEFINITE:
            for name in filter(is_journey, leaps):
                pair = (*names, name)
                if not self.trial((name,)).sound and self.trial(pair).stride < trial.stride + 0.05:
                    return (
                        pair if self.trial(pair).moving.sum() > 0.6 * trial.moving.sum() else names
                    )
        return (*names, SOURCE_FILE) if SOURCE_FILE in leaps and "fid" in key(names) else names

    def _restarts_in_each_file(self, name: Any) -> bool:
        values = self.sample.table[name]
        if values.dtype.kind not in "iuf":
            return False
        return bool((values.groupby(self.columns[SOURCE_FILE]).min() <= 1).all())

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
