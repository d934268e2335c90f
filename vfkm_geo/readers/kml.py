"""KML and KMZ. GDAL reads plain shapes, but drops the time of each fix in a gx:Track."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from ..columns.parsing.cells import as_floats
from ..core.arrays import offsets_of, owners
from ..errors import VfkmError
from ..geo.fixes import Fixes
from ..messages.notes import Notes, listing
from ..settings.options import Settings
from . import gdal
from .archives import Unpacker
from .arrow import Data
from .xml_files import Element, opening, parse, read_xml, timed_lines

OPENING = opening("kml")


def read(path: Path, settings: Settings, notes: Notes) -> Data:
    """A timed line for each gx:Track placemark; with none, what GDAL reads."""
    if path.suffix.lower() != ".kmz":
        documents = [read_xml(path, settings, notes)]
    else:
        with tempfile.TemporaryDirectory() as scratch:
            files = sorted(Unpacker(Path(scratch)).unpack(path).rglob("[!.]*.[kK][mM][lL]"))
            documents = [read_xml(file, settings, notes) for file in files]
    roots = [parse(text) for text in documents if re.search(r"<(\w+:)?Track[\s>]", text)]
    if settings.layer_name:
        nodes = (node for root in roots for node in root.iter())
        folders = (node for node in nodes if node.tag in ("Folder", "Document"))
        roots = [n for n in folders if n.findtext("name", "").strip() == settings.layer_name][:1]
    marks = [mark for root in roots for mark in root.iter("Placemark")]
    tracks = [mark for mark in marks if mark.find(".//Track/coord") is not None]
    if not tracks:
        return gdal.read(path, settings, notes)
    notes.count(
        len(marks) - len(tracks),
        "KML placemarks skipped for being no timed track: {n}. `layer_name` names another folder.",
    )
    return _lines(tracks, settings, notes)


def _lines(marks: list[Element], settings: Settings, notes: Notes) -> Data:
    """A line a placemark, and a part for each Track of a MultiTrack."""
    places, times, sizes, owner = [], [], [], []
    for number, mark in enumerate(marks):
        for track in mark.iter("Track"):
            coords, whens = ([n.text for n in track.findall(tag)] for tag in ("coord", "when"))
            if whens and len(whens) != len(coords):
                raise VfkmError(
                    f"the track {listing([mark.findtext('name', number + 1)])} has "
                    f"{len(whens):,} times for {len(coords):,} positions. It needs one for each."
                )
            places += coords
            times += whens or [None] * len(coords)
            sizes.append(len(coords))
            owner.append(number)
    cells = pd.Series(places, dtype="string").str.replace(",", " ").str.split(expand=True)
    x, y, z = (as_floats(column) for _, column in cells.reindex(columns=range(3)).items())
    part = owners(offsets_of(np.array(sizes)))
    height = z if np.nan_to_num(z).any() else None
    fixes = Fixes(x, y, np.array(owner)[part], part, len(marks), z=height)
    placed = np.isfinite(x + y)  # an empty coord stands for a time with no position
    notes.count((~placed).sum(), "KML times skipped for having no position: {n}.")
    table = pd.DataFrame([_attributes(mark) for mark in marks])
    return timed_lines(fixes.take(placed), pd.Series(times)[placed], table, settings, notes)


def _attributes(mark: Element) -> dict[str, str | None]:
    """Under the names that GDAL gives them."""
    found = {"Name": mark.findtext("name"), "description": mark.findtext("description")}
    data = {n.get("name", ""): n.findtext("value") for n in mark.findall("ExtendedData/Data")}
    typed = {n.get("name", ""): n.text for n in mark.findall("ExtendedData/SchemaData/SimpleData")}
    return {**data, **typed, **found}
