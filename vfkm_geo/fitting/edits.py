"""What an edit asks for, checked against the clusters before anything is changed."""

from __future__ import annotations

import operator
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..errors import VfkmError
from ..settings.options import MAX_CLUSTERS, OPTIONS
from .fitted import FittedModel

OTHER = "other"
_EXAMPLES = {
    "rename": "{0: 'Cape Verde'}",
    "merge": "[[1, 3]]",
    "split": "{2: 2}",
    "drop": "[5]",
}


@dataclass(frozen=True)
class Edits:
    """By the numbers that the clusters have before the edit."""

    rename: dict[int, str]
    merge: list[list[int]]  # each in rising order
    split: dict[int, int | str]
    drop: list[int]

    @classmethod
    def of(cls, fitted: FittedModel, rename: Any, merge: Any, split: Any, drop: Any) -> Edits:
        def number(value: Any, edit: str) -> int:
            return _number(fitted, value, edit)

        groups = _listed(merge, "merge")
        if groups and not any(map(_is_a_list, groups)):  # one group alone
            groups = [groups]
        edits = cls(
            rename={number(key, "rename"): _name(name) for key, name in _pairs(rename, "rename")},
            merge=[sorted({number(n, "merge") for n in _listed(g, "merge")}) for g in groups],
            split={
                number(key, "split"): _parts(fitted, key, n) for key, n in _pairs(split, "split")
            },
            drop=sorted({number(value, "drop") for value in _listed(drop, "drop")}),
        )
        _check_groups(edits)
        _check_conflicts(edits)
        _check_names(edits, fitted)
        if set(edits.drop) == set(fitted.clusters) - {fitted.other_cluster} and edits.drop:
            raise VfkmError("`drop` names every cluster, which would leave no result. Keep one.")
        return edits

    @property
    def merged(self) -> list[int]:
        return [number for group in self.merge for number in group]


def _check_groups(edits: Edits) -> None:
    for group in edits.merge:
        if len(group) < 2:
            raise VfkmError(
                f"`merge` has the group {group}; give two or more different clusters in each."
            )
        if len({edits.rename[n] for n in group if n in edits.rename}) > 1:
            raise VfkmError(
                f"Clusters {joined(group)} become one, but `rename` gives them different "
                "names. Name only one of them."
            )
    for number, count in Counter(edits.merged).items():
        if count > 1:
            raise VfkmError(
                f"Cluster {number} is in {count} groups of `merge`. Join them into one group."
            )


def _check_conflicts(edits: Edits) -> None:
    named = {
        "rename": edits.rename,
        "merge": edits.merged,
        "split": edits.split,
        "drop": edits.drop,
    }
    for first, second in combinations(named, 2):
        both = set(named[first]) & set(named[second])
        if both and (first, second) != ("rename", "merge"):
            raise VfkmError(
                f"Cluster {min(both)} is in both `{first}` and `{second}`. Leave it out of "
                "one, or edit in two steps."
            )


def _check_names(edits: Edits, fitted: FittedModel) -> None:
    changed = {*edits.rename, *edits.merged, *edits.split, *edits.drop}
    holders = {name: n for n, name in fitted.names.items() if n not in changed}
    lowest = {number: group[0] for group in edits.merge for number in group}
    for number, name in edits.rename.items():
        if name == OTHER and number != fitted.other_cluster:
            raise VfkmError(
                f"The name {OTHER!r} is kept for tracks in no pattern. To send cluster "
                f"{number}'s there, `drop` it."
            )
        becomes = lowest.get(number, number)
        if (holder := holders.setdefault(name, becomes)) != becomes:
            raise VfkmError(
                f"Clusters {holder} and {number} would both be named {name!r}. Choose another "
                "name, or `merge` them."
            )


def joined(items: Iterable[object]) -> str:
    """Such as '1, 3 and 4'."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def _is_a_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _listed(value: Any, edit: str) -> list[Any]:
    if isinstance(value, Mapping):
        raise _misshapen(value, edit)
    return [] if value is None else list(value) if _is_a_list(value) else [value]


def _pairs(value: Any, edit: str) -> list[tuple[Any, Any]]:
    if value is not None and not hasattr(value, "items"):
        raise _misshapen(value, edit)
    return [] if value is None else list(value.items())


def _misshapen(value: Any, edit: str) -> VfkmError:
    return VfkmError(f"`{edit}` is {reprlib.repr(value)}; give it as in {_EXAMPLES[edit]}.")


def _number(fitted: FittedModel, value: Any, edit: str) -> int:
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or number not in fitted.clusters:
        raise VfkmError(
            f"`{edit}` names cluster {reprlib.repr(value if number is None else number)}, and "
            f"there is none. Give numbers among {ranges(sorted(fitted.clusters))}."
        )
    if number == fitted.other_cluster and edit != "rename":
        remedy = "To send a cluster there, `drop` it."
        if edit == "split":
            remedy = "Cluster those lines alone, or with a lower `min_cluster_size`."
        raise VfkmError(
            f"`{edit}` names cluster {number}, which holds the tracks in no pattern. {remedy}"
        )
    return number


def ranges(numbers: list[int]) -> str:
    """Such as '0 to 2, 4, 6 to 9'."""
    firsts = [n for n in numbers if n - 1 not in numbers]
    lasts = [n for n in numbers if n + 1 not in numbers]
    return ", ".join(f"{a} to {b}" if a < b else f"{a}" for a, b in zip(firsts, lasts, strict=True))


def _name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip() or not name.replace("\xa0", " ").isprintable():
        raise VfkmError(f"`rename` gives the name {reprlib.repr(name)}; give one line of text.")
    return name.strip()


def _parts(fitted: FittedModel, number: int, count: Any) -> int | str:
    tracks = int(fitted.count[fitted.parts(number)].sum())
    try:
        parts: int | str = OPTIONS["n_clusters"].read(count)
    except VfkmError:
        parts = 0
    if isinstance(parts, int) and not 2 <= parts <= tracks:
        raise VfkmError(
            f"`split` asks for {reprlib.repr(count)} parts of cluster {number}, which has "
            f"{tracks:,} tracks. Give 'auto', or from 2 to {min(tracks, MAX_CLUSTERS)}."
        )
    return parts
