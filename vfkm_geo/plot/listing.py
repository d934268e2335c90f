"""Which clusters the overview draws bold, and the rows of its legend."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..discovery.certainty import UNSTABLE
from ..errors import VfkmError
from ..results.pair_names import busiest_names
from ..results.tables import shown_speed
from .roster import counted
from .scene import Scene

# A longer name would make the legend wider than its map.
MOST_NAME_LETTERS = 50


@dataclass(frozen=True)
class Row:
    clusters: tuple[int, ...]  # one, or a route and its reverse; none for the routes not listed
    name: str
    count: int
    remark: str = ""

    @property
    def numbers(self) -> str:
        return ", ".join(map(str, self.clusters))


@dataclass(frozen=True)
class Listing:
    top: list[Row]  # the busiest first
    rest: list[Row]  # for the remaining routes, and for "other", if they have tracks

    @classmethod
    def of(cls, scene: Scene, top: Any) -> Listing:
        pairs, counts, other = scene.findings.pairs, scene.roster.counts, scene.roster.other
        names = busiest_names(scene.findings, _checked(top))
        rows, rest = [_row(scene, pair, name) for pair, name in names.items()], []
        if left := [number for pair in pairs[len(rows) :] for number in pair if counts[number]]:
            noun = "more route" if "route" in scene.fitted.kinds else "more flow"
            count = int(counts[left].sum())
            rest.append(
                Row((), f"{counted(len(left), noun)}, with {counted(count, 'track')}", count)
            )
        if other is not None and counts[other]:
            name = f"{scene.names[other]}: {scene.roster.other_caption}"
            rest.append(Row((other,), name, int(counts[other])))
        return cls(rows, rest)

    @cached_property
    def bold(self) -> dict[int, Row]:
        """The row of each cluster that is drawn bold."""
        return {cluster: row for row in self.top for cluster in row.clusters}


def _checked(top: Any) -> int:
    try:
        if not isinstance(top, bool) and operator.index(top) >= 1:
            return operator.index(top)
    except TypeError:
        pass
    raise VfkmError(f"top is {top!r}; give how many routes to name, as a whole number from 1.")


def _row(scene: Scene, pair: tuple[int, ...], name: str) -> Row:
    fitted, count = scene.fitted, int(scene.roster.counts[list(pair)].sum())
    leads = list(map(fitted.lead, pair))
    remarks = [shown_speed(fitted, leads[0]) if len(pair) == 1 else ""]
    if fitted.stability is not None and (fitted.stability[leads] < UNSTABLE).any():
        remarks.append("unstable")
    return Row(pair, name, count, " · ".join(filter(None, remarks)))
