"""One pass over the fixes. Everything later works on what it leaves."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..columns.times import time_zone
from ..core.basis import Basis
from ..core.layout import check_size
from ..core.moments import Moments, compute_moments
from ..core.options import EnergyOptions, GridOptions, taken
from ..core.problem import Problem
from ..core.raster import Footprints, Raster, compute_footprints
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.frames import unit_basis
from ..routes.network import Membership, Network
from ..settings.kinds import NAMED_PERIODS
from ..settings.options import Settings
from ..storage.memory import memory_bytes
from .domain import Domain
from .projecting import Source, project_tracks
from .route_grids import Routed, follow_network, route_tracks

# At the peak of writing a GeoPackage.
BYTES_A_BIN, BYTES_A_WRITTEN_ARROW = 40, 700


@dataclass(frozen=True)
class GriddedTracks:
    domain: Domain
    tracks: Shards[GroundTracks]
    moments: Shards[Moments]
    footprints: Shards[Footprints]
    basis: Basis  # of the moments: the domain's, or for routes the unit square
    routed: Routed | None

    @classmethod
    def of(
        cls, tracks: Shards[GroundTracks], domain: Domain, routed: Routed | None, progress: Progress
    ) -> GriddedTracks:
        """Cut the tracks on the domain's grid, or each on that of its route."""
        placed, basis = tracks, domain.basis
        if routed:
            placed, basis = routed.on_own_grids(tracks, domain), unit_basis(basis)
        raster = Raster(basis.grid, domain.raster.arrows)
        moments = placed.watched(progress.part(0, 0.7)).map(compute_moments, basis)
        footprints = placed.watched(progress.part(0.7, 1)).map(compute_footprints, basis, raster)
        return cls(
            domain=domain,
            tracks=tracks.watched(None),
            moments=moments.watched(None),
            footprints=footprints.watched(None),
            basis=basis,
            routed=routed,
        )

    def problem(self, settings: Settings) -> Problem:
        options = taken(EnergyOptions, settings)
        return Problem.of(self.moments, self.basis, options, own_grids=self.routed is not None)


def check_sizes(settings: Settings) -> None:
    """Refuse, before any work, sizes that would not fit in memory."""
    check_size(taken(GridOptions, settings), settings.arrows)
    if isinstance(settings.n_clusters, int):
        slices = (settings.z_levels or 1) * (settings.time_steps or 1)
        check_arrows(settings.n_clusters, settings.arrows**2 * slices, settings)


def check_arrows(clusters: int, bins: int, settings: Settings) -> None:
    """Refuse more arrows than fit in memory."""
    needed = clusters * bins * (BYTES_A_WRITTEN_ARROW if settings.extrapolate else BYTES_A_BIN)
    if needed > (memory := memory_bytes()):
        sizes = [
            f"`{n}={v}`" for n in ("arrows", "time_steps", "z_levels") if (v := vars(settings)[n])
        ]
        otherwise = ", or drop `extrapolate`" if settings.extrapolate else ""
        raise VfkmError(
            f"{clusters} clusters with {', '.join(sizes)} have {clusters * bins:,} places for "
            f"arrows, which need about {needed / 1e9:,.0f} GB; there is {memory / 1e9:,.1f} GB. "
            f"Lower `arrows` or `n_clusters`{otherwise}."
        )


def grid_tracks(
    source: Source,
    settings: Settings,
    notes: Notes,
    progress: Progress,
) -> GriddedTracks:
    """Clean, project and cut tracks, on one new grid or on one for each route that they follow."""
    tracks, domain = _projected(source, settings, notes, progress.part(0, 0.3), None)
    routed = None
    if settings.min_cluster_size:
        finding = progress.part(0.3, 0.8, "Finding routes")
        routed = route_tracks(tracks, domain, settings, notes, finding)
    return _cut(tracks, domain, routed, notes, progress.part(0.8 if routed else 0.3, 1))


def grid_new_tracks(
    source: Source,
    settings: Settings,
    notes: Notes,
    progress: Progress,
    domain: Domain,
    network: Network | None = None,
) -> GriddedTracks:
    """The same on the grids of a fitted model."""
    _check_against(source, domain)
    tracks, _ = _projected(source, settings, notes, progress.part(0, 0.4), domain)
    routed = follow_network(tracks, domain, network, settings.directed) if network else None
    return _cut(tracks, domain, routed, notes, progress.part(0.4, 1))


def _projected(
    source: Source, settings: Settings, notes: Notes, progress: Progress, domain: Domain | None
) -> tuple[Shards[GroundTracks], Domain]:
    _check_clock(source, settings, notes)
    shards = source.shards.watched(progress.part(0, 1, "Projecting"))
    tracks, domain = project_tracks(replace(source, shards=shards), settings, notes, domain)
    if settings.z_levels and not settings.z_unit:
        notes.guess("Heights were taken as metres; `z_unit` changes this.", "z_unit")
    return tracks.watched(None), domain


def _cut(
    tracks: Shards[GroundTracks],
    domain: Domain,
    routed: Routed | None,
    notes: Notes,
    progress: Progress,
) -> GriddedTracks:
    gridded = GriddedTracks.of(tracks, domain, routed, progress.part(0, 1, "Cutting tracks"))
    if routed:  # a track that strays off its route's grid has still been placed as a whole
        usable = sum(routed.members.collect(Membership.count))
        clipped = sum(tracks.collect(_n_clipped, domain.basis)) if routed.network.clipped else 0
    else:
        usable, clipped = sum(gridded.moments.collect(len)), sum(gridded.moments.pluck("n_clipped"))
    notes.count(
        clipped, "Tracks that lie partly or wholly outside the grid, where they are ignored: {n}."
    )
    notes.count(
        sum(gridded.moments.pluck("n_tracks")) - usable,
        "Tracks given no cluster, since no usable step is left of them: {n}.",
    )
    return gridded


def _n_clipped(tracks: GroundTracks, basis: Basis) -> int:
    return compute_moments(tracks, basis).n_clipped


def _check_clock(source: Source, settings: Settings, notes: Notes) -> None:
    if settings.timezone:
        time_zone(settings.timezone)
    if not source.timed and settings.use_speed:
        notes.add(
            "The tracks have no time, so they were clustered by direction alone and speeds are "
            "unitless. Name their `time`, or a fixed `interval` between vertices."
        )
    if settings.period in NAMED_PERIODS and source.timed:
        if not source.dated:
            notes.add(f"The times are no dates, so each {settings.period} was counted from time 0.")
        elif not settings.timezone:
            notes.guess(
                f"The {settings.period} follows the UTC clock; `timezone` changes this.", "timezone"
            )


def _check_against(source: Source, domain: Domain) -> None:
    domain.basis.check(source.timed, source.has_z)
    if (source.crs is None) != (domain.plane.crs is None):
        raise VfkmError(
            "The model was fitted on the Earth, and these tracks are planar. Give their `crs`."
            if source.crs is None
            else "The model was fitted to planar coordinates, and these tracks have a CRS. Give "
            "`crs='planar'` if they are in the same coordinates."
        )
