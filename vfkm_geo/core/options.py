"""The few options that each step of the method reads. They arrive checked."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar

from ..settings.kinds import NAMED_PERIODS
from ..settings.options import FEW_STARTS, MANY_TRACKS, STARTS

Options = TypeVar("Options", "GridOptions", "EnergyOptions", "SearchOptions")


@dataclass(frozen=True)
class GridOptions:
    resolution: tuple[int, int]
    use_speed: bool
    weight: str
    time_steps: int | None
    period: float | str | None
    z_levels: int | None
    timing_weight: float

    @property
    def period_seconds(self) -> float | None:
        return NAMED_PERIODS[self.period] if isinstance(self.period, str) else self.period


@dataclass(frozen=True)
class EnergyOptions:
    smoothness: float
    directed: bool
    timing_weight: float
    location_weight: float


@dataclass(frozen=True, eq=False)
class SearchOptions:
    n_clusters: int | str
    n_init: int | None
    init: Any
    merge_split: int
    max_iter: int
    random_state: int

    def starts(self, n_tracks: int) -> int:
        return self.n_init or (FEW_STARTS if n_tracks > MANY_TRACKS else STARTS)


def taken(kind: type[Options], settings: object) -> Options:
    """The options of one kind, out of all that a run was given."""
    return kind(**{item.name: getattr(settings, item.name) for item in fields(kind)})
