"""One figure of a whole result: its map, any close-ups or a map for each group, and a legend."""

from dataclasses import replace
from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..core.arrays import Array
from ..geo import gazetteer
from ..results.groups import Groups
from . import sheet
from .figures import INK, Destination, finish, literal, new_figure
from .ground import draw_ground, size_in_points
from .labels import Labeller
from .lanes import resampled
from .legend import Legend, badge, badge_size
from .listing import Listing
from .places import name_of
from .roster import counted
from .scene import Scene
from .spots import Spots
from .traffic import Traffic
from .traffic_map import draw_tracks, draw_traffic
from .view import View

# Points: the margins to the maps' left, below them, above one with a heading, and elsewhere.
LEFT, BELOW, HEADING, PAGE_MARGIN = 42, 22, 12, 9
OVERVIEW_DOTS_PER_INCH = 220
# Points. A close-up's outline on the whole map is at least this large, so that it can be seen.
SMALLEST_OUTLINE = 5
# Of places far apart, only so many of the busiest are drawn for each group.
MOST_SPOTS_A_GROUP = 2


def plot_overview(
    scene: Scene, top: int, groups: Groups | None, destination: Destination, overwrite: bool
) -> Figure:
    """The maps, their legend, and under them the remarks and the key."""
    listing = Listing.of(scene, top)
    traffic = Traffic(scene, listing, scene.lines, scene.arrows)
    spots = Spots.of(scene, traffic.bold)
    if groups:
        views = spots.views[:MOST_SPOTS_A_GROUP] if spots.far_apart else [scene.view]
        frames = sheet.in_a_grid(views, len(groups.names))
    else:
        lay_out = sheet.with_locator if spots.far_apart else sheet.with_close_ups
        frames = lay_out(scene.view, spots.views)
    size, views = sheet.extent(frames), [frame.view for frame in frames]
    key = _key(traffic, views, groups, lettered=not groups and bool(spots.views))
    legend = Legend(scene, listing, _unseen(traffic, views), key, size)
    corner = np.array([LEFT, BELOW + PAGE_MARGIN + legend.below])
    whole = corner + size + [PAGE_MARGIN + legend.beside, PAGE_MARGIN + HEADING * (len(frames) > 1)]
    figure = new_figure(whole[0] / 72, whole[1] / 72, destination)
    panels = []
    for frame in frames:
        low = corner + [frame.corner[0], size[1] - frame.corner[1] - frame.size[1]]
        panels.append(figure.add_axes((*low / whole, *frame.size / whole)))
    if groups:
        _draw_groups(panels, views, traffic, groups)
    else:
        _draw_whole(panels, views, traffic, spots.far_apart)
    legend.draw(figure, corner, BELOW)
    return finish(figure, destination, overwrite, OVERVIEW_DOTS_PER_INCH)


def _draw_whole(panels: list[Axes], views: list[View], traffic: Traffic, locator: bool) -> None:
    scene, (axes, *close_ups), (whole, *spots) = traffic.scene, panels, views
    traffic = replace(traffic, fullest=max((arrow.share for arrow in traffic.bold), default=0))
    draw_ground(axes, whole, scene.background(whole), labelled=not locator)
    taken = _draw_outlines(axes, whole, spots)
    # Each cluster is labelled once, on the widest map where it can be read.
    home: dict[int, View] = {}
    for view in sorted(spots if locator else views, key=lambda view: view.size.max()):
        home.update(dict.fromkeys(traffic.readable_in(view), view))

    def elsewhere(view: View) -> set[int]:
        return {cluster for cluster, own in home.items() if own != view}

    if locator:
        draw_tracks(axes, traffic, whole)
        _draw_dots(axes, traffic, whole, set(home), taken)
    else:
        draw_traffic(axes, traffic, whole, taken, elsewhere(whole))
    for letter, panel, view in zip(ascii_uppercase, close_ups, spots, strict=False):
        draw_ground(panel, view, scene.background(view))
        draw_traffic(panel, traffic, view, [], elsewhere(view))
        _set_heading(panel, f"{letter}  {name_of(view)}".strip())


def _draw_dots(
    axes: Axes, traffic: Traffic, whole: View, shown: set[int], taken: list[Array]
) -> None:
    """On the locator, for the bold routes that have no close-up."""
    size, rows = size_in_points(axes), traffic.listing.bold
    labeller = Labeller(size, [], np.empty(0), taken)
    arrows = {
        rows[a.cluster]: a for a in traffic.bold if shown.isdisjoint(rows[a.cluster].clusters)
    }
    for row, arrow in arrows.items():
        spot = (arrow.points.mean(axis=0) - whole.bounds[:2]) * size / whole.size
        colour = traffic.scene.roster.colour(arrow.cluster)
        axes.plot(*spot / size, "o", color=colour, ms=3.5, transform=axes.transAxes, zorder=5)
        _label(axes, labeller, np.append(spot - 1, spot + 1), row.numbers, colour)


def _label(axes: Axes, labeller: Labeller, box: Array, text: str, colour: str) -> None:
    """Beside a box, in points of the map."""
    corners = box[[[0, 3], [2, 3], [2, 1], [0, 1], [0, 3]]]
    if found := labeller.place(resampled(corners, corners), 0, badge_size(text, 6)):
        leader = (np.array(found) / labeller.size).T
        axes.plot(*leader, color=colour, lw=0.5, transform=axes.transAxes, zorder=5)
        x, y = leader[:, 1]
        axes.text(x, y, text, transform=axes.transAxes, **badge(colour, 6))


def _draw_outlines(axes: Axes, whole: View, spots: list[View]) -> list[Array]:
    """Each with its letter. Returns their boxes, in points of the map."""
    size, outlines = size_in_points(axes), []
    for spot in spots:
        corners = whole.taken_from(spot, np.column_stack([v.ravel() for v in spot.lattice(2)]))
        corners = (corners - whole.bounds[:2]) * size / whole.size
        half = np.maximum(np.ptp(corners, axis=0), SMALLEST_OUTLINE) / 2
        centre = corners.mean(axis=0).clip(half, size - half)
        outlines.append(np.append(centre - half, centre + half))
        outline = Rectangle((centre - half) / size, *2 * half / size, fill=False, ec=INK, lw=0.7)
        axes.add_artist(outline).set(transform=axes.transAxes, zorder=5, gid="close-up")
    labeller = Labeller(size, [], np.empty(0), list(outlines))
    for letter, box in zip(ascii_uppercase, outlines, strict=False):
        _label(axes, labeller, box, letter, INK)
    return labeller.taken


def _draw_groups(panels: list[Axes], views: list[View], traffic: Traffic, groups: Groups) -> None:
    scene, each = traffic.scene, len(views) // len(groups.names)
    members = [groups.of_track == number for number in range(len(groups.names))]
    parts = [_of_group(traffic, own) for own in members]
    fullest = max((arrow.share for part in parts for arrow in part.bold), default=0)
    for number, (axes, view) in enumerate(zip(panels, views, strict=True)):
        group = number // each
        draw_ground(axes, view, scene.background(view), labelled=False)
        draw_traffic(axes, replace(parts[group], fullest=fullest), view, [], elsewhere=set())
        tracks = counted(int(members[group].sum()), "track")
        name = literal(groups.names[group], max(int(size_in_points(axes)[0] / 5) - len(tracks), 12))
        _set_heading(axes, f"{name}: {tracks}")


def _of_group(traffic: Traffic, members: Array) -> Traffic:
    """The same paths, with the shares that their nodes have of these tracks."""
    scene = traffic.scene
    own = np.bincount(scene.node[members], minlength=len(scene.fitted.tree)) / members.sum()
    factor = own * scene.fitted.n_tracks / scene.fitted.count.clip(min=1)
    arrows = [replace(a, share=a.share * factor[a.node]) for a in traffic.arrows if own[a.node]]
    tracks = traffic.tracks.where(members[traffic.tracks.track])
    return replace(traffic, arrows=arrows, tracks=tracks, of_a_group=True)


def _set_heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=7.5, fontweight="bold", color=INK, pad=3)


def _unseen(traffic: Traffic, views: list[View]) -> set[int]:
    """The clusters of the legend that lie off every map."""
    scene, places = traffic.scene, dict[int, list[Array]]()
    for arrow in traffic.bold:
        places.setdefault(arrow.cluster, []).append(arrow.points)
    if (other := scene.roster.other) is not None and scene.roster.counts[other]:
        places[other] = [scene.marks_of(scene.fitted.parts(other)).points]
    return {
        cluster
        for cluster, points in places.items()
        if not any(
            view.holds(view.taken_from(scene.view, np.vstack(points))).any()
            for view in dict.fromkeys(views)
        )
    }


def _key(traffic: Traffic, views: list[View], groups: Groups | None, lettered: bool) -> str:
    scene, bold = traffic.scene, traffic.bold
    key = [scene.findings.verdict.sentence]
    if groups:
        key.append(f"There is a map for each value of {literal(groups.meaning, 80)}.")
    if scene.arrows:
        kind = "Arrows" if scene.fitted.loss.directed else "Bold lines"
        whose = "that map's tracks" if groups else "the tracks"
        key += [f"{kind} are typical paths, wider for a larger share of {whose}.", scene.dashes_key]
    key.append(f"{'Faint' if scene.arrows else 'The'} lines are {scene.tracks_sampled}.")
    if groups:
        key.append("The legend's shares are of all tracks.")
    if any(len(row.clusters) > 1 for row in traffic.listing.top):
        key.append("Of two numbers, the second is the way back.")
    if lettered:
        key.append("Letters mark the close-ups.")
    if len(scene.arrows) > len(bold):
        key.append("Thin grey lines are the paths that are not listed.")
    backgrounds = [scene.background(view) for view in dict.fromkeys(views)]
    if credit := max(background.credit for background in backgrounds):
        key.append(f"Land: {credit}.")
    key.append(max(background.hint for background in backgrounds))
    if scene.view.plane.crs and gazetteer.places():
        key.append(f"Places: {gazetteer.CREDIT}.")
    return " ".join(filter(None, key))
