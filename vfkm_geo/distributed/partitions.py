"""Cut a Parquet data set into partitions that each hold whole tracks."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd
import pyarrow as arrow
from pyarrow import parquet
from pyproj import CRS

from ..core.arrays import Array, offsets_of
from ..errors import VfkmError
from ..messages.notes import Notes, listing
from ..readers.combining import partition_columns
from ..readers.failures import naming, parsing
from ..readers.finding import data_files, matching
from ..readers.formats import PARQUET
from ..readers.parquet import crs_of

# A larger partition would fill a small worker's memory once it is made into geometries.
PARTITION_BYTES = 24_000_000
# The same for narrow rows, which Parquet packs into few bytes.
PARTITION_ROWS = 500_000


@dataclass(frozen=True)
class RowGroups:
    """Some row groups of one file."""

    path: Path
    groups: tuple[int, ...]
    keys: dict[str, str]  # from folders named key=value

    rows: int = 0

    def table(self) -> arrow.Table:
        with naming(self.path), parsing():
            table = parquet.ParquetFile(self.path).read_row_groups(self.groups, use_threads=False)
        for name in self.keys.keys() - table.column_names:
            table = table.append_column(name, arrow.repeat(self.keys[name], len(table)))
        return table


@dataclass(frozen=True)
class Bucket:
    """The rows that every partition dealt to one number."""

    folder: Path
    number: int
    count: int

    def table(self) -> arrow.Table:
        tables = []
        for source in range(self.count):
            with arrow.OSFile(str(self.folder / f"{source}.arrow")) as file:
                reader = arrow.ipc.open_file(file)
                tables.append(
                    arrow.Table.from_batches([reader.get_batch(self.number)], reader.schema)
                )
        try:
            return arrow.concat_tables(tables, promote_options="permissive")
        except arrow.ArrowException as error:
            raise VfkmError(
                f"The files' columns differ in type ({error}). Make them alike."
            ) from None


def partitions_of(paths: list[Any], notes: Notes) -> list[RowGroups]:
    """The Parquet files behind ``paths``, cut into runs of row groups that a worker can hold."""
    found: list[RowGroups] = []
    files_by_crs: dict[CRS | None, Path] = {}
    for given in paths:
        for match in matching(given, notes):
            with naming(match):
                files = data_files(match, notes) if match.is_dir() else [match]
            for file in files:
                keys = partition_columns(file.relative_to(match)) if match.is_dir() else {}
                crs = _crs(file) if file.suffix.lower() in PARQUET else None
                if not any(crs == other for other in files_by_crs):
                    files_by_crs[crs] = file
                found += [
                    RowGroups(file.resolve(), groups, keys, rows) for groups, rows in _runs(file)
                ]
    if len(files_by_crs) > 1:
        raise VfkmError(
            f"The files differ in their CRS: {listing(files_by_crs.values())}. With Dask, "
            "reproject them to one first."
        )
    if not found:
        raise VfkmError("The data set is empty. Give one with at least one track.")
    return found


def shuffle_by_track(
    partition: RowGroups, number: int, ids: list[Any], folder: Path, count: int
) -> Array:
    """Write a partition's rows as a batch a bucket, the bucket following from the track's id."""
    table = partition.table()
    for place, column in enumerate(table.schema):
        if getattr(column.type, "tz", None):  # files may show the same moments in other zones
            table = table.set_column(
                place, column.name, table[place].cast(arrow.timestamp("us", "UTC"), safe=False)
            )
    marks = np.zeros(len(table), dtype=np.uint64)
    for name in ids:
        column = table[name].cast(arrow.large_string()).fill_null("")
        codes, distinct = pd.factorize(column.to_pandas())
        marks = marks * np.uint64(31) + pd.util.hash_array(distinct.to_numpy(dtype=object))[codes]
    bucket = (marks % np.uint64(count)).astype(np.int64)
    (batch,) = table.take(np.argsort(bucket, kind="stable")).combine_chunks().to_batches()
    edges = offsets_of(np.bincount(bucket, minlength=count))
    draft = folder / f"{uuid4().hex}.draft"
    with arrow.ipc.new_file(draft, batch.schema) as writer:
        for first, stop in pairwise(edges):
            writer.write_batch(batch.slice(first, stop - first))
    draft.replace(folder / f"{number}.arrow")
    return np.diff(edges)


def _crs(file: Path) -> CRS | None:
    with naming(file):
        with parsing():
            schema = parquet.read_schema(file)
        return crs_of(schema)


def _runs(file: Path) -> list[tuple[tuple[int, ...], int]]:
    """Runs of row groups, each about a partition's size, with their numbers of rows."""
    if file.suffix.lower() not in PARQUET:
        raise VfkmError(
            f"{file} is not Parquet, which Dask needs. Convert it, or cluster in memory."
        )
    with naming(file), parsing():
        metadata = parquet.read_metadata(file)
    runs: list[list[int]] = []
    fullness = np.inf
    for number in range(metadata.num_row_groups):
        group = metadata.row_group(number)
        if group.num_rows:
            share = max(group.total_byte_size / PARTITION_BYTES, group.num_rows / PARTITION_ROWS)
            if fullness + share > 1:
                runs.append([])
                fullness = 0
            runs[-1].append(number)
            fullness += share
    return [(tuple(run), sum(metadata.row_group(n).num_rows for n in run)) for run in runs]
