"""The marks in a message that each front end shows in its own way.

A message names an option as `name` or `name=value`, a command as `name`, and the sides of a box
by the terms below. What stands in quotes is the user's own text, and is shown as typed.
"""

from __future__ import annotations

import re
from collections.abc import Callable

COMMANDS = {"discover", "cluster", "prepare", "choose_k", "predict", "find_similar"}
BOX_SIDES = "xmin, ymin, xmax, ymax"
BOX_SIDES_IN_CRS = f"{BOX_SIDES} in the layer's CRS"

_QUOTED = r"""'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*\""""  # as repr writes text
_VALUE = rf"""(?:{_QUOTED}|[^`'"])*|[^`]*"""  # it holds a backtick only inside quotes
_MENTION = rf"`(?P<name>[a-z_]+)(?:=(?P<value>{_VALUE}))?`"
_WORD_END = r"(?=[.,;:?)\]}]*(?:\s|$))"
_MARK = re.compile(
    rf"(?<!\w)(?:{_QUOTED}){_WORD_END}"  # not from an apostrophe, nor to a stray quote
    rf"|(?<![^\s(]){_MENTION}{_WORD_END}"  # a word of its own, and so no part of a path
    rf"|(?P<box>{re.escape(BOX_SIDES_IN_CRS)}|{re.escape(BOX_SIDES)})"
)


def reworded(
    message: str,
    option: Callable[[str, str | None], str],
    *,
    command: Callable[[str], str] = str,
    box_sides: str | None = None,
    plain: Callable[[str], str] = str,
) -> str:
    """``option(name, value)`` and ``command(name)`` word the mentions, and ``plain`` the rest."""
    parts, done = [], 0
    for mark in _MARK.finditer(message):
        if mark["name"] in COMMANDS:
            shown = command(mark["name"])
        elif mark["name"]:
            shown = option(mark["name"], mark["value"])
        elif mark["box"] and box_sides:
            shown = box_sides
        else:
            continue
        parts += [plain(message[done : mark.start()]), shown]
        done = mark.end()
    return "".join([*parts, plain(message[done:])])
