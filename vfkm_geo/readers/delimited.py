"""CSV and its kin, and spreadsheets: find the table among what people type round it."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import pandas as pd

from ..columns.names import free_name
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..messages.optional import need
from ..settings.options import Settings
from .cell_types import NUMBER, typed, without_units_row

DELIMITERS = "\t;|, "
SAMPLE_ROWS = 400
SAMPLE_CHARACTERS = 2_000_000


def read_text(text: str, settings: Settings, notes: Notes) -> pd.DataFrame:
    if text.lstrip().startswith("<"):
        raise VfkmError("it is a web page or XML, not a table. Download it again, or rename it.")
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = text[declared.end() :] if declared else text
    csv.field_size_limit(max(csv.field_size_limit(), SAMPLE_CHARACTERS))
    samples = {mark: _sample(text, mark) for mark in (declared[1] if declared else DELIMITERS)}
    mark = max(samples, key=lambda mark: _regularity(samples[mark][0], mark))
    rows, ends = samples[mark]
    header = _header_row(rows, notes)
    names = _names(rows[header])
    if (below := [row for row in rows[header + 1 :] if row]) and all(
        len(row) == len(names) + 1 and row[-1] and row[0].isdigit() for row in below
    ):
        notes.add("The first column has no name, and was taken as row numbers.")  # as R writes
        names = _names(["", *names])
    body = text[ends[header] :]
    last = next(csv.reader([body.rpartition("\n")[2]], delimiter=mark, skipinitialspace=True), [])
    if 1 < len(last) < len(names) - (not rows[header][-1]) and any(cell.strip() for cell in last):
        raise VfkmError(
            f"the last row has {len(last)} of {len(names)} cells, so the file is cut short. Get "
            "it again, or remove that row."
        )
    if not body.strip():
        return pd.DataFrame(columns=names)
    # One spare column takes the delimiter that some programs end each row with.
    spare = free_name("unnamed", names)
    cells = pd.read_csv(
        io.BytesIO((mark.join(["_"] * (len(names) + 1)) + "\n" + body).encode()),
        sep=r"\s+" if mark == " " else mark,
        header=None,
        dtype=str,
        na_filter=False,
        skipinitialspace=True,
    )
    cells = cells.iloc[1:].set_axis([*names, spare], axis=1).fillna("")
    if (overflow := cells.pop(spare).str.strip() != "").any():
        raise VfkmError(
            f"data row {overflow.idxmax():,} has more cells than the header's {len(names)}. "
            f"Quote any cell that holds {mark!r}."
        )
    if len(cells) < body.count("\n") - 1:
        _check_quotes(cells, mark)
    return _table(cells, settings, notes, decimal_commas=mark == ";")


def read_spreadsheet(path: Path, settings: Settings, notes: Notes) -> pd.DataFrame:
    need("xlrd" if path.suffix.lower() == ".xls" else "openpyxl", f"Reading {path.suffix}")
    try:
        sheets = pd.read_excel(path, sheet_name=None, header=None, dtype=str, na_filter=False)
    except KeyError as error:  # a zip file with no workbook in it
        raise ValueError(error.args[0]) from None
    tables = [name for name, sheet in sheets.items() if min(sheet.shape) > 1 and len(sheet) > 2]
    tables = tables or list(sheets)
    name = settings.layer_name or (tables[0] if len(tables) == 1 else None)
    if name not in sheets:
        raise VfkmError(f"choose one of its sheets, {listing(sheets)}, with `layer_name`.")
    if len(sheets) > 1:
        notes.add(f"The sheet {name!r} was read; `layer_name` changes this.")
    cells = sheets[name].fillna("")
    rows = cells.head(SAMPLE_ROWS).to_numpy().tolist()
    header = _header_row(rows, notes)
    return _table(cells.iloc[header + 1 :].set_axis(_names(rows[header]), axis=1), settings, notes)


def _sample(text: str, mark: str) -> tuple[list[list[str]], list[int]]:
    """The first rows as split by ``mark``, and where in the text each ends."""
    stream = io.StringIO(text[:SAMPLE_CHARACTERS])
    lines = (line.strip() if mark == " " else line for line in iter(stream.readline, ""))
    rows, ends = [], []
    for row in islice(csv.reader(lines, delimiter=mark, skipinitialspace=True), SAMPLE_ROWS):
        rows.append(row)
        ends.append(stream.tell())
    return rows, ends


def _regularity(rows: list[list[str]], mark: str) -> tuple[bool, int]:
    """How many rows share one width of several cells. A space is the last resort."""
    rows = [row for row in rows if row and not row[0].startswith("#")]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    count = max(widths.values(), default=0)
    return count >= len(rows) / 3 and mark != " ", count


def _header_row(rows: list[list[str]], notes: Notes) -> int:
    """The first row that is about as full as the rows of data."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    data = [n for n, row in enumerate(rows) if filled[n] and not row[0].startswith("#")]
    usual = sorted(filled[n] for n in data)[len(data) // 2] if data else 0
    full = [n for n in range(len(rows)) if filled[n] >= max(2, usual - (usual > 3))]
    # A comment may be the header, if no other row could be.
    for number in sorted(full[:1] + [n for n in full if n in data][:1], reverse=True):
        numeric = sum(bool(re.fullmatch(NUMBER, cell.strip())) for cell in rows[number])
        if numeric < min(2, filled[number] / 3):
            notes.count(sum(map(bool, filled[:number])), "Lines skipped above the header: {n}.")
            return number
    shown = next((" ".join(row) for row in rows if any(row)), "")
    raise VfkmError(
        f"no table with a header row was found; it begins {shown[:60]!r}. A table needs a row of "
        "column names, such as id,time,lon,lat."
    )


def _names(header: list[str]) -> list[str]:
    names: list[str] = []
    for cell in header:
        names.append(free_name(cell.strip().lstrip("#").strip() or "unnamed", names))
    return names


def _check_quotes(cells: pd.DataFrame, mark: str) -> None:
    """A quote that opens a cell by mistake swallows the rows up to the next one."""
    swallowed_row = rf"\n(?:[^\n{mark}]*[{mark}]){{{len(cells.columns) - 1}}}"
    for name, column in cells.items():
        if (hit := column.str.contains(swallowed_row)).any():
            raise VfkmError(
                f"in data row {hit.idxmax():,}, a stray quote in {name!r} swallows the rows after "
                "it. Remove or double that quote."
            )


def _table(
    cells: pd.DataFrame, settings: Settings, notes: Notes, decimal_commas: bool = False
) -> pd.DataFrame:
    cells = cells.apply(lambda column: column.str.strip())
    blank = cells == ""
    first = cells.columns[0]
    lone = blank.iloc[:, 1:].all(axis=1)
    echo = (cells[first] == first) & (cells[cells.columns[1]] == cells.columns[1])
    comment = (cells[first].str.startswith("# ") & blank.iloc[:, -1]) | (
        lone & cells[first].str.contains(" ")
    )
    empty = lone & blank[first]
    notes.count(empty.sum(), "Empty rows skipped: {n}.")
    notes.count((echo | comment).sum(), "Comments and repeated headers skipped: {n}.")
    unused = [name for name in cells if name.startswith("unnamed") and blank[name].all()]
    cells = cells[~(empty | echo | comment)].drop(columns=unused)
    return typed(
        without_units_row(cells, notes).reset_index(drop=True), settings, notes, decimal_commas
    )
