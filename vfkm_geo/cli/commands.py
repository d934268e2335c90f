"""What each command does. Outputs are checked before any work starts."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import vfkm_geo

from ..api import Check, run_cluster
from ..clustering import Clustering
from ..discovering import run_discover
from ..distributed import need_dask
from ..errors import VfkmError
from ..messages.hints import gathering_hints
from ..messages.notes import Caution
from ..results.groups import Groups
from ..results.tables import SCORE_COLUMNS
from ..settings.edits import EDITS, read_edits
from ..settings.options import REFINE, TOP_ROUTES
from ..storage.atomic import replacing
from ..tracks.layer import Layer
from ..writers.destination import RESULT_LAYERS, ROUTE_LAYERS
from .arguments import given_options
from .messages import cluster_command, say
from .outputs import EXTRA_FILES, PICTURES, check_outputs


def discover(arguments: Namespace) -> None:
    """Cluster with options chosen from the data, and print the command that repeats it."""
    _in_memory(arguments, run_discover)


def cluster(arguments: Namespace) -> None:
    """Cluster in memory, or on Dask if workers or a scheduler are given."""
    if arguments.scheduler or arguments.workers is not None:
        _cluster_on_dask(arguments)
    else:
        _in_memory(arguments, run_cluster)


def _in_memory(
    arguments: Namespace, run: Callable[[Any, dict[str, Any], Check], Clustering]
) -> None:
    steps = [step for text in arguments.refine for step in REFINE.read(text)]
    may_find_routes = run is run_discover or "min_cluster_size" in arguments
    destination = check_outputs(arguments, ROUTE_LAYERS if may_find_routes else RESULT_LAYERS)

    def check_layer(layer: Layer) -> None:
        if arguments.plot_by and arguments.plot_by not in SCORE_COLUMNS:
            Groups.of(
                layer, layer.rows, arguments.plot_by, np.ones(layer.fixes.n_tracks, bool), "UTC"
            )
        if destination:
            destination.check_width(layer.rows.shape[1] + len(SCORE_COLUMNS) + bool(steps))

    result = run(arguments.input, {**given_options(arguments), "keep_m": True}, check_layer)
    for paths, count in steps:
        result = result.refine(count, paths)
    _write_result(result, arguments)
    if run is run_discover:
        print(
            "\nThe same again, to adjust:",
            cluster_command(arguments.input, result.options, arguments.refine),
            sep="\n",
        )


def edit(arguments: Namespace) -> None:
    """Open a result, edit it if asked, and write or draw it."""
    edits = read_edits({option.name: getattr(arguments, option.name) or [] for option in EDITS})
    check_outputs(arguments, ROUTE_LAYERS)
    result = vfkm_geo.load_result(arguments.input, keep_m=True, progress=not arguments.quiet)
    _write_result(result.edit(**edits) if any(edits.values()) else result, arguments)


def _write_result(result: Clustering, arguments: Namespace) -> None:
    overwrite, background = arguments.overwrite, arguments.background
    profile = arguments.profile and result.profile(arguments.profile)
    _report(() if arguments.quiet else result.notes, arguments)
    with gathering_hints() as hints:
        if path := arguments.plot_overview:
            top, by = arguments.plot_top or TOP_ROUTES, arguments.plot_by
            result.plot_overview(path, top=top, by=by, background=background, overwrite=overwrite)
        for name in ("plot", "plot_tree"):
            if path := getattr(arguments, name):
                getattr(result, name)(path, background=background, overwrite=overwrite)
        if arguments.plot_profile:
            profile.plot(arguments.plot_profile, overwrite=overwrite)
        if arguments.report:
            result.to_html(
                arguments.report,
                profile=arguments.profile,
                background=background,
                tiles=arguments.tiles,
                overwrite=overwrite,
            )
    _report(sorted(hints), arguments)
    if arguments.save_model:
        result.model.save(arguments.save_model, overwrite=overwrite)
    for path in filter(None, (arguments.mesh, arguments.output)):
        _report(result.to_file(path, overwrite=overwrite), arguments)
    if not any(getattr(arguments, name) for name in ("output", *EXTRA_FILES)):
        _report(["Nothing was written; `output` saves the layers."], arguments)
    print(*([profile, ""] if profile else []), result, sep="\n")


def prepare(arguments: Namespace) -> None:
    """Write the tracks as cleaned, timed lines."""
    check_outputs(arguments, ("lines",))
    lines = _write(vfkm_geo.prepare(arguments.input, **given_options(arguments)), arguments)
    print(f"{len(lines):,} lines written to {arguments.output}")


def choose_k(arguments: Namespace) -> None:
    """Compare numbers of clusters, and print the advice."""
    check_outputs(arguments)
    tried = {"k_range": arguments.k_range} if "k_range" in arguments else {}
    choice = vfkm_geo.choose_k(arguments.input, **tried, **given_options(arguments))
    _report(choice.notes[:-1], arguments)
    if arguments.plot:
        choice.plot(arguments.plot, overwrite=arguments.overwrite)
    if arguments.output:
        with replacing(arguments.output, arguments.overwrite) as draft:
            choice.table.to_csv(draft, index=False)
    print(choice)


def predict(arguments: Namespace) -> None:
    """Write the tracks, tagged by a saved model."""
    check_outputs(arguments, ("lines",))
    model = vfkm_geo.load_model(arguments.model)
    lines = _write(
        model.predict(arguments.input, keep_m=True, **given_options(arguments)), arguments
    )
    print(f"{len(lines):,} tagged lines written to {arguments.output}")


def find_similar(arguments: Namespace) -> None:
    """Write the tracks, ranked by their likeness to the examples."""
    check_outputs(arguments, ("lines",))
    examples = arguments.rows or Path(arguments.examples)
    ranked = vfkm_geo.find_similar(
        arguments.input, examples, keep_m=True, **given_options(arguments)
    )
    print(f"{len(_write(ranked, arguments)):,} ranked lines written to {arguments.output}")


def _cluster_on_dask(arguments: Namespace) -> None:
    extras = ("refine", "profile", "background", *PICTURES, "report", "mesh")
    for name in filter(lambda name: getattr(arguments, name), extras):
        raise VfkmError(f"`{name}` needs the lines in memory, and is not available with Dask.")
    if not arguments.output:
        raise VfkmError("With Dask, `output` must name a folder for the tagged lines.")
    check_outputs(Namespace(**{**vars(arguments), "output": None}))
    need_dask()
    from ..distributed.client import connect

    with connect(arguments.scheduler, arguments.workers) as client:
        result = vfkm_geo.cluster_dask(
            arguments.input,
            output=arguments.output,
            client=client,
            overwrite=arguments.overwrite,
            keep_m=True,
            **given_options(arguments),
        )
    if arguments.save_model:
        result.model.save(arguments.save_model, overwrite=arguments.overwrite)
    _report(() if arguments.quiet else result.notes, arguments)
    print(result)


def _write(lines: Any, arguments: Namespace) -> Any:
    _report(lines.attrs["notes"], arguments)
    _report(vfkm_geo.write(lines, arguments.output, overwrite=arguments.overwrite), arguments)
    return lines


def _report(notes: Iterable[str], arguments: Namespace) -> None:
    for note in () if arguments.quiet else notes:
        say(f"{'warning' if isinstance(note, Caution) else 'note'}: {note}")
