"""Gather the evidence on which a fit gets its verdict."""

from ..discovery.chance import estimate_chance, estimate_route_chance
from ..discovery.verdict import RouteVerdict, Verdict
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..settings.options import Settings


def judge(fitted: FittedModel, samples: Samples, settings: Settings, discovered: bool) -> Verdict:
    nodes, n_tracks = fitted.nodes, fitted.n_tracks
    if fitted.network:
        return RouteVerdict(
            explained=fitted.explained_in_all,
            chance=estimate_route_chance(samples.overall, fitted.domain, settings, n_tracks),
            n_tracks=n_tracks,
            discovered=discovered,
            cut_into_trips=settings.trips,
            n_routes=len(fitted.patterns),
            on_routes=fitted.count[fitted.patterns].sum() / n_tracks,
        )
    fields, counts = fitted.tree.fields[nodes], fitted.count[nodes]
    chance = estimate_chance(samples.overall, fitted.domain.basis, fields, counts, settings)
    return Verdict(
        explained=fitted.explained_in_all,
        chance=chance,
        n_tracks=n_tracks,
        discovered=discovered,
        cut_into_trips=settings.trips,
    )
