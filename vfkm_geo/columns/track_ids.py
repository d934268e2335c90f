"""Find which rows form a track, and what they have in common."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, changes
from ..messages.notes import Notes, listing
from .cells import as_floats, factorized, is_text
from .names import attributes, key, words

SOURCE_FILE = "source_file"
# How strongly a name speaks for an id, strongest first.
DEFINITE, LIKELY, POSSIBLE, SHARED, NO_SIGN = range(5)
# Names that mean "one track" wherever they appear, or that a data standard gives that meaning.
_DEFINITE = ["trackid", "trajectoryid", "trajid", "individuallocalidentifier", "sid", "mmsi"]
_DEFINITE += ["trackfid", "routefid"]
_JOURNEYS = {"track", "trajectory", "traj", "trip", "flight", "voyage", "ride", "journey", "tid"}
_CODES = {"icao24", "hex", "callsign", "imo", "uid", "ssvid"}
_SUBJECTS = {"vehicle", "vessel", "ship", "animal", "individual", "bird", "storm", "tag", "collar"}
_SUBJECTS |= {"device", "user", "person", "taxi", "buoy", "drifter", "ptt", "platform", "wmo"}
_SUBJECTS |= {"serial", "uuid", "particle", "instrument", "logger", "transmitter"}
_SHORT_SUBJECTS = {"object", "agent", "ped", "bus", "car", "float", "run"}  # only as a whole name
_NUMBER_WORDS = {"no", "nr", "num", "number", "code", "local", "id", "identifier"}


def id_rank(name: object) -> int:
    parts, whole = words(name), key(name)
    rest = [word for word in parts if word not in _NUMBER_WORDS]
    marked = bool({"id", "identifier"} & set(parts))
    known = _JOURNEYS | _CODES | _SUBJECTS | _SHORT_SUBJECTS
    mover = bool(rest) and rest[-1] in known and (len(rest) == 1 or rest[-1] not in _SHORT_SUBJECTS)
    if whole in _DEFINITE:
        return DEFINITE
    if whole in _JOURNEYS | _CODES or (whole.endswith("id") and whole[:-2] in known):
        return LIKELY
    if marked or mover:
        return LIKELY if marked and (mover or not rest) else POSSIBLE
    return SHARED if rest[-1:] == ["name"] or name == SOURCE_FILE else NO_SIGN


def is_id_name(name: object) -> bool:
    return id_rank(name) < NO_SIGN and name != SOURCE_FILE


def is_journey(name: object) -> bool:
    return bool(_JOURNEYS & {*words(name), key(name).removesuffix("id")})


def by_id_rank(names: Iterable[Any]) -> list[Any]:
    """Whatever the order of the columns."""

    def place(name: Any) -> tuple[int, int, bool, bool, str]:
        standard = _DEFINITE.index(key(name)) if key(name) in _DEFINITE else 0
        return id_rank(name), standard, key(name) != "id", name == SOURCE_FILE, str(name)

    return sorted(names, key=place)


def grouping(values: pd.Series) -> Array | None:
    """How the column groups the rows; None if it is no id: measured, blank or rarely repeated."""
    if values.dtype.kind == "f" and (as_floats(values) % 1 > 0).any():
        return None
    codes, distinct = factorized(values)
    return codes if 0 < len(distinct) <= len(values) * 0.6 and (codes >= 0).mean() > 0.5 else None


def number_tracks(frame: pd.DataFrame, names: list[Any], notes: Notes) -> tuple[Array, int]:
    """Each row's track, in order of id; -1 for a row with no id at all."""
    track, unnamed = np.zeros(len(frame), dtype=np.int64), np.full(len(frame), bool(names))
    for name in names:
        codes, count = _sorted_codes(frame[name])
        unnamed &= codes < 0
        track = track * (count + 1) + codes + 1
        if len(names) > 1:
            track = pd.factorize(track, sort=True)[0]
    notes.count(unnamed.sum(), "Rows left out for having no track id: {n}.")
    present = np.bincount(track[~unnamed], minlength=track.max(initial=0) + 1) > 0
    numbers = np.cumsum(present, dtype=np.int32) - 1
    return np.where(unnamed, np.int32(-1), numbers[track]), int(present.sum())


def shared_attributes(
    frame: pd.DataFrame, rows: Array, track: Array, skip: list[Any], notes: Notes
) -> pd.DataFrame:
    """A row a track, with the columns that never vary along one. ``rows`` are sorted by track."""
    shared, varying = {}, []
    for name in attributes(frame):
        if name in skip:
            continue
        column = frame[name]
        # Most columns that vary do so early, which saves comparing millions of cells.
        chosen = _telling_rows(column.iloc[rows[:5000]], slice(None), track[:5000])
        if chosen is None or (chosen := _telling_rows(column, rows, track)) is None:
            varying.append(name)
        else:
            shared[name] = column.iloc[rows[chosen]].array
    if varying:
        notes.add(f"Columns that vary along a track are not on its line: {listing(varying)}.")
    return pd.DataFrame(shared, index=pd.RangeIndex(np.count_nonzero(changes(track))))


def _sorted_codes(values: pd.Series) -> tuple[Array, int]:
    codes, distinct = factorized(values)
    ids = pd.Series(distinct)
    blank = np.zeros(len(ids), dtype=bool)
    if is_text(ids):
        text = ids.astype(str)
        blank = (text.str.strip() == "").to_numpy()
        order = np.lexsort((text.to_numpy(dtype=str), as_floats(text)))
    else:
        order = np.argsort(ids.to_numpy())
    rank = np.where(blank, -1, np.argsort(order))
    return np.append(rank, -1)[codes], len(ids)


def _telling_rows(values: pd.Series, rows: Array | slice, track: Array) -> Array | None:
    """For each track, a place among ``rows`` that has its one value; None if it has several."""
    codes = factorized(values)[0].astype(np.int32)[rows]
    chosen, known = np.flatnonzero(changes(track)), np.flatnonzero(codes >= 0)
    starts = changes(track[known])
    if (changes(codes[known]) & ~starts).any():
        return None
    chosen[np.searchsorted(track[chosen], track[known[starts]])] = known[starts]
    return chosen
