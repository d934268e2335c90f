"""Gather the evidence on which a fit gets its verdict."""

from ..core.arrays import TINY
from ..discovery.chance import estimate_chance, estimate_route_chance
from ..discovery.verdict import Fit, Verdict, find_pattern
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..settings.options import Settings


def judge(fitted: FittedModel, samples: Samples, settings: Settings, discovered: bool) -> Verdict:
    explained, patterns = fitted.explained_in_all, fitted.patterns
    if (
        fitted.other_cluster is not None
    ):  # tracks that follow no route lower what is explained, and that is no fault
        movement = fitted.movement[patterns]
        explained = float(fitted.explained[patterns] @ movement / (movement.sum() + TINY))
    fit = Fit(
        explained=explained,
        n_routes=len(fitted.clusters) - 1 if fitted.network else None,
        on_routes=fitted.count[patterns].sum() / fitted.n_tracks,
        discovered=discovered,
        cut_into_trips=settings.trips,
    )
    return Verdict(find_pattern(samples.evidence, settings.directed), fit)


def explained_by_chance(fitted: FittedModel, samples: Samples, settings: Settings) -> float:
    if fitted.network:
        return estimate_route_chance(samples.overall, fitted.domain, settings, fitted.n_tracks)
    count = int((fitted.count[fitted.patterns] > 0).sum())
    return estimate_chance(samples.overall, fitted.domain.basis, count, settings)
