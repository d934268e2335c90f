"""A name for each cluster that people would use, and that no other cluster has."""

from collections import Counter
from collections.abc import Container, Mapping
from itertools import count

from ..fitting.fitted import FittedModel
from ..geo import gazetteer
from ..messages.notes import Note, Notes
from .courses import told_apart
from .ends import Ends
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
    routes = "route" in fitted.kinds
    names = {}
    for node, course in courses.items():
        end = ends.get(node, Ends())
        named = routes and end.origin and end.destination and end.origin != end.destination
        arrow = ONE_WAY if fitted.loss.directed else BOTH_WAYS
        names[node] = f"{end.origin} {arrow} {end.destination}" if named else course
        if node != fitted.other:
            names[node] = values.get(node, names[node])
    return _numbered(told_apart(fitted, paths, names), pinned)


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
    if any(end != Ends() for end in ends.values()):
        notes.add(f"Place names are from {gazetteer.CREDIT}.")
    elif fitted.domain.plane.crs is not None and gazetteer.places() is None:
        notes.add(
            "Names and the summary give no places, since the Python package reverse-geocode is "
            "not installed."
        )
    return list(notes)


def _numbered(names: Mapping[int, str], pinned: Mapping[int, str]) -> dict[int, str]:
    """The last resort. The first of some namesakes keeps the plain name."""
    unique, taken, wanted = {}, set(pinned.values()), Counter(names.values())
    for node, name in names.items():
        if node not in pinned and name in taken:
            numbered = (f"{name} ({number})" for number in count(2))
            name = next(text for text in numbered if text not in taken and text not in wanted)
        unique[node] = pinned.get(node, name)
        taken.add(unique[node])
    return unique
