"""The command's arguments. Options come from their one declaration."""

import argparse
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..settings import options as o
from ..settings.edits import EDITS
from .messages import flag
from .short_help import Parser, ShortHelp

_NOT_FLAGS = {"progress", "keep_m"}
_ALIASES = {"n_clusters": ["-k"], "layer_name": ["--layer"]}
_METAVARS = {
    "integer": "N",
    "number": "X",
    "column": "COLUMN",
    "columns": "COLUMN",
    "crs": "CRS",
    "extent": "W,S,E,N",
}
_OUTPUT_HELP = "The file to write: .gpkg, .geojson, .parquet, .fgb or .shp."


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The command and its arguments. Exits on a mistake, or after showing help."""
    return build_parser().parse_args(_with_boxes_joined(argv))


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vfkm-geo", description="Find the movement patterns in tracks."
    )
    parser.add_argument("--version", action="version", version=f"vfkm-geo {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=Parser
    )

    discover = _command(
        commands, "discover", "Find the patterns, choosing the options from the data."
    )
    discover.add_argument("-o", "--output", metavar="FILE", help=_OUTPUT_HELP)
    _add_extras(discover)
    _add_dask(discover)
    _add_options(discover, o.CLUSTERING, defaults=dict.fromkeys(o.DISCOVERED))

    cluster = _command(commands, "cluster", "Group tracks by how they move, with your options.")
    cluster.add_argument("-o", "--output", metavar="FILE", help=_OUTPUT_HELP)
    _add_extras(cluster)
    _add_dask(cluster)
    _add_options(cluster, o.CLUSTERING)

    edit = _command(commands, "edit", "Rename, merge, split or drop a result's clusters.", "RESULT")
    edit.add_argument("-o", "--output", metavar="FILE", help=_OUTPUT_HELP)
    edits = edit.add_argument_group("edits, each of which may be given several times")
    for option, metavar in zip(EDITS, ("N=NAME", "N,N", "N:PARTS", "N,N"), strict=True):
        edits.add_argument(flag(option.name), metavar=metavar, action="append", help=option.help)
    _add_extras(edit, refines=False)

    prepare = _command(commands, "prepare", "Turn fixes into timed lines: split, thin and crop.")
    prepare.add_argument("-o", "--output", metavar="FILE", required=True, help=_OUTPUT_HELP)
    _add_options(prepare, o.PREPARING)

    choose = _command(commands, "choose-k", "Compare numbers of clusters.")
    _add_option(choose, o.K_RANGE)
    choose.add_argument("-o", "--output", metavar="FILE", help="Write the table as CSV.")
    choose.add_argument("--plot", metavar="FILE", help="Draw the chart: .png, .svg or .pdf.")
    _add_options(choose, o.FITTING, but={"n_clusters"})

    predict = _command(commands, "predict", "Tag new tracks with a saved model.")
    predict.add_argument(
        "--model", metavar="FILE", required=True, help="A saved model, or a result GeoPackage."
    )
    predict.add_argument("-o", "--output", metavar="FILE", required=True, help=_OUTPUT_HELP)
    _add_options(predict, o.TAGGING)

    similar = _command(commands, "find-similar", "Rank tracks by their similarity to examples.")
    examples = similar.add_mutually_exclusive_group(required=True)
    examples.add_argument("--examples", metavar="FILE", help="Example tracks, or sketched lines.")
    examples.add_argument(
        "--rows", metavar="N", type=int, nargs="+", help="Example rows of the layer, from 0."
    )
    similar.add_argument("-o", "--output", metavar="FILE", required=True, help=_OUTPUT_HELP)
    _add_options(similar, o.SEARCHING, o.UNUSED_IN_SEARCH, {"resolution": o.SEARCH_RESOLUTION})
    return parser


def given_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that the user typed, by their names in Python."""
    given = {name: value for name, value in vars(arguments).items() if name in o.OPTIONS}
    return {**given, "progress": not arguments.quiet}


def _command(commands: Any, name: str, purpose: str, single: str = "") -> argparse.ArgumentParser:
    """``single`` names the one file that it takes, in place of any tracks."""
    usage = f"%(prog)s {single or 'INPUT [INPUT ...]'} [options]"
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, usage=usage, allow_abbrev=False, add_help=False
    )
    parser.add_argument("-h", action=ShortHelp, nargs=0, help="Show the common options.")
    parser.add_argument("--help", action="help", help="Show every option.")
    if single:
        parser.add_argument("input", metavar=single, help="A GeoPackage that this tool wrote.")
    else:
        parser.add_argument(
            "input", nargs="+", metavar="INPUT", help="Files or folders of lines or points."
        )
    parser.add_argument(
        "--overwrite", action="store_true", help="Replace existing files or layers."
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="Show no progress and no notes.")
    return parser


def _add_extras(parser: argparse.ArgumentParser, refines: bool = True) -> None:
    more = parser.add_argument_group("more outputs")
    for name, purpose in {
        "--plot-overview": "Draw one map of all clusters: .png, .jpg, .svg or .pdf.",
        "--plot": "Draw a map of each cluster.",
        "--background": "A layer to draw under the maps, in place of the land.",
        "--report": "Write one HTML page with an interactive map, tables, notes and settings.",
        "--mesh": "Write the fields as a UGRID mesh (.nc) for QGIS.",
        "--save-model": "Save the model as JSON, for the predict command.",
        "--plot-tree": "Draw the tree of a refined result.",
        "--plot-profile": "Draw the attributes that --profile names.",
    }.items():
        more.add_argument(name, metavar="FILE", help=purpose)
    more.add_argument(
        "--plot-top",
        metavar="N",
        type=int,
        help=f"How many of the busiest routes the overview names (default: {o.TOP_ROUTES}).",
    )
    more.add_argument(
        "--plot-by",
        metavar="COLUMN",
        help="Give the overview a map for each value of a column, or for each hour, weekday, "
        "month, season or year.",
    )
    more.add_argument(
        "--no-background",
        dest="background",
        action="store_const",
        const=False,
        help="Draw no land.",
    )
    more.add_argument(
        "--tiles",
        metavar=("URL", "CREDIT"),
        nargs="+",
        help="The report's street map, if not OpenStreetMap: a URL with {z}, {x} and {y}.",
    )
    more.add_argument(
        "--profile", metavar="COLUMN", nargs="+", help="Tabulate attributes by cluster."
    )
    if refines:
        more.add_argument(
            "--refine", metavar="[PATHS:]N", action="append", default=[], help=o.REFINE.help
        )


def _add_dask(parser: argparse.ArgumentParser) -> None:
    dask = parser.add_argument_group("Dask, for data larger than memory (-o is then a folder)")
    where = dask.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    where.add_argument("--workers", metavar="N", type=int, help="Run on N local worker processes.")


def _add_options(
    parser: argparse.ArgumentParser,
    groups: Iterable[str],
    but: Collection[str] = (),
    defaults: dict[str, Any] | None = None,
) -> None:
    for title in sorted(groups, key=lambda group: group != o.FIT):
        section = parser.add_argument_group(title)
        for option in o.options_in([title]):
            if option.name not in {*_NOT_FLAGS, *but}:
                default = (defaults or {}).get(option.name, option.default)
                _add_option(section, replace(option, default=default))


def _add_option(section: Any, option: o.Option) -> None:
    default = option.default
    shown = "" if default is None or option.kind.name == "flag" else f" (default: {default})"
    details: dict[str, Any] = {
        "help": (option.help + shown).replace("%", "%%"),
        "default": argparse.SUPPRESS,
    }
    if option.kind.name == "flag":
        details["action"] = "store_true" if default is False else argparse.BooleanOptionalAction
    else:
        choices = "|".join(option.kind.choices) if option.kind.name == "choice" else "VALUE"
        details["metavar"] = _METAVARS.get(option.kind.name, choices)
    if option.kind.name == "columns" or option.name == "columns":
        details.update(nargs="+", action="extend")
    section.add_argument(
        *_ALIASES.get(option.name, []), flag(option.name), dest=option.name, **details
    )


def _with_boxes_joined(argv: Sequence[str]) -> list[str]:
    """Take '--extent -98,8,-20,60' and '--extent -98 8 -20 60', which argparse would not."""
    words, joined = list(argv), []
    while words:
        word = words.pop(0)
        if word in ("--extent", "--crop", "--resolution"):
            numbers = []
            while words and re.fullmatch(r"[-+]?\.?\d[-+\d.,eE ]*", words[0]):
                numbers.append(words.pop(0))
            word += "=" + " ".join(numbers) if numbers else ""
        joined.append(word)
    return joined
