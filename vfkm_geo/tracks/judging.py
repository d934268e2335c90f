"""Choose a table's id and time columns by the tracks that they make."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..columns.moments import read_moment
from ..columns.names import words
from ..columns.time_columns import (
    FRAME,
    NAMED,
    ORDER,
    OTHER_EVENT,
    START_AND_AGE,
    UNNAMED,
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
    factorized,
    id_rank,
    is_id_name,
)
from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .id_search import Ids, IdSearch, groupings
from .trials import FASTEST, ZIGZAG, Sample, Trial, sample_rows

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

    readings: list[Reading] = []
    for names in clocks:
        # Once well named ids make sense, the other times need only be tried with those.
        settled = [
            r.ids for r in readings if r.believable and r.ids and all(map(is_id_name, r.ids))
        ]
        reading = read(names, settled[0] if settled else ids)
        if settled:
            reading = replace(
                reading, rival_ids=next(r for r in readings if r.ids == settled[0]).rival_ids
            )
        if _is_possible(reading, table):
            readings.append(reading)
    best = _best(readings) if readings else read((), ids)
    if best.time and time is None and best.rank >= NAMED:
        # So weak a name must make tracks as good as the rows' own order does.
        untimed = read((), ids)
        worse = best.trial.stride > untimed.trial.stride + (
            0.1 if best.rank >= UNNAMED else _CLEARLY
        )
        worse &= bool(best.trial.moving.any())
        stuck = not best.trial.moving.any() and (best.rank > NAMED or not best.dated)
        if untimed.ids and untimed.trial.sound and (worse or stuck):
            best = replace(untimed, passed_over=best.time if best.rank < UNNAMED else ())
    questions = _questions(best, readings)
    # A time that cannot be read is no reason to make do with less.
    failed = [
        names for names in errors if proposals[names] < min(best.rank, UNNAMED) or not best.time
    ]
    if failed and time is None and not (best.dated and best.believable):
        questions.insert(0, str(errors[failed[0]]))
    if ids is None and not (best.ids and id_rank(best.ids[0]) <= POSSIBLE):
        questions += _blank_ids(table)
    return replace(best, questions=questions)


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
                clocks[names] = read_moment(table, list(names), how, Notes(), no_track)
                break
            except VfkmError as error:
                errors.setdefault(names, error)
    errors = {n: e for n, e in errors.items() if n not in clocks and proposals[n] != START_AND_AGE}
    clocks = {n: t for n, t in clocks.items() if np.isfinite(t.seconds).any()}
    for names in [names for names in clocks if proposals[names] == START_AND_AGE]:
        # Where a start plus an age is another column too, nothing else can be the time.
        twins = [n for n in clocks if n[-1] != names[-1] and n != names[:-1]]
        if twin := [n for n in twins if _offset(clocks[n], clocks[names], 360) == 0]:
            return {twin[0]: clocks[twin[0]]}, {}
    fullest = max((np.isfinite(t.seconds).sum() for t in clocks.values()), default=0)

    def place(names: Names) -> tuple[bool, bool, int]:
        sparse = np.isfinite(clocks[names].seconds).sum() < 0.7 * fullest
        return sparse, not clocks[names].dated, proposals[names]

    return {names: clocks[names] for names in sorted(clocks, key=place)[:MOST_TIMES]}, errors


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
        return (
            bool((changes(*starts)[1:] & trial.joined).sum() <= 0.02 * trial.joined.sum())
            if len(trial.rows)
            else False
        )
    return reading.rank not in (UNNAMED, ORDER) or (
        trial.clash < _MANY_CLASHES and trial.zigzag < ZIGZAG
    )


def _best(readings: list[Reading]) -> Reading:
    """The best named that no other clearly outdoes; or the same time told more finely."""
    standing = [r for r in readings if not any(_outdoes(other, r) for other in readings)]
    best = (standing or readings)[0]
    best = next((r for r in standing if _refines(r, best) or _is_utc_of(r, best)), best)
    first = readings[0]
    return replace(best, passed_over=first.time) if first not in standing and standing else best


def _outdoes(new: Reading, old: Reading) -> bool:
    a, b = new.trial, old.trial
    if a.clash > b.clash + 0.02 or len(a.rows) < 0.7 * len(b.rows):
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
    if not (new.times and old.times and new.dated and old.dated) or new.rank == OTHER_EVENT:
        return False
    extra = (new.times.seconds - old.times.seconds)[old.trial.rows]
    whole = [s for s in (86400, 3600, 60, 1) if not (old.times.seconds[old.trial.rows] % s).any()]
    return bool(
        whole
        and len(extra)
        and extra.min(initial=0) >= 0
        and extra.max() < whole[0]
        and np.ptp(extra) > 0
    )


def _is_utc_of(new: Reading, old: Reading) -> bool:
    """Whether a column that says UTC is some hours from one that names no zone."""
    in_utc = [bool({"utc", "gmt"} & set(words(r.time))) for r in (new, old)] == [True, False]
    return bool(in_utc and new.times and old.times and _offset(new.times, old.times))


def _questions(best: Reading, readings: list[Reading]) -> list[str]:
    questions = []
    if best.rival_ids:
        choices = [best.ids, *best.rival_ids]
        questions.append(
            f"Several columns could identify a track: {listing(map(joined, choices))}. Give "
            f"{options('track_id', choices)}."
        )
    rivals = [
        other.time
        for other in readings
        if other.time != best.time
        and (other.rank, other.dated) == (best.rank, best.dated)
        and other.times is not None
        and best.times is not None
        and not (
            other.only_orders
            or _outdoes(best, other)
            or _refines(best, other)
            or _is_utc_of(best, other)
        )
        and len(other.trial.rows) >= 0.9 * len(best.trial.rows)
        and (offset := _offset(other.times, best.times)) != 0
        and (best.dated or offset is None)
    ]
    if rivals:
        choices = [best.time, *rivals]
        questions.append(
            f"Several columns could hold the time: {listing(map(joined, choices))}. Give "
            f"{options('time', choices)}."
        )
    return questions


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
