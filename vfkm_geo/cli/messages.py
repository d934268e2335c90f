"""Messages in the command line's own terms."""

import shlex
import subprocess
import sys
from typing import Any

from ..messages.wording import reworded
from ..settings.options import OPTIONS, settings_from


def flag(name: str, value: str | None = None) -> str:
    dashed = name.replace("_", "-")
    if value == "False":
        return f"--no-{dashed}"
    if value in (None, "True"):
        return f"--{dashed}"
    text = str(value)
    text = text[1:-1] if text[:1] == "'" else text.strip("()").replace(", ", ",").replace("'", "")
    return f"--{dashed} {shlex.quote(text)}"


def cluster_command(inputs: list[str], options: dict[str, Any], refine: list[str]) -> str:
    """The command that gives these options, ready to paste."""
    words = ["vfkm-geo", "cluster", *inputs]
    defaults = vars(settings_from({"preset": options.get("preset")}))
    for name, value in options.items():
        values = value if isinstance(value, tuple | list) else [value]
        if isinstance(value, bool):
            words += [flag(name, str(value))] * (value != defaults[name])
        elif OPTIONS[name].kind.name == "columns":
            words += [flag(name), *map(str, values)]
        else:
            words += ["-k" if name == "n_clusters" else flag(name), ",".join(map(str, values))]
    words += [word for step in refine for word in (flag("refine"), step)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def say(message: str) -> None:
    print(reworded(message, flag), file=sys.stderr)
