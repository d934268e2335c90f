"""Find which rows form a track, and what they have in common."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array, changes
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from .cells import as_floats, is_text
from .names import attributes, called, key, words

SOURCE_FILE = "source_file"
# Names that mean "one track" wherever they appear, or that a data standard gives that meaning.
_DEFINITE = ["trackid", "trajectoryid", "trajid", "individuallocalidentifier", "sid", "mmsi"]
_DEFINITE += ["trackfid", "routefid"]
_JOURNEYS = {"track", "trajectory", "trip", "flight", "voyage", "icao24", "hex", "callsign", "imo"}
_SUBJECTS = {"vehicle", "vessel", "ship", "animal", "individual", "bird", "storm", "tag", "collar"}
_SUBJECTS |= {"device", "user", "person", "taxi", "buoy", "drifter", "ptt", "platform", "wmo"}
_SUBJECTS |= {"name", "serial", "uuid"}


def is_id_name(name: object) -> bool:
    return _is_likely(name) or _is_possible(name) or key(name) in _DEFINITE


def find_id(frame: pd.DataFrame) -> list[Any]:
    """The evident id column, or none. Columns that group the rows differently are an error."""
    for name in called(frame, _DEFINITE):
        if _grouping(frame[name]) is not None:
            return [name]
    groupings = {name: _grouping(frame[name]) for name in attributes(frame) if is_id_name(name)}
    usable = {name: codes for name, codes in groupings.items() if codes is not None}
    telling = {name: codes for name, codes in usable.items() if codes.any()}
    if not telling:
        for name in groupings:
            if _is_likely(name) and 0 < frame[name].notna().mean() <= 0.5:
                raise VfkmError(
                    f"Column {name!r} looks like the id, but is mostly blank. Fill it down, or "
                    "name the right column with `track_id`."
                )
        return [SOURCE_FILE] if SOURCE_FILE in frame else list(usable)[:1]
    best, *others = sorted(telling, key=lambda name: not _is_likely(name))
    # A name that several ids share, such as a storm's, is no rival to the id.
    rivals = [
        name
        for name in others
        if not np.array_equal(telling[name], telling[best])
        and (_is_likely(name) or not _is_likely(best) or _splits(telling[name], telling[best]))
    ]
    if rivals:
        raise VfkmError(
            f"Several columns could identify a track: {listing([best, *rivals])}. Name one, or "
            "all that are needed together, with `track_id`."
        )
    return [best]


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


def _is_likely(name: object) -> bool:
    parts, whole = words(name) or [""], key(name)
    compound = whole.endswith("id") and whole[:-2] in _JOURNEYS | _SUBJECTS
    return compound or parts[-1] in ("id", "identifier") or parts[0] == "id" or whole in _JOURNEYS


def _is_possible(name: object) -> bool:
    parts = [word for word in words(name) if word not in ("no", "nr", "num", "number", "code")]
    return bool(parts) and parts[-1] in _JOURNEYS | _SUBJECTS


def _splits(codes: Array, groups: Array) -> bool:
    """Whether ``codes`` takes several values within some of the groups."""
    known = codes >= 0
    return bool(pd.Series(codes[known]).groupby(groups[known]).nunique().max() > 1)


def _factorized(values: pd.Series) -> tuple[Array, pd.Index]:
    try:
        return pd.factorize(values)
    except TypeError:  # cells that hold lists
        return pd.factorize(values.astype(str))


def _grouping(values: pd.Series) -> Array | None:
    """How the column groups the rows; None if it is no id: measured, blank or rarely repeated."""
    if values.dtype.kind == "f" and (as_floats(values) % 1 > 0).any():
        return None
    codes, distinct = _factorized(values)
    return codes if 0 < len(distinct) <= len(values) * 0.6 and (codes >= 0).mean() > 0.5 else None


def _sorted_codes(values: pd.Series) -> tuple[Array, int]:
    codes, distinct = _factorized(values)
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
    codes = _factorized(values)[0].astype(np.int32)[rows]
    chosen, known = np.flatnonzero(changes(track)), np.flatnonzero(codes >= 0)
    starts = changes(track[known])
    if (changes(codes[known]) & ~starts).any():
        return None
    chosen[np.searchsorted(track[chosen], track[known[starts]])] = known[starts]
    return chosen
