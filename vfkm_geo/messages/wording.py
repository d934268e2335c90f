"""Messages name options as `name` or `name=value`. Each front end shows them in its own way."""

from __future__ import annotations

import re
from collections.abc import Callable

_MENTION = re.compile(r"`([a-z_]+)(?:=([^`]*))?`")


def reworded(message: str, render: Callable[[str, str | None], str]) -> str:
    """``render(name, value)`` stands in for each mention of an option."""
    return _MENTION.sub(lambda found: render(found[1], found[2]), message)
