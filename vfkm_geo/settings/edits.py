"""Edits as text, in the one spelling of the command and QGIS."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import VfkmError
from . import kinds as k
from .options import FIT, Option

EDITS = tuple(
    Option(name, None, k.NAME, FIT, label, help)
    for name, label, help in (
        ("rename", "Rename", "Give a cluster a name, as in '0=Cape Verde'."),
        ("merge", "Merge", "Make one cluster of several, as in 1,3. It takes the lowest number."),
        ("split", "Split", "Split a cluster into parts: 2:3 makes three of cluster 2."),
        ("drop", "Drop", "Send these clusters' tracks to 'other', as in 5 or 5,7."),
    )
)
_NUMBERS = r"\d{1,9}(?:\s*,\s*\d{1,9})*"
_SPELLINGS = {
    "rename": (r"(\d{1,9})\s*=(.+)", "a cluster's number and its name, as in '0=Cape Verde'"),
    "merge": (rf"({_NUMBERS})", "the numbers of some clusters, as in 1,3"),
    "split": (rf"({_NUMBERS})\s*:\s*(\d{{1,9}}|auto)", "a cluster and its parts, as in 2:3"),
    "drop": (rf"({_NUMBERS})", "the numbers of some clusters, as in 5,7"),
}


def read_edits(texts: Mapping[str, Iterable[str]]) -> dict[str, Any]:
    """The arguments of ``Clustering.edit``, from the texts given for each."""
    found = {name: [_match(name, text) for text in texts.get(name, ())] for name in _SPELLINGS}
    return {
        "rename": _once("rename", [(int(match[1]), match[2]) for match in found["rename"]]),
        "merge": [_numbers(match[1]) for match in found["merge"]],
        "split": _once("split", [(n, m[2]) for m in found["split"] for n in _numbers(m[1])]),
        "drop": [number for match in found["drop"] for number in _numbers(match[1])],
    }


def _match(name: str, text: str) -> re.Match[str]:
    pattern, rule = _SPELLINGS[name]
    if not (match := re.fullmatch(pattern, text.strip())):
        raise VfkmError(f"`{name}` is {text!r}; give {rule}.")
    return match


def _numbers(text: str) -> list[int]:
    return list(map(int, text.split(",")))


def _once(name: str, pairs: list[tuple[int, str]]) -> dict[int, str]:
    values: dict[int, str] = {}
    for number, value in pairs:
        if values.setdefault(number, value) != value:
            raise VfkmError(
                f"`{name}` gives cluster {number} both {values[number]!r} and {value!r}. Keep one."
            )
    return values
