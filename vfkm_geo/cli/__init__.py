"""The ``vfkm-geo`` command."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import VfkmError
from ..messages.console import NEAREST_ASCII
from .arguments import parse
from .messages import say
from .pipes import outliving_its_reader

# Imports and geometries make many objects and little garbage, so look for it rarely.
OBJECTS_PER_COLLECTION = 500_000


def run() -> NoReturn:
    """The program itself, tuned for a short life."""
    # Our own threads use the cores; BLAS's would only spin beside them on such small systems.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    sys.stdout, sys.stderr = map(outliving_its_reader, (sys.stdout, sys.stderr))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=NEAREST_ASCII)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are removed
    code = main()
    gc.freeze()
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    from . import commands

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            getattr(commands, arguments.command.replace("-", "_"))(arguments)
    except VfkmError as error:
        say(f"vfkm-geo: error: {error}")
        return 1
    except MemoryError:
        say(
            "vfkm-geo: error: out of memory. Thin the tracks with `min_interval`, or use `workers`."
        )
        return 1
    except KeyboardInterrupt:
        say("vfkm-geo: interrupted.")
        return 130
    return 0
