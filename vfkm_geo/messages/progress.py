"""Report progress through nested stages."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

DONE = "Done"  # the last stage


@dataclass(frozen=True)
class Progress:
    """A stretch of the whole run, from ``start`` to ``stop``."""

    callback: Callable[[float, str], Any] | None = None
    stage: str = ""
    start: float = 0.0
    stop: float = 1.0

    def __call__(self, fraction: float) -> None:
        if self.callback:
            self.callback(self._overall(fraction), self.stage)

    def part(self, start: float, stop: float, stage: str = "") -> Progress:
        """Enter a stretch of this stretch."""
        start, stop = self._overall(start), self._overall(stop)
        inner = replace(self, stage=stage or self.stage, start=start, stop=stop)
        inner(0)
        return inner

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.stop - self.start)


@contextmanager
def reporting(progress: Any) -> Iterator[Progress]:
    """Turn the ``progress`` option into a Progress whose fractions never fall."""
    if isinstance(progress, Progress):
        yield progress
    elif progress is True:
        with _bar() as callback, reporting(callback) as inner:
            yield inner
    elif not progress:
        yield Progress()
    else:
        reached, one_at_a_time = 0.0, threading.Lock()

        def rising(fraction: float, stage: str) -> None:
            nonlocal reached
            with one_at_a_time:
                reached = max(reached, fraction)
                progress(reached, stage)

        yield Progress(rising)
        rising(1.0, DONE)


@contextmanager
def _bar() -> Iterator[Callable[[float, str], None]]:
    from tqdm import tqdm

    layout = "{desc:<22} {percentage:3.0f}% |{bar:30}| {elapsed}"
    pause = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(
        total=1, bar_format=layout, delay=1, leave=False, mininterval=pause, miniters=0
    ) as bar:

        def show(fraction: float, stage: str) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        yield show
