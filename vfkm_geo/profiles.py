"""What sets the clusters apart: their attributes, side by side."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .errors import VfkmError
from .geo.columns import attributes, resolve
from .geo.track_ids import is_id_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CATEGORIES = 8
MOST_SUGGESTED = 6
QUANTILES = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}


class Profile:
    """What ``result.profile`` returns.

    ``table`` has a row a cluster and a group of columns an attribute. Numbers and dates give
    their count, mean and quantiles; other values give the share of each common one.
    """

    def __init__(
        self, rows: pd.DataFrame, cluster: str, columns: Iterable[Any] | str, count: int
    ) -> None:
        names = resolve(rows, [columns] if isinstance(columns, str) else columns, "profile")
        if not names or not set(names) <= set(attributes(rows)):
            raise VfkmError("`profile` needs at least one column, and none that holds geometry.")
        rows = rows[rows[cluster].notna()].reset_index(drop=True)
        for name in names:
            rows[name] = _comparable(rows[name])
        clusters = pd.RangeIndex(count, name="cluster")
        self._amounts = {name for name in names if _is_amount(rows[name])}
        parts = {
            name: (_spread if name in self._amounts else _shares)(
                rows[name], rows[cluster].astype(int)
            )
            for name in names
        }
        self.table: pd.DataFrame = pd.concat(
            {n: p.reindex(clusters) for n, p in parts.items()}, axis=1
        )

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}\n{shown.to_string()}" for name, shown in self._shown().items())

    def plot(self, path: str | PathLike[str] | None = None, *, overwrite: bool = False) -> Figure:
        """Draw a panel an attribute, and save it if ``path`` is given."""
        from .plot.charts import plot_profile

        return plot_profile(self.table, self._amounts, path, overwrite)

    def _shown(self) -> dict[Any, pd.DataFrame]:
        """Each attribute's table, as text."""
        return {
            name: self.table[name]
            .map(_amount_text if name in self._amounts else "{:.0%}".format, na_action="ignore")
            .fillna("-")
            for name in self.table.columns.unique(0)
        }


def telling_columns(rows: pd.DataFrame, but: Iterable[str]) -> list[Any]:
    """A few attributes worth a profile: amounts that vary, and text with few values."""
    chosen = []
    for name in attributes(rows):
        if name not in but and not is_id_name(name):
            values = rows[name].head(10_000).dropna()
            distinct = values.astype(str).nunique()
            if distinct > 1 and (_is_amount(values) or distinct <= 2 * MOST_CATEGORIES):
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
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
