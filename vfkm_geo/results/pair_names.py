"""One name for a route and its reverse."""

import re
from typing import TypeVar

from .findings import Findings
from .names import BOTH_WAYS, ONE_WAY

_Key = TypeVar("_Key")


def busiest_names(findings: Findings, top: int) -> dict[tuple[int, ...], str]:
    """Of the ``top`` busiest pairs, in order."""
    return shortened({pair: _name(findings, pair) for pair in findings.pairs[:top]}, BOTH_WAYS)


def shortened(names: dict[_Key, str], arrow: str) -> dict[_Key, str]:
    """Without the words in brackets, where these tell a route only from some not listed."""
    short = [
        re.sub(r" \([^()]*\)$", "", name) if arrow in name else name for name in names.values()
    ]
    return {
        key: name if short.count(name) == 1 else names[key]
        for key, name in zip(names, short, strict=True)
    }


def _name(findings: Findings, pair: tuple[int, ...]) -> str:
    out, back = findings.names[pair[0]], findings.names[pair[-1]]
    if len(pair) == 1:
        return out
    if ONE_WAY in out and ONE_WAY in back:
        return out.replace(ONE_WAY, BOTH_WAYS)
    by_course = back.startswith(findings.courses[findings.fitted.lead(pair[1])])
    return f"{out}, and back" if by_course else f"{out} / {back}"
