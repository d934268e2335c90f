"""The QGIS plugin beside the command, on 50,000 lines, from GeoPackage to GeoPackage."""

import subprocess
from pathlib import Path

import vfkm_geo

from .measure import COMMAND, header, program, row
from .synthetic import fix_table

ROOT = Path(__file__).resolve().parent.parent
# Each run is the first of a new QGIS, so it includes starting the worker, as the command's does.
IN_QGIS = """
import os, sys, time
from real_qgis import run
source, folder = sys.argv[1:]
start = time.perf_counter()
run("cluster", INPUT=source, OUTPUT=f"{folder}/lines.gpkg", OUTPUT_FIELD=f"{folder}/field.gpkg")
print(time.perf_counter() - start, flush=True)
"""


def run(arguments, scratch):
    lines = vfkm_geo.prepare(fix_table(50_000, 12))
    vfkm_geo.write(lines[["track_id", "flow", "geometry"]], source := scratch / "tracks.gpkg")
    command, plugin = [], []
    for number in range(5):
        (folder := scratch / str(number)).mkdir()
        command.append(program(COMMAND, "cluster", source, "-o", folder / "out.gpkg")[0])
        words = [ROOT / ".venv-qgis/bin/python", "-W", "ignore", "-c", IN_QGIS, source, folder]
        plugin.append(float(subprocess.check_output(words, cwd=ROOT / "tests/qgis_suite")))
    header("Command (s)", "Plugin (s)", "Ratio")
    row(sorted(command)[2], sorted(plugin)[2], f"{sorted(plugin)[2] / sorted(command)[2]:.2f}")
