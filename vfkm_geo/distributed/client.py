"""Reach a Dask cluster, or start one."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from distributed import Client, LocalCluster

from ..errors import VfkmError

# A mistyped address fails after this long, in place of Dask's longer wait.
CONNECT_SECONDS = 10


@contextmanager
def connect(scheduler: str | None, workers: int | None) -> Iterator[Client]:
    """A client of ``scheduler``, or else of worker processes on this machine's loopback."""
    if scheduler:
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise VfkmError(
                f"No Dask scheduler answers at {scheduler!r} ({error}). Check the address, such "
                "as tcp://127.0.0.1:8786."
            ) from None
        with client:
            yield client
        return
    if workers is not None and workers < 1:
        raise VfkmError(f"`workers` is {workers}; give at least 1.")
    with (
        _main_hidden(),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@contextmanager
def _main_hidden() -> Iterator[None]:
    """New processes import the user's script again, which without a guard would start more.

    Workers need nothing from it, so it is made to look like an interactive session.
    """
    main, stand_in = sys.modules["__main__"], ModuleType("__main__")
    vars(stand_in).update(
        {n: v for n, v in vars(main).items() if n not in ("__file__", "__spec__")}
    )
    sys.modules["__main__"] = stand_in
    try:
        yield
    finally:
        sys.modules["__main__"] = main
