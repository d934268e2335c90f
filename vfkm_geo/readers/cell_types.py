"""Give columns of text their types, without changing any id."""

import re

import numpy as np
import pandas as pd

from ..columns.names import words
from ..columns.parsing.cells import MISSING_WORDS, could_be_thousands, ungrouped
from ..columns.parsing.patterns import matcher
from ..columns.time_names import is_time_name, unit_in
from ..columns.track_ids import is_id_name
from ..messages.notes import Notes, listing
from ..settings.options import Settings

NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
# More rows of words than this under the header are data, and no names or units.
MOST_UNITS_ROWS = 3
# The first rows show which columns hold numbers; matching every cell would be slow.
UNITS_SAMPLE_ROWS = 30
# A column with this share of numbers is one of numbers, though a few cells are empty or odd.
NUMERIC_SHARE = 0.8
# Most columns of text show in their first values, which saves matching them all.
NUMBER_TRIAL_VALUES = 100
_PLAIN_INTEGER = r"0|-?[1-9]\d{0,17}"
# Leading zeros and very long runs of digits mark a code, which a number would change.
_CODE = r"0\d+|[-+]?\d{19,}|\d+[eE]\d+"


def without_units_rows(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop the first rows where they have words, and no number, over the columns of numbers."""
    head = cells.head(UNITS_SAMPLE_ROWS)
    numeric = head.apply(lambda column: matcher(column).fullmatch(NUMBER))
    # 1 is the unit of a pure number.
    measured = (numeric & (head != "1")).any(axis=1).to_numpy()
    count = int(measured.argmax()) if measured[: MOST_UNITS_ROWS + 1].any() else 0
    of_numbers = numeric.iloc[count:].mean() > NUMERIC_SHARE
    if not count or len(head) < count + 2 or not of_numbers.any():
        return cells
    above = head.iloc[:count].loc[:, of_numbers]
    worded = above.apply(lambda text: ~text.str.lower().isin([*MISSING_WORDS, "1"]))
    digitless = [not re.search(r"\d", "".join(row)) for row in head.iloc[:count].to_numpy()]
    if not (count := int(((worded.sum(axis=1) >= 2) | np.array(digitless)).cumprod().sum())):
        return cells
    units = above.iloc[count - 1][worded.iloc[count - 1]].astype(str).str.strip("()[]")
    notes.add(f"Rows under the header were skipped as names or units: {listing(units, 4)}.")
    # A time's unit must not be lost, so it joins the name.
    kept = {
        name: f"{name} ({unit})"
        for name, unit in units.items()
        if " since " in unit or (is_time_name(name) and unit_in(unit) not in (None, "s"))
    }
    return cells.iloc[count:].rename(columns=kept)


def typed(
    cells: pd.DataFrame, settings: Settings, notes: Notes, decimal_commas: bool
) -> pd.DataFrame:
    """Columns of numbers as numbers. Ids and codes that a number would change stay text."""
    named = [words(part) for name in settings.track_id or () for part in str(name).split(",")]
    columns, commas = {}, []
    for name, text in cells.items():
        codes, distinct = pd.factorize(text)
        values = pd.Series(distinct)
        exact = is_id_name(name) or words(name) in named
        plain = values if exact else ungrouped(values)
        numbers = _numbers(plain, exact, decimal_commas or plain is not values)
        if numbers is not None and plain.str.contains(",", regex=False).any():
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
    if not len(given) or not matcher(given.head(NUMBER_TRIAL_VALUES)).fullmatch(NUMBER).all():
        return None
    if matcher(given).fullmatch(_PLAIN_INTEGER).all():
        whole = np.zeros(len(text), dtype=np.int64)
        whole[~missing] = given.astype("int64")
        return pd.Series(
            pd.arrays.IntegerArray(whole, missing.to_numpy()) if missing.any() else whole
        )
    if exact or not matcher(given).fullmatch(NUMBER).all() or matcher(given).fullmatch(_CODE).any():
        return None
    if not decimal_commas and could_be_thousands(given):
        return None  # 1,234 could be either; it is settled only where the column is needed
    return given.str.replace(",", ".", regex=False).astype("float64").reindex(text.index)
