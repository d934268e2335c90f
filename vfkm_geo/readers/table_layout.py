"""Find the header and the rows of a table among what people type round it."""

import re

import pandas as pd

from ..columns.names import free_name
from ..columns.parsing.patterns import matcher
from ..errors import VfkmError
from ..geo.fixes import HALF_TURN
from ..geo.ground import POLE_DEGREES
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from .cell_types import NUMBER, typed, without_units_rows

# Enough rows that those of data outnumber any title and comments above them.
HEADER_SEARCH_ROWS = 400
# A header may leave a cell empty only in a wider table; in a narrow one that would be a title.
NARROW_COLUMNS = 3
# A row with a number or a date in one cell of this many is data, and no header.
CELLS_PER_VALUE = 3
# Totals are looked for only in the last rows, so that a track named 'Sum' stays.
TOTALS_ROWS = 5
# An id, a frame, x and y: a table this wide has two columns before its coordinates.
FRAMED_COLUMNS = 4
_TOTAL = r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|somme|suma|mean|average|合计|总计)\W*"


def find_header(rows: list[list[str]], settings: Settings, notes: Notes) -> tuple[list[str], int]:
    """The columns' names, and the number of the row after the header.

    The header is the first row that is about as full as the rows of data.
    """
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    data = [n for n, row in enumerate(rows) if filled[n] and not row[0].startswith("#")]
    usual = sorted(filled[n] for n in data)[len(data) // 2] if data else 0
    full = [n for n in range(len(rows)) if filled[n] >= max(2, usual - (usual > NARROW_COLUMNS))]
    # A comment may be the header, if no other row could be.
    tried = sorted(full[:1] + [n for n in full if n in data][:1], reverse=True)
    header = next((n for n in tried if _holds_names(rows[n], filled[n])), None)
    if header is not None:
        notes.count(sum(map(bool, filled[:header])), "Lines skipped above the header: {n}.")
        if not settings.columns:
            return column_names(rows[header]), header + 1
        notes.add(f"`columns` replaces the header, {listing(rows[header])}.")
        return _given_names(settings.columns, rows[header]), header + 1
    if not tried:
        shown = next((" ".join(row) for row in rows if any(row)), "")
        raise VfkmError(
            f"no table with a header row was found; it begins {shown[:60]!r}. A table needs "
            "several columns, such as id,time,lon,lat."
        )
    # With no header to outdo, a row of data may well be less full than the others.
    first = min(
        n for n in [tried[0], *data] if len(rows[n]) == len(rows[tried[0]]) and filled[n] > 1
    )
    if not settings.columns:
        raise VfkmError(
            f"the table has no header row; it begins {listing(rows[first])}. Name its "
            f"{len(rows[first])} columns in order, with the words id, time or frame, and lon and "
            f"lat or x and y, among them: for example `columns='{_example(rows[first:])}'`."
        )
    notes.count(sum(map(bool, filled[:first])), "Lines skipped above the table: {n}.")
    return _given_names(settings.columns, max(rows[first:], key=len)), first


def column_names(header: list[str]) -> list[str]:
    """A header's cells as names that are distinct and not empty."""
    names: list[str] = []
    for cell in header:
        names.append(free_name(cell.strip().lstrip("#").strip() or "unnamed", names))
    return names


def _holds_names(row: list[str], filled: int) -> bool:
    value = rf"{NUMBER} ?°?[NSEW]?|\d+[-/.:]\d+[-/.:]\d.*"
    return sum(bool(re.fullmatch(value, cell.strip())) for cell in row) < min(
        2, filled / CELLS_PER_VALUE
    )


def _given_names(given: tuple[str, ...], row: list[str]) -> list[str]:
    names = list(given)
    if len(names) > len(row):
        raise VfkmError(
            f"`columns` has {len(names)} names, but a row has {len(row)} cells: {listing(row)}. "
            "Give a name for each cell."
        )
    return column_names(names + [f"column_{n + 1}" for n in range(len(names), len(row))])


def _example(rows: list[list[str]]) -> str:
    """Names that suit what the columns hold. Nothing shows which is which, so it is not used."""
    cells = pd.DataFrame([row for row in rows if len(row) == len(rows[0])])
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    names = {n: f"column_{n + 1}" for n in cells}
    dates = [n for n in cells if re.match(r"\d+[-/.]\d+[-/.]\d|\d+:\d\d|\d{10,14}$", cells[n][0])]
    names |= zip(dates, ["date", "time"] if len(dates) > 1 else ["time"], strict=False)
    others = [n for n in cells if n not in dates]
    measured = [n for n in others if (numbers[n] % 1 > 0).any()]
    pair = measured[:2] if len(measured) > 1 else others[:FRAMED_COLUMNS][-2:]
    axes = _axis_names([numbers[n].abs().max() for n in pair], dated=bool(dates))
    names |= zip(pair, axes, strict=False)
    before = [n for n in others if pair and n < pair[0]]
    counting = [n for n in before if numbers[n].is_monotonic_increasing and not dates]
    if len(before) > 1 and counting:
        names[frame := max(counting, key=lambda n: numbers[n].nunique())] = "frame"
        before.remove(frame)
    names |= zip(before, ["id"], strict=False)
    return ",".join(names.values())


def _axis_names(sizes: list[float], dated: bool) -> tuple[str, str]:
    """For two columns whose largest values are ``sizes``. Dated fixes are mostly on the Earth."""
    if len(sizes) != 2 or not (dated or min(sizes) <= POLE_DEGREES < max(sizes) <= 2 * HALF_TURN):
        return "x", "y"
    return ("lat", "lon") if sizes[1] > POLE_DEGREES else ("lon", "lat")


def tidy_table(
    cells: pd.DataFrame, settings: Settings, notes: Notes, decimal_commas: bool = False
) -> pd.DataFrame:
    """A typed table, without empty rows, comments, repeated headers, units and totals."""
    if not len(cells):
        return cells
    cells = cells.apply(lambda column: column.str.strip())
    blank = cells == ""
    first = cells.columns[0]
    lone = blank.iloc[:, 1:].all(axis=1)
    echo = (cells[first] == first) & (cells[cells.columns[1]] == cells.columns[1])
    comment = (cells[first].str.startswith("# ") & blank.iloc[:, -1]) | (
        lone & matcher(cells[first]).contains(r"\s|^[^\w\s]+$")
    )
    empty = lone & blank[first]
    notes.count(empty.sum(), "Empty rows skipped: {n}.")
    notes.count((echo | comment).sum(), "Comments and repeated headers skipped: {n}.")
    total = matcher(cells[first].tail(TOTALS_ROWS)).fullmatch(_TOTAL) & blank.tail(TOTALS_ROWS).any(
        axis=1
    )
    total = total.reindex(cells.index, fill_value=False) & ~(empty | comment)
    notes.count(total.sum(), "Rows of totals left out: {n}.")
    unused = [name for name in cells if name.startswith("unnamed") and blank[name].all()]
    cells = cells[~(empty | echo | comment | total)].drop(columns=unused)
    return typed(
        without_units_rows(cells, notes).reset_index(drop=True), settings, notes, decimal_commas
    )
