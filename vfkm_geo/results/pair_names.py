"""One name for a route and its reverse."""

import re

from .findings import Findings
from .names import BOTH_WAYS, ONE_WAY


def busiest_names(findings: Findings, top: int) -> dict[tuple[int, ...], str]:
    """Of the ``top`` busiest pairs, in order.

    Words in brackets are left out where they tell a route only from some that are not listed.
    """
    names = {pair: _name(findings, pair) for pair in findings.pairs[:top]}
    short = [re.sub(r" \([^()]*\)$", "", n) if BOTH_WAYS in n else n for n in names.values()]
    return {
        pair: name if short.count(name) == 1 else names[pair]
        for pair, name in zip(names, short, strict=True)
    }


def _name(findings: Findings, pair: tuple[int, ...]) -> str:
    out, back = findings.names[pair[0]], findings.names[pair[-1]]
    if len(pair) == 1:
        return out
    if ONE_WAY in out and ONE_WAY in back:
        return out.replace(ONE_WAY, BOTH_WAYS)
    by_course = back.startswith(findings.courses[findings.fitted.lead(pair[1])])
    return f"{out}, and back" if by_course else f"{out} / {back}"
