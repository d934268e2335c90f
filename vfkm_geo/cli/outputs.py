"""Refuse, before any work, outputs that could not or must not be written."""

import os
from argparse import Namespace
from collections.abc import Sequence

from ..errors import VfkmError
from ..readers.files import input_files, names_a_file
from ..storage.atomic import check_free
from ..storage.sources import Sources
from ..storage.stores import on_disk
from ..writers.destination import Destination
from ..writers.sources import shape_sources

PICTURES = ("plot", "plot_overview", "plot_tree", "plot_profile")
EXTRA_FILES = (*PICTURES, "report", "mesh", "save_model")


def check_outputs(arguments: Namespace, layers: Sequence[str] = ()) -> Destination | None:
    """``layers`` are those that -o gets; with none it is a plain file."""
    given = {name: path for name in ("output", *EXTRA_FILES) if (path := vars(arguments).get(name))}
    sources, destination = _sources(arguments), None
    if layers and "output" in given:
        destination = Destination(given.pop("output"), layers, arguments.overwrite, sources)
    files = list(map(on_disk, given.values()))
    every = list(map(os.path.realpath, files + (destination.files if destination else [])))
    if len(set(every)) < len(every):
        raise VfkmError(
            f"Two outputs are the same file, {max(every, key=every.count)}. Rename one."
        )
    for file in files:
        sources.check(file)
    check_free(files, arguments.overwrite)
    for name in given.keys() & PICTURES:
        from ..plot.figures import check_format

        check_format(given[name])
    if not given.get("mesh", ".nc").lower().endswith(".nc"):
        raise VfkmError(f"`mesh` is {given['mesh']}; a mesh's name must end in .nc.")
    if tiles := vars(arguments).get("tiles"):
        from ..report.tiles import provider_of

        provider_of(tiles)
        if "report" not in given:
            raise VfkmError("`tiles` names the street map of the `report`; give both.")
    for name in "plot_top", "plot_by":
        if vars(arguments).get(name) is not None and "plot_overview" not in given:
            raise VfkmError(f"`{name}` shapes the picture that `plot_overview` draws; give both.")
    if (top := vars(arguments).get("plot_top")) is not None and top < 1:
        raise VfkmError(f"`plot_top` is {top}; give how many routes to name, from 1.")
    if "plot_profile" in given and not arguments.profile:
        raise VfkmError("`plot_profile` draws the attributes that `profile` names; give both.")
    if (background := vars(arguments).get("background")) and not names_a_file(background):
        raise VfkmError(f"`background` is {background}, which does not exist. Check the path.")
    return destination


def _sources(arguments: Namespace) -> Sources:
    given = vars(arguments)
    # An edited result may take the place of the one that it came from.
    read = "vfkm_model" if arguments.command == "edit" else given.get("layer_name")
    sources = Sources.of(input_files(arguments.input), read)
    sources += Sources.of(input_files(given.get("model")), "vfkm_model")
    return sum((shape_sources(given.get(n)) for n in ("examples", "crop", "background")), sources)
