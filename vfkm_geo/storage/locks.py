"""Advisory locks, which the system releases when their process dies."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

# Another program may hold a folder's lock for its own ends, and must not stall a write for ever.
FOLDER_WAIT_SECONDS = 10


def try_lock(descriptor: int) -> bool:
    """Whether the open file is now ours, until it is closed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """Keep our own runs from renaming in one folder at once, where the system can lock one."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            deadline = monotonic() + FOLDER_WAIT_SECONDS
            while not try_lock(descriptor) and monotonic() < deadline:
                sleep(0.01)
        yield
