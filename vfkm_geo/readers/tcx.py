"""Garmin's Training Center XML: a line for each activity or course."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import measurements
from ..core.arrays import changes
from ..errors import VfkmError
from ..geo.fixes import Fixes, numbered
from ..messages.notes import Notes
from ..settings.options import Settings
from .arrow import Data
from .xml_files import in_utc, opening, parse, read_xml, timed_lines

OPENING = opening("TrainingCenterDatabase")
_FIELDS = {
    "time": "Time",
    "longitude": "Position/LongitudeDegrees",
    "latitude": "Position/LatitudeDegrees",
    "altitude": "AltitudeMeters",
}


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    """A timed line for each activity or course, in parts between its pauses."""
    root = parse(read_xml(path, settings, notes))
    outings = [node for node in root.iter() if node.tag in ("Activity", "Course", "Run")]
    rows, pauses = [], 0
    for number, outing in enumerate(outings):
        # Laps follow on from each other. Within one, a second Track starts after a pause.
        for lap in [outing, *outing.iter("Lap")]:
            for rank, track in enumerate(lap.findall("Track")):
                pauses += rank > 0
                rows += [
                    (number, pauses, *map(point.findtext, _FIELDS.values()))
                    for point in track.iter("Trackpoint")
                ]
    points = pd.DataFrame(rows, columns=["track", "pauses", *_FIELDS])
    placed = points["latitude"].notna() & points["longitude"].notna()
    notes.count((~placed).sum(), "TCX points skipped for having no position: {n}.")
    points = points[placed]
    if not rows and not outings:
        raise VfkmError("it has no activity or course, and so no track.")
    table = pd.DataFrame(
        {
            "name": [node.findtext("Name") or node.findtext("Id") for node in outings],
            "sport": [node.get("Sport") for node in outings],
        }
    )
    if not len(points):  # an indoor workout
        return table.iloc[:0]
    x, y, z = (measurements(points[name]) for name in list(_FIELDS)[1:])
    track = points["track"].to_numpy()
    part = numbered(changes(track, points["pauses"].to_numpy()))
    fixes = Fixes(x, y, track, part, len(table), z=z if np.isfinite(z).any() else None)
    return timed_lines(fixes, points["time"], table, in_utc(settings), notes)
