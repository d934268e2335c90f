"""Time, memory and tables."""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

COMMAND = Path(sys.executable).with_name("vfkm-geo")
# A process inherits its parent's peak memory, so the program is started from a small one.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
sys.exit(status != 0)
"""


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def cpu_timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def program(*words, repeats=1, **how):
    """Median wall seconds and peak resident megabytes of a program."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as log:
            launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, words)]
            done = subprocess.run(launch, stdout=subprocess.PIPE, stderr=log, **how)
            if done.returncode:
                log.seek(0)
                sys.exit(f"{words[0]} failed:\n{log.read()[-2000:]}")
        runs.append(tuple(map(float, done.stdout.split())))
    return median(seconds for seconds, _ in runs), max(memory for _, memory in runs)


def peak_megabytes():
    """This process's peak resident memory, on Linux."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith("VmHWM"))


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def header(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    def text(cell):
        if isinstance(cell, float):
            return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
        return f"{cell:,}" if isinstance(cell, int) else str(cell)

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)
