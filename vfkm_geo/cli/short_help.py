"""What -h shows: the options that most runs need, and two examples."""

import argparse
from typing import Any

_COMMON = {"input", "output", "overwrite", "help", "track_id", "time", "crs"}
_MAPS = "n_clusters report plot_overview"
# By command: its other common options, and its examples.
_HELP = {
    "discover": (
        _MAPS,
        "storms.gpkg -o patterns.gpkg --report patterns.html",
        "buses.csv -k 10 --track-id vehicle --plot-overview routes.png",
    ),
    "cluster": (
        f"{_MAPS} preset",
        "storms.gpkg -k 5 -o patterns.gpkg --report patterns.html",
        "trips.csv -k auto --preset routes --track-id trip -o routes.gpkg",
    ),
    "prepare": (
        "trips split_gap piece_duration drop_stationary",
        "ships.csv --trips -o voyages.gpkg",
        "birds.csv --piece-duration 1d -o days.gpkg",
    ),
    "choose-k": (
        "k_range plot preset",
        "storms.gpkg --plot k.png",
        "trips.csv --preset routes --k-range 2-60 -o k.csv",
    ),
    "predict": (
        "model",
        "new.gpkg --model patterns.gpkg -o tagged.gpkg",
        "new.csv --model model.json --track-id mmsi -o tagged.gpkg",
    ),
    "find-similar": (
        "examples rows",
        "storms.gpkg --rows 12 40 -o ranked.gpkg",
        "storms.gpkg --examples sketch.geojson -o ranked.gpkg",
    ),
}


class Parser(argparse.ArgumentParser):
    """A command's parser."""

    def format_short_help(self) -> str:
        names, *examples = _HELP[self.prog.split()[-1]]
        formatter = self._get_formatter()
        formatter.add_usage(self.usage, [], [])
        formatter.add_text(self.description)
        formatter.start_section("common options")
        formatter.add_arguments(a for a in self._actions if a.dest in {*_COMMON, *names.split()})
        formatter.end_section()
        lines = "".join(f"  {self.prog} {example}\n" for example in examples)
        return f"{formatter.format_help()}\nexamples:\n{lines}"


class ShortHelp(argparse.Action):
    def __call__(self, parser: Any, *_: Any, **__: Any) -> None:
        print(parser.format_short_help(), end="")
        parser.exit()
