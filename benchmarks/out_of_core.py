"""Dask on points whose tracks span files, with far more data than the workers may hold."""

import logging
import threading

import pandas as pd
import psutil
from distributed import Client, LocalCluster
from sklearn.metrics import adjusted_rand_score

import vfkm_geo

from .measure import header, in_fresh_process, peak_megabytes, row, timed
from .synthetic import fix_table

WORKERS, WORKER_MEGABYTES = 2, 700
TRACKS_A_BATCH, FIXES_PER_TRACK = 10_000, 200


def run(arguments, scratch):
    print(f"\n{WORKERS} workers, each limited to {WORKER_MEGABYTES} MB; one start.")
    header(
        "Fixes",
        "Data in memory (MB)",
        "Times all workers' limit",
        "Seconds",
        "Driver's peak MB",
        "Largest worker (MB)",
        "ARI",
    )
    (source := scratch / "fixes").mkdir()
    written, size = 0, 0
    for batches in 5, 20, 60:
        for batch in range(written, batches):
            table = fix_table(TRACKS_A_BATCH, FIXES_PER_TRACK, batch, batch * TRACKS_A_BATCH)
            size += table.memory_usage().sum() / 1e6
            for half in 0, 1:
                table[half::2].to_parquet(
                    source / f"{batch}-{half}.parquet", row_group_size=250_000
                )
        written, output = batches, scratch / f"out{batches}"
        measured = in_fresh_process(_cluster, source, output)
        labels = pd.read_parquet(output, columns=["flow", "cluster"])
        agreement = f"{adjusted_rand_score(labels['flow'], labels['cluster']):.3f}"
        times = size / WORKERS / WORKER_MEGABYTES
        row(batches * TRACKS_A_BATCH * FIXES_PER_TRACK, size, times, *measured, agreement)


def _cluster(source, output):
    """The scheduler shares the driver's process, so the driver's memory includes it."""
    done, largest = threading.Event(), [0]

    def watch():
        while not done.wait(0.2):
            largest.extend(child.memory_info().rss for child in psutil.Process().children())

    how = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": logging.ERROR,
    }
    with (
        LocalCluster(n_workers=WORKERS, memory_limit=WORKER_MEGABYTES * 1e6, **how) as cluster,
        Client(cluster),
    ):
        (watcher := threading.Thread(target=watch, daemon=True)).start()
        seconds, _ = timed(lambda: vfkm_geo.cluster_dask(source, 4, output=output, n_init=1))
        done.set()
        watcher.join()
    return seconds, peak_megabytes(), max(largest) / 1e6
