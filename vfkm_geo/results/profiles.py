"""What sets the clusters apart: their attributes, side by side."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..columns.names import attributes
from ..columns.parsing.cells import as_words
from ..columns.scales import Scale
from ..columns.track_ids import is_id_name
from ..columns.zones import zones_in
from ..errors import VfkmError
from ..tracks.layer import PIECE, SOURCE_ROW
from .attributes import COMPASS, Attribute, asked_for

# Rarer values are counted together, so that the table stays narrow.
MOST_CATEGORIES = 8
# Text with more values than this is names or remarks, and would mostly be counted together.
MOST_TELLING_VALUES = 2 * MOST_CATEGORIES
# More profiles than this, unasked, would swamp a report.
MOST_SUGGESTED = 6
# A column is judged by so many rows, so that a large layer takes no longer.
ROWS_TO_JUDGE_BY = 10_000
# Amounts from here on are shown whole, which keeps large ones from getting an exponent.
SHOWN_WHOLE_FROM = 1000
QUANTILES = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
MISSING = "(missing)"
_OWN_COUNTER = re.compile(rf"(?:{PIECE}|{SOURCE_ROW})(?:_\d+)?")


@dataclass(frozen=True)
class Profiled:
    table: pd.DataFrame  # a row a cluster, and a group of columns an attribute
    amounts: set[Any]  # the attributes that have quantiles; the others have shares
    names: Mapping[int, str]  # of the clusters; may be empty
    captions: Mapping[Any, str]  # how each attribute was taken, such as its zone; may be blank
    notes: list[str]  # what was assumed, and how to overrule it

    def title(self, name: Any) -> str:
        """Such as 'start_time (Europe/Lisbon)'."""
        return f"{name} ({self.captions[name]})" if self.captions[name] else str(name)

    def shown(self) -> dict[Any, pd.DataFrame]:
        """Each attribute's table, as text."""
        shown = {}
        for name in self.table.columns.unique(0):
            text = _amount_text if name in self.amounts else "{:.0%}".format
            part = self.table[name].astype(object).map(text, na_action="ignore")
            part = part.astype(object).where(part.notna(), "-")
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
    """``clusters`` are the numbers in the column ``cluster``; any names come in the same order.

    Times are shown in the "timezone" of the rows' ``attrs``.
    """
    found = asked_for(rows, [columns] if isinstance(columns, str) else columns)
    if not found:
        raise VfkmError("`profile` needs at least one column.")
    tagged = rows[cluster].notna().to_numpy()
    labels = rows[cluster][tagged].astype(int).reset_index(drop=True)
    index, parts = pd.Index(clusters, name="cluster"), {}
    for name, attribute in found.items():
        values = attribute.values[tagged].reset_index(drop=True)
        summarise = _spread if attribute.scale is Scale.AMOUNT else _shares
        parts[name] = summarise(values, labels).reindex(index)
    return Profiled(
        table=pd.concat(parts, axis=1),
        amounts={name for name in found if found[name].scale is Scale.AMOUNT},
        names=dict(zip(clusters, cluster_names, strict=False)),
        captions={name: found[name].caption for name in found},
        notes=list(dict.fromkeys(found[name].note for name in found if found[name].note)),
    )


def telling_columns(rows: pd.DataFrame, but: Iterable[str]) -> list[Any]:
    """A few attributes worth a profile: amounts that vary, and categories with few values."""
    chosen, some = [], rows.iloc[:: 1 + len(rows) // ROWS_TO_JUDGE_BY]
    for name in attributes(rows):
        if name not in but and not is_id_name(name) and not _OWN_COUNTER.fullmatch(str(name)):
            attribute = Attribute.of(some[name], zones_in(rows))
            distinct = as_words(attribute.values.dropna()).nunique()
            few = distinct <= min(MOST_TELLING_VALUES, len(some) - 1)
            if distinct > 1 and (attribute.scale is Scale.AMOUNT or few):
                chosen.append(name)
        if len(chosen) == MOST_SUGGESTED:
            break
    return chosen


def _spread(values: pd.Series, cluster: pd.Series) -> pd.DataFrame:
    groups = values.groupby(cluster)
    quantiles = {name: groups.quantile(share) for name, share in QUANTILES.items()}
    return pd.DataFrame({"count": groups.count(), "mean": groups.mean(), **quantiles})


def _shares(values: pd.Series, cluster: pd.Series) -> pd.DataFrame:
    text = as_words(values).where(values.notna(), MISSING)
    common = list(text.value_counts().index)
    if set(common) <= {*COMPASS, MISSING}:
        common = [point for point in (*COMPASS, MISSING) if point in common]
    else:
        common = common[:MOST_CATEGORIES]
    shares = pd.crosstab(cluster, text.where(text.isin(common), "(other)"), normalize="index")
    return shares[[*common, *shares.columns.difference(common)]].rename_axis(columns=None)


def _amount_text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%d %H:%M")
    return f"{value:.0f}" if abs(value) >= SHOWN_WHOLE_FROM else f"{value:.4g}"
