"""Write docs/reference.md from the docstrings, the options and the command's arguments.

Nothing here prints a signature, a type or a help page in Python's own way, as those differ between
its versions.
"""

import argparse
import ast
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import vfkm_geo
from vfkm_geo.cli.arguments import build_parser
from vfkm_geo.settings.options import K_RANGE, OPTIONS, REFINE, SEARCH_RESOLUTION

PAGE = Path(__file__).resolve().parent.parent / "docs/reference.md"
WIDTH = 100

INTRODUCTION = """\
<!-- Written by scripts/write_reference.py. Change the code, and then run `make reference`. -->

# Reference

This page lists every public [function](#functions), [class](#classes), [option](#options) and
[command](#commands). To learn how they fit together, start with the [tutorial](tutorial.md)."""

ABOUT_OPTIONS = f"""\
An option has one meaning everywhere: `split_gap="10min"` in Python is `--split-gap 10min` for the
command, and `SPLIT_GAP=10min` in [QGIS](qgis.md#scripts-and-models).

The defaults below are those of `cluster`, and `None` means that the option is not given.
`find_similar` has a default `resolution` of {SEARCH_RESOLUTION}, and `discover`
[chooses some options from the data](discover.md)."""

ABOUT_COMMANDS = """\
Run a command as `vfkm-geo COMMAND INPUT [INPUT ...]`, where each input is a file or a folder. It
takes the same [options](#options) as the function of its name, and the flags in the second table.
`vfkm-geo --version` prints the version, which Python has as `vfkm_geo.__version__`."""


def public_objects():
    """By name: all that the package exports, and the classes of ours that those return."""
    found = {name: getattr(vfkm_geo, name) for name in vfkm_geo.__all__}
    waiting = list(found.values())
    for value in waiting:
        for function in methods(value).values() if inspect.isclass(value) else [value]:
            for name in re.findall(r"\w+", function.__annotations__.get("return", "")):
                returned = function.__globals__.get(name)
                if is_our_class(returned) and name not in found:
                    found[name] = returned
                    waiting.append(returned)
    return dict(sorted(found.items()))


def is_our_class(value):
    return inspect.isclass(value) and value.__module__.startswith("vfkm_geo.")


def members(cls):
    """The public methods and properties, with those inherited from classes of ours."""
    bases = filter(is_our_class, reversed(cls.__mro__))
    return {name: v for base in bases for name, v in vars(base).items() if name[0] != "_"}


def methods(cls):
    return {name: value for name, value in members(cls).items() if inspect.isfunction(value)}


def attributes(cls):
    """Each public attribute's description, which is empty where it has none."""
    described = entries(cls, "Parameters") | entries(cls, "Attributes")
    properties = {
        name: inspect.getdoc(value) or ""
        for name, value in members(cls).items()
        if isinstance(value, property | cached_property)
    }
    others = members(cls).keys() - methods(cls).keys()
    return dict.fromkeys([*described, *sorted(assigned(cls) | others)], "") | described | properties


def assigned(cls):
    """The public names that the class's methods set on ``self``."""
    return {
        node.attr
        for base in filter(is_our_class, cls.__mro__)
        for node in ast.walk(ast.parse(inspect.getsource(base)))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
        and node.attr[0] != "_"
    }


def sections(value):
    """A NumPy-style docstring by heading. The text before the first is under ""."""
    parts = re.split(r"(?m)^(\w.*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""))
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def entries(cls, heading):
    """What a section such as Attributes says of each name, before its first blank line."""
    listing = sections(cls).get(heading, "").partition("\n\n")[0]
    described = {}
    for names, kind, text in re.findall(r"(?m)^(\w[\w, ]*?)(?: : (.*))?\n((?: +.*\n?)+)", listing):
        described |= dict.fromkeys(names.split(", "), f"*{kind}.* {text}" if kind else text)
    return described


def shared_members(cls, objects):
    """An exported class with the same base of ours, and the members described there instead."""
    base = cls.__base__
    if cls.__name__ not in vfkm_geo.__all__ and is_our_class(base):
        for name in vfkm_geo.__all__:
            if inspect.isclass(other := objects.get(name)) and other.__base__ is base:
                return name, {*attributes(base), *methods(base)}
    return "", set()


def undocumented(objects):
    """The names of the public objects and members that have no description."""
    missing = [name for name, value in objects.items() if not sections(value)[""]]
    for name, cls in objects.items():
        if inspect.isclass(cls):
            texts = attributes(cls) | {n: sections(m)[""] for n, m in methods(cls).items()}
            _, shared = shared_members(cls, objects)
            missing += [f"{name}.{n}" for n, text in texts.items() if not text and n not in shared]
    return missing


def markdown(text):
    return text.replace("``", "`")


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def table(headings, rows):
    def line(cells):
        plain = (" ".join(markdown(cell).split()).replace("|", "\\|") for cell in cells)
        return f"| {' | '.join(plain)} |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def is_option(parameter):
    return parameter.kind is parameter.KEYWORD_ONLY and parameter.name in OPTIONS


def signature(name, value):
    """The call as a block of code. A function's options are folded into ``**options``."""
    parameters = [p for p in inspect.signature(value).parameters.values() if p.name != "self"]
    own = [p for p in parameters if inspect.isclass(value) or not is_option(p)]
    words = []
    for parameter in own:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        words.append(stars + parameter.name + default)
    if len(own) < len(parameters):
        words.append("**options")
    call = textwrap.fill(f"{name}({', '.join(words)})", WIDTH, subsequent_indent="    ")
    if inspect.isfunction(value):
        call += " -> " + value.__annotations__["return"].removeprefix("gpd.")
    return f"```python\n{call}\n```"


def function_blocks(level, name, function):
    return [f"{level} {name}", signature(name, function), markdown(sections(function)[""])]


def class_blocks(name, cls, objects):
    parts = sections(cls)
    yield f"### {name}"
    if is_made_by_users(cls, objects):
        yield signature(name, cls)
    yield markdown(parts[""])
    title, shared = shared_members(cls, objects)
    if shared:
        names = listed(sorted(shared))
        yield textwrap.fill(
            f"It has these members of [`{title}`](#{title.lower()}): {names}.", WIDTH
        )
    if issubclass(cls, Exception):
        yield f"It is a `{cls.__base__.__name__}`."
    if described := {n: text for n, text in attributes(cls).items() if n not in shared}:
        yield table(["Attribute", "Meaning"], [(f"`{n}`", text) for n, text in described.items()])
    for heading in "Parameters", "Attributes":
        if remark := parts.get(heading, "").partition("\n\n")[2]:
            yield markdown(remark)
    if "Examples" in parts:
        yield f"```pycon\n{parts['Examples']}\n```"
    for member, method in methods(cls).items():
        if member not in shared:
            yield from function_blocks("####", f"{name}.{member}", method)


def is_made_by_users(cls, objects):
    """The others come from functions, and their constructors take internal values."""
    returned = {f.__annotations__["return"] for f in objects.values() if inspect.isfunction(f)}
    exported = cls.__name__ in vfkm_geo.__all__
    return exported and cls.__name__ not in returned and not issubclass(cls, Exception)


def option_takers(objects):
    """The parameters of each function, constructor or method that takes options."""
    callables = {}
    for name, value in objects.items():
        if inspect.isfunction(value) or is_made_by_users(value, objects):
            callables[name] = value
        if inspect.isclass(value):
            callables |= {f"{name}.{member}": m for member, m in methods(value).items()}
    parameters = {name: inspect.signature(value).parameters for name, value in callables.items()}
    return {
        name: found for name, found in parameters.items() if any(map(is_option, found.values()))
    }


def who_takes(names, takers):
    whole, exceptions = [], []
    for taker, parameters in takers.items():
        lacking = [name for name in names if name not in parameters]
        if not lacking:
            whole.append(taker)
        elif len(lacking) < len(names):
            exceptions.append(f"`{taker}` takes all but {listed(lacking)}.")
    return textwrap.fill(" ".join([f"Taken by {listed(whole)}.", *exceptions]), WIDTH)


def option_table(options, flags):
    """The few options that have no flag are for Python alone, and so have no QGIS id either."""
    rows = [
        (
            f"`{option.name}`",
            option.help,
            f"`{option.default!r}`",
            option.kind.rule,
            listed(flags.get(option.name, [])),
            f"`{option.name.upper()}`" if option.name in flags else "",
        )
        for option in options
    ]
    return table(["Option", "Meaning", "Default", "Allowed values", "Flag", "QGIS id"], rows)


def option_blocks(objects, commands):
    flags = {}
    for action in (action for parser in commands.values() for action in parser._actions):
        known = flags.setdefault(action.dest, [])
        known += [flag for flag in action.option_strings if flag not in known]
    takers = option_takers(objects)
    for group in dict.fromkeys(option.group for option in OPTIONS.values()):
        options = [option for option in OPTIONS.values() if option.group == group]
        yield f"### Options for {group}"
        yield who_takes([option.name for option in options], takers)
        yield option_table(options, flags)
    yield "### Options for choosing and refining"
    yield (
        "`k_range` is taken by `choose_k`. `refine` is for the command and QGIS; in Python, call\n"
        "[`Clustering.refine`](#clusteringrefine)."
    )
    yield option_table([K_RANGE, REFINE], flags)


def command_parsers():
    actions = build_parser()._actions
    return next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))


def command_blocks(commands):
    yield table(["Command", "Purpose"], [(f"`{n}`", p.description) for n, p in commands.items()])
    options, users = {*OPTIONS, K_RANGE.name, REFINE.name}, {}
    for name, parser in commands.items():
        for action in parser._actions:
            if action.option_strings and action.dest not in options:
                values = action.metavar if isinstance(action.metavar, tuple) else [action.metavar]
                usage = " ".join(filter(None, [", ".join(action.option_strings), *values]))
                users.setdefault((f"`{usage}`", action.help), []).append(name)
    rows = [
        (*flag, "All" if len(names) == len(commands) else listed(names))
        for flag, names in users.items()
    ]
    yield table(["Flag", "Meaning", "Commands"], rows)


def reference():
    """The text of the page."""
    objects, commands = public_objects(), command_parsers()
    blocks = [INTRODUCTION, "## Functions"]
    for name, value in objects.items():
        if inspect.isfunction(value):
            blocks += function_blocks("###", name, value)
    blocks.append("## Classes")
    for name, value in objects.items():
        if inspect.isclass(value):
            blocks += class_blocks(name, value, objects)
    blocks += ["## Options", ABOUT_OPTIONS, *option_blocks(objects, commands)]
    blocks += ["## Commands", ABOUT_COMMANDS, *command_blocks(commands)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
