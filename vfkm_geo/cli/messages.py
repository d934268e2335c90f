"""Messages in the command line's own terms."""

import sys

from ..messages.wording import reworded


def flag(name: str, value: str | None = None) -> str:
    dashed = name.replace("_", "-")
    if value == "False":
        return f"--no-{dashed}"
    if value in (None, "True"):
        return f"--{dashed}"
    return f"--{dashed} " + str(value).strip("'()").replace(", ", ",")


def say(message: str) -> None:
    print(reworded(message, flag), file=sys.stderr)
