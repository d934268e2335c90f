"""What each command does. Outputs are checked before any work starts."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import vfkm_geo

from ..api import run_cluster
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
from .messages import cluster_command, flag, say
from .outputs import EXTRA_FILES, check_outputs


def discover(arguments: Namespace) -> None:
    """Cluster with options chosen from the data, and print the command that repeats it."""
    options = (_on_dask if _dask_flags(arguments) else _in_memory)(arguments, discovering=True)
    command = cluster_command(arguments.input, options, arguments.refine, _dask_flags(arguments))
    print("\nThe same again, to adjust:", command, sep="\n")


def cluster(arguments: Namespace) -> None:
    """Cluster in memory, or on Dask if workers or a scheduler are given."""
    (_on_dask if _dask_flags(arguments) else _in_memory)(arguments, discovering=False)


def _in_memory(arguments: Namespace, discovering: bool) -> dict[str, Any]:
    """Returns the options that were used."""
    run = run_discover if discovering else run_cluster
    steps = [step for text in arguments.refine for step in REFINE.read(text)]
    may_find_routes = discovering or "min_cluster_size" in arguments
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
    return result.options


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


def _dask_flags(arguments: Namespace) -> list[str]:
    """As they were typed; none for a run in memory."""
    given = {name: getattr(arguments, name) for name in ("scheduler", "workers")}
    return [
        word
        for name, value in given.items()
        if value is not None
        for word in (flag(name), str(value))
    ]


def _on_dask(arguments: Namespace, discovering: bool) -> dict[str, Any]:
    """Returns the options that were used."""
    extras = ("refine", "profile", "plot", "plot_by", "plot_tree", "plot_profile", "mesh")
    for name in filter(lambda name: getattr(arguments, name), extras):
        raise VfkmError(f"`{name}` needs the lines in memory, and is not available with Dask.")
    if not arguments.output:
        raise VfkmError("With Dask, `output` must name a folder for the tagged lines.")
    check_outputs(Namespace(**{**vars(arguments), "output": None}))
    need_dask()
    from ..distributed.client import connect

    run = vfkm_geo.discover_dask if discovering else vfkm_geo.cluster_dask
    with connect(arguments.scheduler, arguments.workers) as client:
        result = run(
            arguments.input,
            output=arguments.output,
            client=client,
            overwrite=arguments.overwrite,
            keep_m=True,
            **given_options(arguments),
        )
    _report(() if arguments.quiet else result.notes, arguments)
    if arguments.save_model:
        result.model.save(arguments.save_model, overwrite=arguments.overwrite)
    how = {"background": arguments.background, "overwrite": arguments.overwrite}
    with gathering_hints() as hints:
        if path := arguments.plot_overview:
            result.plot_overview(path, top=arguments.plot_top or TOP_ROUTES, **how)
        if arguments.report:
            result.to_html(arguments.report, tiles=arguments.tiles, **how)
    _report(sorted(hints), arguments)
    print(result)
    return result.options


def _write(lines: Any, arguments: Namespace) -> Any:
    _report(lines.attrs["notes"], arguments)
    _report(vfkm_geo.write(lines, arguments.output, overwrite=arguments.overwrite), arguments)
    return lines


def _report(notes: Iterable[str], arguments: Namespace) -> None:
    for note in () if arguments.quiet else notes:
        say(f"{'warning' if isinstance(note, Caution) else 'note'}: {note}")
