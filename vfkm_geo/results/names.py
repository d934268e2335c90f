"""A name for each cluster that people would use, and that no other cluster has."""

from collections.abc import Container, Mapping
from itertools import count

from ..fitting.fitted import FittedModel
from ..geo import gazetteer
from ..messages.notes import Note, Notes
from .courses import namesakes, told_apart
from .ends import Ends, via
from .paths import TypicalPath

ONE_WAY, BOTH_WAYS = "→", "↔"


def cluster_names(
    fitted: FittedModel,
    paths: list[TypicalPath],
    courses: Mapping[int, str],
    ends: Mapping[int, Ends],
    values: Mapping[int, str],
    pinned: Mapping[int, str],
) -> dict[int, str]:
    """All by node. ``values`` come before places, and ``pinned`` names are kept as they are."""
    routes, directed = "route" in fitted.kinds, fitted.loss.directed
    names = {
        node: _by_place(course, ends.get(node, Ends()), routes, directed)
        for node, course in courses.items()
    }
    names = _with_vias(names, ends)
    names = _with_termini(names, ends, directed) if routes else names
    names = _with(names, {n: course for n, course in courses.items() if course not in names[n]})
    names = {n: name.replace(") (", ", ") for n, name in told_apart(fitted, paths, names).items()}
    valued = {node: value for node, value in values.items() if not fitted.in_other[node]}
    names = _with({**names, **valued}, {node: names[node] for node in valued})
    # "other" keeps its name, though a column may hold the same word.
    other = {node: courses[node] for node in names if fitted.in_other[node]}
    return _numbered(names, {**other, **pinned})


def _has_ends(ends: Ends, route: bool) -> bool:
    return route and bool(ends.origin or ends.destination)


def _by_place(course: str, ends: Ends, route: bool, directed: bool) -> str:
    origin, destination = ends.origin, ends.destination
    if not _has_ends(ends, route):
        return f"{course}, near {ends.around}" if ends.around else course
    if origin == destination:
        turn = next(iter(ends.passed), None)
        return f"{origin} round trip" + (f" via {turn}" if turn else "")
    if origin and destination:
        return f"{origin} {ONE_WAY if directed else BOTH_WAYS} {destination}"
    return f"{course}, from {origin}" if origin else f"{course}, to {destination}"


def _with_vias(names: dict[int, str], ends: Mapping[int, Ends]) -> dict[int, str]:
    names = dict(names)
    for group in namesakes(names):
        for node in filter(ends.__contains__, group):
            place = via(ends[node], [ends.get(n, Ends()) for n in group if n != node])
            if place and place not in names[node] and " via " not in names[node]:
                names[node] += f" via {place}"
    return names


def _with_termini(
    names: dict[int, str], ends: Mapping[int, Ends], directed: bool
) -> dict[int, str]:
    """The busiest of some namesakes keeps its name, and the rest add where their ends differ."""
    names, words = dict(names), ("from", "to") if directed else ("by", "by")
    for busiest, *rest in namesakes(names):
        for node in rest:
            pairs = zip(*(ends.get(n, Ends()).nearest for n in (node, busiest)), strict=True)
            said = [
                f"{word} {place}"
                for word, (place, usual) in zip(words, pairs, strict=True)
                if place and place != usual and place not in names[node]
            ]
            names[node] += f" ({' '.join(said)})" if said else ""
    return names


def _with(names: dict[int, str], details: Mapping[int, str]) -> dict[int, str]:
    """Namesakes add their details in brackets, unless all have the same."""
    names = dict(names)
    for group in namesakes(names):
        if len({details.get(node) for node in group}) > 1:
            names.update({n: f"{names[n]} ({details[n]})" for n in group if n in details})
    return names


def naming_notes(
    fitted: FittedModel, ends: Mapping[int, Ends], values: Container[int], column: object
) -> list[Note]:
    """Where the names come from, and what they had to do without."""
    notes = Notes()
    if column is not None:
        notes.count(
            sum(node not in values for node in fitted.patterns if fitted.count[node]),
            f"Clusters named by where they go, as {column!r} is blank on all their tracks: {{n}}.",
        )
    if ends:
        notes.add(f"Place names are from {gazetteer.CREDIT}.")
    elif fitted.domain.plane.crs is not None and gazetteer.places() is None:
        notes.add(
            "Names and the summary give no places, since the Python package reverse-geocode is "
            "not installed."
        )
    return list(notes)


def _numbered(names: Mapping[int, str], pinned: Mapping[int, str]) -> dict[int, str]:
    """The last resort. The first of some namesakes keeps the plain name."""
    unique, taken, wanted = {}, set(pinned.values()), set(names.values())
    for node, name in names.items():
        if node not in pinned and name in taken:
            numbered = (f"{name} ({number})" for number in count(2))
            name = next(text for text in numbered if text not in taken and text not in wanted)
        unique[node] = pinned.get(node, name)
        taken.add(unique[node])
    return unique
