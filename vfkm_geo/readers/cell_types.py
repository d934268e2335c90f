"""Give columns of text their types, without changing any id."""

import numpy as np
import pandas as pd

from ..columns.cells import MISSING_WORDS, could_be_thousands
from ..columns.names import words
from ..columns.track_ids import is_id_name
from ..messages.notes import Notes, listing
from ..settings.options import Settings

NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_PLAIN_INTEGER = r"0|-?[1-9]\d{0,17}"
# Leading zeros and very long runs of digits mark a code, which a number would change.
_CODE = r"0\d+|[-+]?\d{19,}|\d+[eE]\d+"


def without_units_row(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop a first row that has words, and no number, over the columns of numbers."""
    head = cells.head(30)
    if len(head) < 3:
        return cells
    numeric = head.apply(lambda column: column.str.fullmatch(NUMBER))
    first = head.iloc[0][numeric.iloc[1:].mean() > 0.8]
    worded = ~first.str.lower().isin(MISSING_WORDS) & ~first.str.fullmatch(NUMBER)
    measured = numeric.iloc[0] & (head.iloc[0] != "1")  # 1 is the unit of a pure number
    if worded.sum() < 2 or measured.any():
        return cells
    notes.add(f"The row under the header was skipped as units: {listing(first[worded], 4)}.")
    epochs = first[first.str.contains(" since ")]
    return cells.iloc[1:].rename(
        columns={name: f"{name} ({unit})" for name, unit in epochs.items()}
    )


def typed(
    cells: pd.DataFrame, settings: Settings, notes: Notes, decimal_commas: bool
) -> pd.DataFrame:
    named = [words(part) for name in settings.track_id or () for part in str(name).split(",")]
    columns, commas = {}, []
    for name, text in cells.items():
        codes, distinct = pd.factorize(text)
        values = pd.Series(distinct)
        numbers = _numbers(
            values, exact=is_id_name(name) or words(name) in named, decimal_commas=decimal_commas
        )
        if numbers is not None and values.str.contains(",", regex=False).any():
            commas.append(name)
        values = values.mask(values == "") if numbers is None else numbers
        columns[name] = values.array.take(codes)
    if commas:
        notes.add(f"Commas were read as decimal marks in {listing(commas)}.")
    return pd.DataFrame(columns)


def _numbers(text: pd.Series, exact: bool, decimal_commas: bool) -> pd.Series | None:
    """The column as numbers, if it is nothing else. ``exact`` allows only plain integers."""
    missing = text == "" if exact else text.str.lower().isin(MISSING_WORDS)
    given = text[~missing]
    if not len(given) or not given.head(100).str.fullmatch(NUMBER).all():
        return None
    if given.str.fullmatch(_PLAIN_INTEGER).all():
        whole = np.zeros(len(text), dtype=np.int64)
        whole[~missing] = given.astype("int64")
        return pd.Series(
            pd.arrays.IntegerArray(whole, missing.to_numpy()) if missing.any() else whole
        )
    if exact or not given.str.fullmatch(NUMBER).all() or given.str.fullmatch(_CODE).any():
        return None
    if not decimal_commas and could_be_thousands(given):
        return None  # 1,234 could be either; it is settled only where the column is needed
    return given.str.replace(",", ".", regex=False).astype("float64").reindex(text.index)
