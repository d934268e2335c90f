"""What -h shows: the options that most runs need, and two examples."""

import argparse
from dataclasses import dataclass
from typing import Any

_COMMON = {"input", "output", "overwrite", "help", "track_id", "time", "crs"}
_MAPS = "n_clusters min_cluster_size report plot_overview"


@dataclass(frozen=True)
class _Help:
    options: str  # the command's own common options
    examples: tuple[str, ...]


_HELP = {
    "discover": _Help(
        options=_MAPS,
        examples=(
            "storms.gpkg -o patterns.gpkg --report patterns.html",
            "buses.csv -k 10 --track-id vehicle --plot-overview routes.png",
        ),
    ),
    "cluster": _Help(
        options=f"{_MAPS} preset",
        examples=(
            "storms.gpkg -k 5 -o patterns.gpkg --report patterns.html",
            "trips.csv --min-cluster-size 5 --track-id trip -o routes.gpkg",
        ),
    ),
    "edit": _Help(
        options="rename merge split drop report plot_overview",
        examples=(
            'patterns.gpkg --rename "0=Cape Verde" --merge 1,3 --split 2:2 --drop 5 -o edited.gpkg',
            "patterns.gpkg --plot-overview patterns.png",
        ),
    ),
    "prepare": _Help(
        options="trips split_gap piece_duration drop_stationary",
        examples=(
            "ships.csv --trips -o voyages.gpkg",
            "birds.csv --piece-duration 1d -o days.gpkg",
        ),
    ),
    "choose-k": _Help(
        options="k_range plot preset",
        examples=(
            "storms.gpkg --plot k.png",
            "trips.csv --preset routes --k-range 2-60 -o k.csv",
        ),
    ),
    "predict": _Help(
        options="model",
        examples=(
            "new.gpkg --model patterns.gpkg -o tagged.gpkg",
            "new.csv --model model.json --track-id mmsi -o tagged.gpkg",
        ),
    ),
    "find-similar": _Help(
        options="examples rows",
        examples=(
            "storms.gpkg --rows 12 40 -o ranked.gpkg",
            "storms.gpkg --examples sketch.geojson -o ranked.gpkg",
        ),
    ),
}


class Parser(argparse.ArgumentParser):
    """A command's parser."""

    def format_short_help(self) -> str:
        help = _HELP[self.prog.split()[-1]]
        shown = {*_COMMON, *help.options.split()}
        formatter = self._get_formatter()
        formatter.add_usage(self.usage, [], [])
        formatter.add_text(self.description)
        formatter.start_section("common options")
        formatter.add_arguments(a for a in self._actions if a.dest in shown)
        formatter.end_section()
        lines = "".join(f"  {self.prog} {example}\n" for example in help.examples)
        return f"{formatter.format_help()}\nexamples:\n{lines}"


class ShortHelp(argparse.Action):
    def __call__(self, parser: Any, *_: Any, **__: Any) -> None:
        print(parser.format_short_help(), end="")
        parser.exit()
