"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import pandas as pd

from ..columns.names import free_name
from ..columns.parsing.patterns import matcher
from ..errors import VfkmError
from ..messages.notes import Notes
from ..settings.options import Settings
from .failures import parsing
from .table_layout import HEADER_SEARCH_ROWS, column_names, find_header, tidy_table
from .text import read_text

DELIMITERS = "\t;|, "
# Bounds the work of trying each delimiter, and a cell that a stray quote leaves open.
SAMPLE_CHARACTERS = 2_000_000
# A delimiter must split one row in this many alike, or it is only punctuation in a title.
ROWS_PER_REGULAR_ROW = 3


def read(path: Path, settings: Settings, notes: Notes) -> pd.DataFrame:
    """A typed table, whatever the delimiter and whatever stands above the header."""
    text = read_text(path, settings, notes)
    if text.lstrip().startswith("<"):
        raise VfkmError("it is a web page or XML, not a table. Download it again, or rename it.")
    text, mark, rows, ends = _split(text)
    names, first = find_header(rows, settings, notes)
    if (below := [row for row in rows[first:] if row]) and all(
        len(row) == len(names) + 1 and row[-1] and row[0].isdigit() for row in below
    ):
        notes.add("The first column has no name, and was taken as row numbers.")  # as R writes
        names = column_names(["", *names])
    body = text[ends[first - 1] :] if first else text
    last = next(csv.reader([body.rpartition("\n")[2]], delimiter=mark, skipinitialspace=True), [])
    if 1 < len(last) < len(names) - (not rows[max(first - 1, 0)][-1]) and any(
        cell.strip() for cell in last
    ):
        raise VfkmError(
            f"the last row has {len(last)} of {len(names)} cells, so the file is cut short. Get "
            "it again, or remove that row."
        )
    if not body.strip():
        return pd.DataFrame(columns=names)
    # One spare column takes the delimiter that some programs end each row with.
    spare = free_name("unnamed", names)
    stream = io.BytesIO((mark.join("_" for _ in [*names, spare]) + "\n" + body).encode())
    with parsing():
        cells = pd.read_csv(
            stream,
            sep=r"\s+" if mark == " " else mark,
            header=None,
            dtype=str,
            na_filter=False,
            skipinitialspace=True,
        )
    stream.close()  # it holds a copy of the whole text
    cells = cells.iloc[1:].set_axis([*names, spare], axis=1).fillna("")
    if (overflow := cells.pop(spare).str.strip() != "").any():
        raise VfkmError(
            f"data row {overflow.idxmax():,} has more cells than the header's {len(names)}. "
            f"Quote any cell that holds {mark!r}."
        )
    if len(cells) < body.count("\n") - 1:
        _check_quotes(cells, mark)
    return tidy_table(cells, settings, notes, decimal_commas=mark == ";")


def lines_above_rows(text: str, settings: Settings) -> int:
    """How many lines the header takes, with all that stands above it."""
    rest, _, rows, ends = _split(text)
    _, first = find_header(rows, settings, Notes())
    return text.count("\n", 0, len(text) - len(rest) + (ends[first - 1] if first else 0))


def _split(text: str) -> tuple[str, str, list[list[str]], list[int]]:
    """The text less any line that declares its delimiter; the delimiter; and its ``_sample``."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = text[declared.end() :] if declared else text
    csv.field_size_limit(max(csv.field_size_limit(), SAMPLE_CHARACTERS))
    samples = {mark: _sample(text, mark) for mark in (declared[1] if declared else DELIMITERS)}
    mark = max(samples, key=lambda mark: _regularity(samples[mark][0], mark))
    return text, mark, *samples[mark]


def _sample(text: str, mark: str) -> tuple[list[list[str]], list[int]]:
    """The first rows as split by ``mark``, and where in the text each ends."""
    stream = io.StringIO(text[:SAMPLE_CHARACTERS])
    lines = (line.strip() if mark == " " else line for line in iter(stream.readline, ""))
    rows, ends = [], []
    for row in islice(csv.reader(lines, delimiter=mark, skipinitialspace=True), HEADER_SEARCH_ROWS):
        rows.append(row)
        ends.append(stream.tell())
    return rows, ends


def _regularity(rows: list[list[str]], mark: str) -> tuple[bool, int]:
    """How many rows share one width of several cells. A space is the last resort."""
    rows = [row for row in rows if row and not row[0].startswith("#")]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    count = max(widths.values(), default=0)
    return count >= len(rows) / ROWS_PER_REGULAR_ROW and mark != " ", count


def _check_quotes(cells: pd.DataFrame, mark: str) -> None:
    """A quote that opens a cell by mistake swallows the rows up to the next one."""
    swallowed_row = rf"\n(?:[^\n{mark}]*[{mark}]){{{len(cells.columns) - 1}}}"
    for name, column in cells.items():
        if (hit := matcher(column).contains(swallowed_row)).any():
            raise VfkmError(
                f"in data row {hit.idxmax():,}, a stray quote in {name!r} swallows the rows after "
                "it. Remove or double that quote."
            )
