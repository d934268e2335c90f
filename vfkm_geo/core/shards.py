"""Independent pieces of a data set. The algorithm only ever talks to this interface."""

from __future__ import annotations

import copy
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from operator import attrgetter
from typing import Any

_in_pool = threading.local()


class Shards(ABC):
    """Values that stay where they are. Functions go to them, and only small answers come back.

    Functions must not change their arguments: a lost shard is made again by calling them again.
    """

    items: list[Any]
    report: Callable[[float], None] | None = None

    @abstractmethod
    def map(self, function: Callable[..., Any], *args: Any) -> Shards:
        """``function(shard, *args)`` for each shard. See ``arguments`` for what ``args`` holds."""

    @abstractmethod
    def collect(self, function: Callable[..., Any], *args: Any) -> list[Any]:
        """Like ``map``, but bring the answers here."""

    @abstractmethod
    def pluck(self, *names: str) -> list[Any]:
        """Bring here the named attributes of each shard, as ``operator.attrgetter`` gives them."""

    @abstractmethod
    def scatter(self, values: Iterable[Any]) -> Shards:
        """One small value for each shard."""

    def watched(self, report: Callable[[float], None] | None) -> Shards:
        """The same shards, which report the fraction done of all work on them and their results."""
        twin = copy.copy(self)
        twin.report = report
        return twin

    def side_by_side(self, function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
        """Run independent jobs that each work on these shards."""
        return [function(job) for job in jobs]

    def arguments(self, args: tuple[Any, ...]) -> list[tuple[Any, ...]]:
        """Each call's arguments: Shards among ``args`` give their own piece, others are shared."""
        return [
            (item, *(arg.items[number] if isinstance(arg, Shards) else arg for arg in args))
            for number, item in enumerate(self.items)
        ]


class LocalShards(Shards):
    """Shards in this process. How they are split depends on the data alone, never on threads."""

    def __init__(self, items: Iterable[Any]) -> None:
        self.items = list(items)

    def map(self, function: Callable[..., Any], *args: Any) -> Shards:
        return LocalShards(self.collect(function, *args)).watched(self.report)

    def collect(self, function: Callable[..., Any], *args: Any) -> list[Any]:
        return in_threads(lambda call: function(*call), self.arguments(args), self.report)

    def scatter(self, values: Iterable[Any]) -> Shards:
        return LocalShards(values)

    def side_by_side(self, function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
        # With two shards a round is so short that handing it to threads costs much of the gain.
        return (
            in_threads(function, jobs)
            if len(self.items) == 2
            else super().side_by_side(function, jobs)
        )

    def pluck(self, *names: str) -> list[Any]:
        return list(map(attrgetter(*names), self.items))


def shard_count(n_fixes: int) -> int:
    """One shard for small data; otherwise a multiple of two, of up to 300,000 fixes each."""
    return 1 if n_fixes < 80_000 else 2 * -(-n_fixes // 600_000)


def thread_count() -> int:
    """The cores that this process may use, or VFKM_GEO_THREADS."""
    if (wanted := os.environ.get("VFKM_GEO_THREADS", "")).isdigit():
        return max(1, int(wanted))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def in_threads(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    report: Callable[[float], None] | None = None,
) -> list[Any]:
    """``[function(item) for item in items]`` on all cores. Nested calls run in their own thread."""
    threads = thread_count()
    serial = len(items) < 2 or threads < 2 or getattr(_in_pool, "yes", False)
    results = []
    for result in (
        map(function, items) if serial else _pool(threads, os.getpid()).map(function, items)
    ):
        results.append(result)
        if report:
            report(len(results) / len(items))
    return results


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed on the process because a forked child inherits the pool but not its threads.
    return ThreadPoolExecutor(
        threads, "vfkm_geo", initializer=setattr, initargs=(_in_pool, "yes", True)
    )
