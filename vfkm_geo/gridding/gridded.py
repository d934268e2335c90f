"""One pass over the fixes. Everything later works on what it leaves."""

from dataclasses import dataclass, replace

from ..columns.times import time_zone
from ..core.layout import check_size
from ..core.moments import Moments, compute_moments
from ..core.options import EnergyOptions, GridOptions, taken
from ..core.problem import Problem
from ..core.raster import Footprints, compute_footprints
from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..errors import VfkmError
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..settings.kinds import NAMED_PERIODS
from ..settings.options import Settings
from ..storage.memory import memory_bytes
from .domain import Domain
from .projecting import Source, project_tracks

# At the peak of writing a GeoPackage.
BYTES_A_BIN, BYTES_A_WRITTEN_ARROW = 40, 700


@dataclass(frozen=True)
class GriddedTracks:
    domain: Domain
    tracks: Shards[GroundTracks]
    moments: Shards[Moments]
    footprints: Shards[Footprints]

    def problem(self, settings: Settings) -> Problem:
        return Problem.of(self.moments, self.domain.basis, taken(EnergyOptions, settings))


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
    domain: Domain | None = None,
) -> GriddedTracks:
    """Clean, project and cut the tracks, on a new domain or on a fitted model's."""
    if domain:
        _check_against(source, domain)
    _check_clock(source, settings, notes)
    shards = source.shards.watched(progress.part(0, 0.4, "Projecting"))
    tracks, domain = project_tracks(replace(source, shards=shards), settings, notes, domain)
    if settings.z_levels and not settings.z_unit:
        notes.guess("Heights were taken as metres; `z_unit` changes this.", "z_unit")
    cutting = tracks.watched(progress.part(0.4, 0.8, "Cutting tracks"))
    moments = cutting.map(compute_moments, domain.basis)
    footprints = tracks.watched(progress.part(0.8, 1)).map(
        compute_footprints, domain.basis, domain.raster
    )
    notes.count(
        sum(moments.pluck("n_clipped")),
        "Tracks that lie partly or wholly outside the grid, where they are ignored: {n}.",
    )
    notes.count(
        sum(moments.pluck("n_tracks")) - sum(moments.collect(len)),
        "Tracks given no cluster, since no usable step is left of them: {n}.",
    )
    return GriddedTracks(
        domain, tracks.watched(None), moments.watched(None), footprints.watched(None)
    )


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
