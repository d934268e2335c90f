"""The manual's code, the layering, and what gets shipped."""

import configparser
import doctest
import re
import subprocess
import sys
import zipfile

import pytest

import vfkm_geo
from vfkm_geo import estimator
from vfkm_geo.settings.options import PRESETS


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_manuals_code_runs(root, tmp_path, monkeypatch, page):
    (tmp_path / "sample_layers").symlink_to(root / "sample_layers")
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.S):
        for _ in range(2 if "overwrite" in cell else 1):  # as a notebook's cells are run again
            exec(cell, names)
    assert list(tmp_path.glob("*.png"))


def test_the_estimators_example():
    assert doctest.testmod(estimator) == (0, 3)


def test_links_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                assert anchor in {re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles}


def test_the_documented_preset_is_the_real_one(root):
    page = (root / "docs/parameters.md").read_text("utf-8").replace('"', "'")
    assert all(f"`{name}={value!r}`" in page for name, value in PRESETS["routes"].items())


def test_the_public_names_load_no_optional_library():
    code = "import sys; from vfkm_geo import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "vfkm_geo.similar" in loaded and not loaded & {"dask", "distributed", "matplotlib"}


def test_the_wheel_holds_a_working_command(root, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    assert "vfkm-geo = vfkm_geo.cli:run" in next(tmp_path.glob("*/entry_points.txt")).read_text()
    run = [sys.executable, "-v", "-m", "vfkm_geo", "cluster", root / "sample_layers/storms.gpkg"]
    done = subprocess.run(run, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "fit_error" in done.stdout and str(tmp_path / "vfkm_geo/core") in done.stderr


def test_the_plugins_zip_meets_the_repositorys_rules(root, tmp_path):
    subprocess.run([sys.executable, root / "scripts/build_plugin.py", tmp_path], check=True)
    (built,) = tmp_path.glob("*.zip")
    with zipfile.ZipFile(built) as archive:
        archive.extractall(tmp_path / "plugins")
    (plugin,) = (tmp_path / "plugins").iterdir()
    assert plugin.name.isidentifier() and built.stat().st_size < 25e6
    files = [path for path in plugin.rglob("*") if path.is_file()]
    assert all(b"\0" not in path.read_bytes() for path in files) and plugin / "LICENSE" in files
    assets = [path for path in (root / "vfkm_geo/report").rglob("*.*") if path.suffix != ".pyc"]
    assert {plugin / path.relative_to(root) for path in assets} <= set(files)
    (metadata := configparser.ConfigParser()).read(plugin / "metadata.txt")
    assert metadata["general"]["version"] == vfkm_geo.__version__
    scan = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", plugin], capture_output=True, text=True
    )
    assert scan.returncode == 0, scan.stdout


def test_qgis_loads_no_library_and_the_worker_no_qgis(root):
    def imported(paths):
        source = "\n".join(path.read_text("utf-8") for path in paths)
        names = re.findall(r"(?m)^\s*(?:from (\w+)\S* import|import (\w+))", source)
        return {first or second for first, second in names} - sys.stdlib_module_names

    worker = set((root / "qgis_plugin/worker").glob("*.py"))
    others = set((root / "qgis_plugin").rglob("*.py")) - worker
    assert imported(others) == {"qgis", "processing", "vfkm_geo"}
    assert "qgis" not in imported(worker) and "geopandas" in imported(worker)
