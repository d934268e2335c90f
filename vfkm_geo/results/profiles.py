"""What sets the clusters apart: their attributes, side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..columns.names import attributes, resolve
from ..columns.track_ids import is_id_name
from ..errors import VfkmError

# Rarer values are counted together, so that the table stays narrow.
MOST_CATEGORIES = 8
# Text with more values than this is names or remarks, and would mostly be counted together.
MOST_TELLING_VALUES = 2 * MOST_CATEGORIES
# More profiles than this, unasked, would swamp a report.
MOST_SUGGESTED = 6
# A column is judged by its first rows, so that a large layer takes no longer.
ROWS_TO_JUDGE_BY = 10_000
# Amounts from here on are shown whole, which keeps large ones from getting an exponent.
SHOWN_WHOLE_FROM = 1000
QUANTILES = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}


@dataclass(frozen=True)
class Profiled:
    table: pd.DataFrame  # a row a cluster, and a group of columns an attribute
    amounts: set[Any]  # the attributes that have quantiles; the others have shares
    names: Mapping[int, str]  # of the clusters; may be empty

    def shown(self) -> dict[Any, pd.DataFrame]:
        """Each attribute's table, as text."""
        shown = {}
        for name in self.table.columns.unique(0):
            text = _amount_text if name in self.amounts else "{:.0%}".format
            part = self.table[name].map(text, na_action="ignore").fillna("-")
            if self.names:
                part.insert(0, "name", part.index.map(self.names), allow_duplicates=True)
            shown[name] = part
        return shown


def profile_table(
    rows: pd.DataFrame,
    cluster: str,
    columns: Iterable[Any] | str,
    clusters: Sequence[int],
    cluster_names: Sequence[str] = (),
) -> Profiled:
    """``clusters`` are the numbers in the column ``cluster``; any names come in the same order."""
    names = resolve(rows, [columns] if isinstance(columns, str) else columns, "profile")
    if not names or not set(names) <= set(attributes(rows)):
        raise VfkmError("`profile` needs at least one column, and none that holds geometry.")
    rows = rows[rows[cluster].notna()].reset_index(drop=True)
    values, labels = {name: _comparable(rows[name]) for name in names}, rows[cluster].astype(int)
    amounts = {name for name in names if _is_amount(values[name])}
    parts = {}
    for name in names:
        summarise = _spread if name in amounts else _shares
        parts[name] = summarise(values[name], labels)
    index = pd.Index(clusters, name="cluster")
    table = pd.concat({name: part.reindex(index) for name, part in parts.items()}, axis=1)
    return Profiled(table, amounts, dict(zip(clusters, cluster_names, strict=False)))


def telling_columns(rows: pd.DataFrame, but: Iterable[str]) -> list[Any]:
    """A few attributes worth a profile: amounts that vary, and text with few values."""
    chosen = []
    for name in attributes(rows):
        if name not in but and not is_id_name(name):
            values = rows[name].head(ROWS_TO_JUDGE_BY).dropna()
            distinct = values.astype(str).nunique()
            if distinct > 1 and (_is_amount(values) or distinct <= MOST_TELLING_VALUES):
                chosen.append(name)
    return chosen[:MOST_SUGGESTED]


def _comparable(values: pd.Series) -> pd.Series:
    """Durations as seconds, plain dates as datetimes, and a column of nothing as text."""
    if values.isna().all():
        return pd.Series(None, values.index, dtype=object)
    if values.dtype.kind == "m":
        return values.dt.total_seconds()
    return pd.to_datetime(values) if pd.api.types.infer_dtype(values) == "date" else values


def _is_amount(values: pd.Series) -> bool:
    return values.dtype.kind in "iufM"


def _spread(values: pd.Series, cluster: pd.Series) -> pd.DataFrame:
    if values.dtype.kind != "M":
        values = values.astype(float).replace([np.inf, -np.inf], np.nan)
    groups = values.groupby(cluster)
    quantiles = {name: groups.quantile(share) for name, share in QUANTILES.items()}
    return pd.DataFrame({"count": groups.count(), "mean": groups.mean(), **quantiles})


def _shares(values: pd.Series, cluster: pd.Series) -> pd.DataFrame:
    text = values.astype(str).where(values.notna(), "(missing)")
    common = text.value_counts().index[:MOST_CATEGORIES]
    shares = pd.crosstab(cluster, text.where(text.isin(common), "(other)"), normalize="index")
    return shares[[*common, *shares.columns.difference(common)]].rename_axis(columns=None)


def _amount_text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%d %H:%M")
    return f"{value:.0f}" if abs(value) >= SHOWN_WHOLE_FROM else f"{value:.4g}"
