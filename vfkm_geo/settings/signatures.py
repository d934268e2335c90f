"""Show the declared options in a function's signature and help."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .options import options_in

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_options(groups: Iterable[str], but: Iterable[str] = ()) -> Callable[[Function], Function]:
    """For a function whose last parameter is ``**options``."""
    options = [option for option in options_in(groups) if option.name not in but]

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        own += [
            inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            for option in options
            if option.name not in signature.parameters
        ]
        entries = [
            f"{o.name} : default {o.default!r}\n"
            + textwrap.indent(textwrap.fill(o.help, 80), "    ")
            for o in options
        ]
        heading = [inspect.getdoc(function) or "", "", "Other Parameters", "----------------"]
        function.__doc__ = "\n".join(heading + entries)
        vars(function)["__signature__"] = signature.replace(parameters=own)
        return function

    return decorate
