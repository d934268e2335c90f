"""One name for a route and its reverse."""

import re
from typing import TypeVar

from .findings import Findings
from .names import BOTH_WAYS, ONE_WAY

_Key = TypeVar("_Key")
_DETAILS = re.compile(r" \([^()]*\)$")
_OPPOSITE = {"from": "to", "to": "from"}


def busiest_names(findings: Findings, top: int) -> dict[tuple[int, ...], str]:
    """Of the ``top`` busiest pairs, in order."""
    return shortened({pair: _name(findings, pair) for pair in findings.pairs[:top]}, BOTH_WAYS)


def shortened(names: dict[_Key, str], arrow: str) -> dict[_Key, str]:
    """Without the words in brackets, where these tell a route only from some not listed."""
    short = [_DETAILS.sub("", name) if arrow in name else name for name in names.values()]
    # A name that goes both ways reads the same from either end.
    ends = [frozenset(name.split(f" {BOTH_WAYS} ")) for name in short]
    return {
        key: name if ends.count(own) == 1 else names[key]
        for key, name, own in zip(names, short, ends, strict=True)
    }


def both_ways(out: str, back: str) -> str:
    """The way out's name, with any places by which only the way back is told from a namesake."""
    details = _DETAILS.search(back)
    if details and not _DETAILS.search(out) and details[0].startswith((" (from ", " (to ")):
        out += re.sub(r"\b(from|to) ", lambda word: _OPPOSITE[word[1]] + " ", details[0])
    return out.replace(ONE_WAY, BOTH_WAYS)


def _name(findings: Findings, pair: tuple[int, ...]) -> str:
    out, back = findings.names[pair[0]], findings.names[pair[-1]]
    if len(pair) == 1:
        return out
    if ONE_WAY in out and ONE_WAY in back:
        return both_ways(out, back)
    by_course = back.startswith(findings.courses[findings.fitted.lead(pair[1])])
    return f"{out}, and back" if by_course else f"{out} / {back}"
