"""What each command does. Outputs are checked before any work starts."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import vfkm_geo

from ..distributed import need_dask
from ..errors import VfkmError
from ..readers.files import names_a_file
from ..settings.options import REFINE
from ..writers.atomic import check_free, replacing
from ..writers.layers import RESULT_LAYERS, check_target
from .arguments import given_options
from .messages import say

_PICTURES = ("plot", "plot_tree", "plot_profile")
_EXTRA_FILES = (*_PICTURES, "report", "mesh", "save_model")


def cluster(arguments: Namespace) -> None:
    if arguments.scheduler or arguments.workers is not None:
        return _cluster_on_dask(arguments)
    overwrite, background = arguments.overwrite, arguments.background
    steps = [step for text in arguments.refine for step in REFINE.read(text)]
    _check_outputs(arguments, RESULT_LAYERS)
    result = vfkm_geo.cluster(arguments.input, keep_m=True, **given_options(arguments))
    for paths, count in steps:
        result = result.refine(count, paths)
    profile = arguments.profile and result.profile(arguments.profile)
    _report(result.notes, arguments)
    if arguments.plot:
        result.plot(arguments.plot, background=background, overwrite=overwrite)
    if arguments.plot_tree:
        result.plot_tree(arguments.plot_tree, background=background, overwrite=overwrite)
    if arguments.plot_profile:
        profile.plot(arguments.plot_profile, overwrite=overwrite)
    if arguments.report:
        result.to_html(
            arguments.report, profile=arguments.profile, background=background, overwrite=overwrite
        )
    if arguments.save_model:
        result.model.save(arguments.save_model, overwrite=overwrite)
    for path in filter(None, (arguments.mesh, arguments.output)):
        _report(result.to_file(path, overwrite=overwrite), arguments)
    if not any(getattr(arguments, name) for name in ("output", *_EXTRA_FILES)):
        _report(["Nothing was written; `output` saves the layers."], arguments)
    print(*([profile, ""] if profile else []), result, sep="\n")
    return None


def prepare(arguments: Namespace) -> None:
    _check_outputs(arguments, ("lines",))
    lines = _write(vfkm_geo.prepare(arguments.input, **given_options(arguments)), arguments)
    print(f"{len(lines):,} lines written to {arguments.output}")


def choose_k(arguments: Namespace) -> None:
    _check_outputs(arguments, None)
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
    _check_outputs(arguments, ("lines",))
    model = vfkm_geo.load_model(arguments.model)
    lines = _write(
        model.predict(arguments.input, keep_m=True, **given_options(arguments)), arguments
    )
    print(f"{len(lines):,} tagged lines written to {arguments.output}")


def find_similar(arguments: Namespace) -> None:
    _check_outputs(arguments, ("lines",))
    examples = arguments.rows or Path(arguments.examples)
    ranked = vfkm_geo.find_similar(
        arguments.input, examples, keep_m=True, **given_options(arguments)
    )
    print(f"{len(_write(ranked, arguments)):,} ranked lines written to {arguments.output}")


def _cluster_on_dask(arguments: Namespace) -> None:
    extras = ("refine", "profile", "background", *_PICTURES, "report", "mesh")
    for name in filter(lambda name: getattr(arguments, name), extras):
        raise VfkmError(f"`{name}` needs the lines in memory, and is not available with Dask.")
    if not arguments.output:
        raise VfkmError("With Dask, `output` must name a folder for the tagged lines.")
    check_free([Path(path) for path in [arguments.save_model] if path], arguments.overwrite)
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
    _report(result.notes, arguments)
    print(result)


def _check_outputs(arguments: Namespace, layers: tuple[str, ...] | None) -> None:
    given = {
        name: path for name in ("output", *_EXTRA_FILES) if (path := vars(arguments).get(name))
    }
    files = [Path(path).expanduser().resolve() for path in given.values()]
    if len(set(files)) < len(files):
        raise VfkmError("Two outputs name the same file. Give each its own.")
    if layers and "output" in given:
        check_target(given.pop("output"), layers, arguments.overwrite)
    check_free([Path(path).expanduser() for path in given.values()], arguments.overwrite)
    for name in given.keys() & _PICTURES:
        from ..plot.figures import check_format

        check_format(given[name])
    if not given.get("mesh", ".nc").lower().endswith(".nc"):
        raise VfkmError(f"`mesh` is {given['mesh']}; a mesh's name must end in .nc.")
    if "plot_profile" in given and not arguments.profile:
        raise VfkmError("`plot_profile` draws the attributes that `profile` names; give both.")
    if (background := vars(arguments).get("background")) and not names_a_file(background):
        raise VfkmError(f"`background` is {background}, which does not exist. Check the path.")


def _write(lines: Any, arguments: Namespace) -> Any:
    _report(lines.attrs["notes"], arguments)
    _report(vfkm_geo.write(lines, arguments.output, overwrite=arguments.overwrite), arguments)
    return lines


def _report(notes: Iterable[str], arguments: Namespace) -> None:
    for note in () if arguments.quiet else notes:
        say(f"note: {note}")
