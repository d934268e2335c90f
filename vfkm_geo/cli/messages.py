"""Messages in the command line's own terms."""

import shlex
import sys

from ..messages.wording import reworded


def flag(name: str, value: str | None = None) -> str:
    dashed = name.replace("_", "-")
    if value == "False":
        return f"--no-{dashed}"
    if value in (None, "True"):
        return f"--{dashed}"
    text = str(value)
    text = text[1:-1] if text[:1] == "'" else text.strip("()").replace(", ", ",").replace("'", "")
    return f"--{dashed} {shlex.quote(text)}"


def say(message: str) -> None:
    print(reworded(message, flag), file=sys.stderr)
