"""Find the routes among projected tracks, and put each track on the grid of its route."""

from dataclasses import dataclass

from ..core.shards import Shards
from ..core.tracks import GroundTracks
from ..messages.notes import Notes
from ..messages.progress import Progress
from ..routes.assigning import Following, follow
from ..routes.frames import Frames
from ..routes.network import Membership, Network
from ..routes.outlines import Outlines, outline_tracks
from ..routes.search import find_corridors
from ..settings.options import MAX_ROUTES, Settings
from .domain import Domain


@dataclass(frozen=True)
class Routed:
    """Tracks that have been sent to their routes."""

    network: Network
    members: Shards[Membership]

    def on_own_grids(self, tracks: Shards[GroundTracks], domain: Domain) -> Shards[GroundTracks]:
        return tracks.map(_on_own_grids, self.members, self.network.frames, domain.turn)


def route_tracks(
    tracks: Shards[GroundTracks],
    domain: Domain,
    settings: Settings,
    notes: Notes,
    progress: Progress,
) -> Routed:
    """Find the routes, and keep the busiest."""
    clipped = settings.extent is not None
    outlines = tracks.map(outline_tracks, domain.basis, clipped)
    fewest = settings.min_cluster_size or 0
    corridors, following = find_corridors(outlines, fewest, settings.directed, progress)
    most = MAX_ROUTES if settings.n_clusters == "auto" else settings.n_clusters
    _note_count(len(corridors), most, settings, notes)
    network = Network.of(corridors, most, domain.basis.grid, clipped)
    return Routed(network, tracks.map(_membership, outlines, following, network))


def follow_network(
    tracks: Shards[GroundTracks], domain: Domain, network: Network, directed: bool
) -> Routed:
    """Send new tracks to a model's routes."""
    outlines = tracks.map(outline_tracks, domain.basis, network.clipped)
    following = outlines.map(follow, network.corridors, directed)
    return Routed(network, tracks.map(_membership, outlines, following, network))


def _note_count(found: int, most: int, settings: Settings, notes: Notes) -> None:
    size = f"`min_cluster_size={settings.min_cluster_size}`"
    if found > most:
        notes.add(f"The {most:,} busiest of {found:,} routes were kept; the rest went to 'other'.")
    elif not found:
        notes.warn(
            f"No route has {size} tracks and more than chance would give it, so all are in "
            "'other'. Lower the minimum; or, if the tracks share a flow rather than a way, drop it "
            "and any `preset`.",
            "min_cluster_size",
        )
    elif found < most and settings.n_clusters != "auto":
        notes.add(
            f"Routes with as many tracks as {size}: only {found:,} of the {most:,} asked for."
        )


def _membership(
    tracks: GroundTracks, outlines: Outlines, following: Following, network: Network
) -> Membership:
    return network.membership(following, outlines.track, len(tracks))


def _on_own_grids(
    tracks: GroundTracks, members: Membership, frames: Frames, turn: float
) -> GroundTracks:
    return frames.holding(tracks, members.node, turn)
