"""Each picture shows once in a real kernel, and scripts do without pyplot."""

import os
import subprocess
import sys

import pytest

# Each cell, and the number of pictures that it shows.
CELLS = {
    "result.plot()": 1,
    "result.plot_overview('a.png', overwrite=True)": 1,
    "figure = profile.plot(); figure.suptitle('Mine');": 1,
    "figure": 1,
    "profile.plot(); profile.plot('b.svg', overwrite=True)": 2,
    "display(profile.plot())": 1,
    "1 + 1": 0,
}


def test_each_picture_shows_once_whatever_pyplot_s_state(samples, root, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(root), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    start = (
        f"import sys, vfkm_geo; result = vfkm_geo.cluster({str(samples / 'two_circles.gpkg')!r}, 2)"
        "\nprofile = result.profile('circle')"
    )
    cells = [(start, 0), *CELLS.items(), ("assert 'matplotlib.pyplot' not in sys.modules", 0)]
    cells += [("import matplotlib.pyplot as plt; plt.plot([1, 2]);", 1), *CELLS.items()]
    cells += [("%matplotlib inline", 0), *CELLS.items(), ("profile.plot(); plt.show()", 1)]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c, _ in cells])
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    shown = [
        (cell.source, sum("image/png" in output.get("data", {}) for output in cell.outputs))
        for cell in notebook.cells
    ]
    assert shown == cells


def test_a_script_that_saves_a_picture_loads_neither_pyplot_nor_ipython(samples, tmp_path):
    script = (
        "import sys, vfkm_geo\n"
        "vfkm_geo.cluster(sys.argv[1], 2).profile('circle').plot(sys.argv[2])\n"
        "print({'matplotlib.pyplot', 'IPython'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, samples / "two_circles.gpkg", tmp_path / "a.png"]
    assert subprocess.check_output(command, text=True).strip() == "set()"
