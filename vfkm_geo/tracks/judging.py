"""Choose a table's id and time columns by the tracks that they make."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..columns.cells import factorized
from ..columns.names import words
from ..columns.row_times import read_row_times
from ..columns.time_columns import (
    FRAME,
    NAMED,
    ORDER,
    OTHER_EVENT,
    START_AND_AGE,
    UNNAMED,
    WHOLE,
    Names,
    joined,
    propose_times,
)
from ..columns.times import Times
from ..columns.track_ids import (
    LIKELY,
    NO_SIGN,
    POSSIBLE,
    by_id_rank,
    id_rank,
    is_id_name,
)
from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .id_search import Ids, IdSearch, groupings
from .trials import CLASHES, FASTEST, ZIGZAG, Sample, Trial, sample_rows

MOST_TIMES = 8
# Differences of a Trial's measures that no noise explains.
_CLEARLY, _MANY_CLASHES = 0.3, 0.25


@dataclass(frozen=True, eq=False)
class Reading:
    ids: Names
    time: Names  # none where the rows' order must serve
    trial: Trial
    times: Times | None = None
    rank: int = ORDER + 1
    rival_ids: tuple[Names, ...] = ()
    questions: list[str] = field(default_factory=list)  # what only the user can settle
    passed_over: Names = ()  # a better named time, which makes no sense

    @property
    def only_orders(self) -> bool:
        """Whether the time is a mere count, which gives no speed."""
        return self.rank == ORDER or (self.rank == FRAME and len(self.trial.places) == 3)

    @property
    def dated(self) -> bool:
        return self.times is not None and self.times.dated

    @property
    def has_named_ids(self) -> bool:
        return bool(self.ids) and all(map(is_id_name, self.ids))

    @property
    def settles_ids(self) -> bool:
        plain = len(self.ids) == 1 or self.rank < NAMED
        return plain and self.has_named_ids and self.believable and self.rank != ORDER

    @property
    def believable(self) -> bool:
        return self.trial.sound and (self.only_orders or self.trial.speed < FASTEST)


def sample_of(table: pd.DataFrame, ids: Iterable[Any] | None) -> Array:
    """The rows on which to judge."""
    named = [name for name in by_id_rank(table.columns) if id_rank(name) < NO_SIGN]
    return sample_rows(table, [*(ids or ()), *named])


def judge(
    table: pd.DataFrame, places: Array, ids: Names | None, time: Names | None, settings: Settings
) -> Reading:
    """The best reading of a sample. ``ids`` and ``time`` are None unless they are settled."""
    columns = groupings(table) if ids is None else {n: factorized(table[n])[0] for n in ids}
    proposals = propose_times(table, settings.time_format) if time is None else {time: NAMED}
    clocks, errors = _read_clocks(table, proposals, settings)

    def read(names: Names, given: Names | None) -> Reading:
        times = clocks.get(names)
        # A start may be the id, and so may a year. The rest of the time cannot.
        free = names[:1] if proposals.get(names) == START_AND_AGE or len(names) > 2 else ()
        usable = {n: c for n, c in columns.items() if n not in names or n in free or given}
        search = IdSearch(Sample(table, places, times), usable)
        found = search.best() if given is None else Ids(given, search.trial(given))
        rank = proposals.get(names, ORDER + 1)
        return Reading(found.names, names, found.trial, times, rank, found.rivals)

    found: dict[Names, Reading] = {}
    for names in clocks:
        if _is_possible(lead := read(names, ids), table):
            found[names] = lead
            if lead.settles_ids:
                # The later times need only be tried with these ids. So must weakly named earlier
                # ones be: some set of columns makes any time look right.
                for other in clocks:
                    if other not in found or (other != names and proposals[other] >= NAMED):
                        found[other] = replace(read(other, lead.ids), rival_ids=lead.rival_ids)
                break
    readings = [found[n] for n in clocks if n in found and _is_possible(found[n], table)]
    best = _best(readings) if readings else read((), ids)
    if best.time and time is None and best.rank >= NAMED:
        best = _or_untimed(best, read((), ids))
    questions = _questions(best, readings)
    # A time that cannot be read is no reason to make do with less.
    failed = [error for names, error in errors.items() if proposals[names] < best.rank]
    if failed and time is None and not (best.dated and best.believable):
        questions.insert(0, str(failed[0]))
    if ids is None and not (best.ids and id_rank(best.ids[0]) <= POSSIBLE):
        questions += _blank_ids(table)
    return replace(best, questions=questions)


def _or_untimed(timed: Reading, untimed: Reading) -> Reading:
    """A weakly named time must make tracks as good as the rows' own order does."""
    unnamed = timed.rank >= UNNAMED
    if timed.trial.moving.any():
        worse = timed.trial.stride > untimed.trial.stride + (0.1 if unnamed else _CLEARLY)
    else:  # a plain date that never advances is the user's to explain
        worse = timed.rank > NAMED or not timed.dated
    if worse and untimed.ids and untimed.trial.sound:
        return replace(untimed, passed_over=() if unnamed else timed.time)
    return timed


def _read_clocks(
    table: pd.DataFrame, proposals: dict[Names, int], settings: Settings
) -> tuple[dict[Names, Times], dict[Names, VfkmError]]:
    """The proposals that can be read as times, dates first; and why the others cannot."""
    errors: dict[Names, VfkmError] = {}
    clocks, no_track = {}, np.zeros(len(table))
    for names in list(proposals)[: 2 * MOST_TIMES]:
        # The sample may not show the order of day and month where the whole table does.
        for dayfirst in [None, True] if settings.dayfirst is None else [settings.dayfirst]:
            try:
                how = replace(settings, dayfirst=dayfirst)
                clocks[names] = read_row_times(table, list(names), how, Notes(), no_track)
                break
            except VfkmError as error:
                errors.setdefault(names, error)
    errors = {n: e for n, e in errors.items() if n not in clocks and WHOLE <= proposals[n] < FRAME}
    clocks = {n: t for n, t in clocks.items() if np.isfinite(t.seconds).any()}
    if twin := _confirmed_by_age(clocks, proposals):
        return {twin: clocks[twin]}, {}
    fullest = max((np.isfinite(t.seconds).sum() for t in clocks.values()), default=0)

    def place(names: Names) -> tuple[bool, bool, int]:
        sparse = np.isfinite(clocks[names].seconds).sum() < 0.7 * fullest
        return sparse, not clocks[names].dated, proposals[names]

    return {names: clocks[names] for names in sorted(clocks, key=place)[:MOST_TIMES]}, errors


def _confirmed_by_age(clocks: dict[Names, Times], proposals: dict[Names, int]) -> Names:
    """A time that another plus an age comes to, as in openair's tables. No other can be right."""
    plain = [names for names in clocks if proposals[names] != START_AND_AGE]
    for pair, names in product([names for names in clocks if names not in plain], plain):
        total, start = clocks[pair], clocks.get(pair[:-1])
        # Ages are rounded to a tenth of an hour.
        if (
            start
            and _offset(start, total, 1800) is None
            and _offset(clocks[names], total, 360) == 0
        ):
            return names
    return ()


def _offset(first: Times, second: Times, tolerance: float = 0.999) -> float | None:
    """By how much two times always differ; None if that varies."""
    gap = (first.seconds - second.seconds)[np.isfinite(first.seconds + second.seconds)]
    if not len(gap) or np.ptp(gap) > 2 * tolerance:
        return None
    return 0.0 if np.abs(gap).max() <= tolerance else float(gap[0])


def _is_possible(reading: Reading, table: pd.DataFrame) -> bool:
    """An age needs a start that stays put. A column that no name proposes must make sense."""
    trial = reading.trial
    if reading.rank == START_AND_AGE:
        starts = (factorized(table[name])[0][trial.rows] for name in reading.time[:-1])
        return bool((changes(*starts)[1:] & trial.joined).sum() <= CLASHES * trial.joined.sum())
    smooth = reading.dated or trial.zigzag < ZIGZAG
    return reading.rank not in (UNNAMED, ORDER) or (trial.clash < _MANY_CLASHES and smooth)


def _best(readings: list[Reading]) -> Reading:
    """The best named that no other clearly outdoes; or the same time told more finely."""
    standing = [r for r in readings if not any(_outdoes(other, r) for other in readings)]
    best = (standing or readings)[0]
    best = next((r for r in standing if _refines(r, best) or _is_utc_of(r, best)), best)
    first = readings[0]
    return replace(best, passed_over=first.time) if first not in standing and standing else best


def _outdoes(new: Reading, old: Reading) -> bool:
    a, b = new.trial, old.trial
    if a.clash > b.clash + CLASHES or len(a.rows) < 0.7 * len(b.rows):
        return False
    smoother = a.cost < b.cost - _CLEARLY and a.stride < b.stride - _CLEARLY
    if smoother and not (old.dated and new.only_orders and b.moving.any()):
        return True
    if new.only_orders:
        return bool(a.moving.any() and not b.moving.any())
    if a.cost > b.cost + _CLEARLY or a.speed > FASTEST:
        return False
    steadier = new.dated >= old.dated and a.unsteadiness < b.unsteadiness - _CLEARLY
    return a.clash < b.clash - _MANY_CLASHES or b.speed > FASTEST or steadier


def _refines(new: Reading, old: Reading) -> bool:
    """Whether one time is the other with the hours, minutes or seconds that it lacks."""
    if not (new.times and old.times and new.dated and old.dated) or new.rank == OTHER_EVENT:
        return False
    fine, coarse = (times.seconds[old.trial.rows] for times in (new.times, old.times))
    rounded = (np.array_equal(fine // unit * unit, coarse) for unit in (1, 60, 3600, 86400))
    return any(rounded) and len(np.unique(fine - coarse)) > 1


def _is_utc_of(new: Reading, old: Reading) -> bool:
    """Whether a column that says UTC is some hours from one that names no zone."""
    in_utc = [bool({"utc", "gmt"} & set(words(r.time))) for r in (new, old)] == [True, False]
    return bool(in_utc and new.times and old.times and _offset(new.times, old.times))


def _questions(best: Reading, readings: list[Reading]) -> list[str]:
    rival_times = [other.time for other in readings if _is_rival(other, best)]
    return [
        f"Several columns could {role}: {listing(map(joined, choices))}. Give "
        f"{options(option, choices)}."
        for option, role, choices in (
            ("track_id", "identify a track", [best.ids, *best.rival_ids]),
            ("time", "hold the time", [best.time, *rival_times]),
        )
        if len(choices) > 1
    ]


def _is_rival(other: Reading, best: Reading) -> bool:
    """Whether another time is as well named and as good, and yet gives another result."""
    if not (other.times and best.times) or (other.rank, other.dated) != (best.rank, best.dated):
        return False
    if other.only_orders or len(other.trial.rows) < 0.9 * len(best.trial.rows):
        return False
    offset = _offset(other.times, best.times)
    differs = offset is None or (best.dated and offset != 0)
    return differs and not any(wins(best, other) for wins in (_outdoes, _refines, _is_utc_of))


def options(option: str, choices: Iterable[Names]) -> str:
    """The choices as they can be pasted."""
    return " or ".join(f"`{option}={joined(names)!r}`" for names in choices)


def _blank_ids(table: pd.DataFrame) -> list[str]:
    return [
        f"Column {name!r} looks like the id, but is mostly blank. Fill it down, or name the right "
        "column with `track_id`."
        for name in by_id_rank(table.columns)
        if id_rank(name) <= LIKELY and 0 < table[name].notna().mean() <= 0.5
    ][:1]
