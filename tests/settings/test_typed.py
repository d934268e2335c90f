"""Editors and type checkers know the options."""

import inspect
import re
import subprocess
import sys

import pytest

import vfkm_geo
from vfkm_geo.settings import typed

SCRIPT = """
import vfkm_geo

result = vfkm_geo.cluster("a.gpkg", "auto", resolution=(5, 4), time=["a", "b"], split_gap="1h")
vfkm_geo.find_similar(result, [0, 1], directed=False, keep_m=True)
vfkm_geo.VectorFieldKMeans(3, weight="equal")
vfkm_geo.cluster("a.gpkg", resolutoin=5)  # wrong
vfkm_geo.cluster("a.gpkg", smoothness="high")  # wrong
vfkm_geo.cluster("a.gpkg", "many")  # wrong
vfkm_geo.prepare("a.gpkg", resolution=5)  # wrong
result.model.predict("a.gpkg", n_init=5)  # wrong
vfkm_geo.clustr  # wrong
"""
FUNCTIONS = [getattr(vfkm_geo, name) for name in vfkm_geo.__all__] + [vfkm_geo.Model.predict]


@pytest.mark.parametrize("function", [f for f in FUNCTIONS if "__signature__" in vars(f)])
def test_the_types_name_the_declared_options(function):
    kind = getattr(typed, re.fullmatch(r"Unpack\[(\w+)\]", function.__annotations__["options"])[1])
    shown = inspect.signature(function).parameters.keys()
    assert shown - function.__annotations__.keys() - {"self"} == kind.__annotations__.keys()


@pytest.mark.parametrize("checker", ["mypy", "pyright"])
def test_a_checker_finds_the_mistakes_and_nothing_else(root, tmp_path, checker):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    flags = ["--pythonpath", sys.executable] if checker == "pyright" else []
    words = [sys.executable, "-m", checker, *flags, script]
    said = subprocess.run(words, cwd=root, capture_output=True, text=True).stdout
    wrong = {str(n) for n, line in enumerate(SCRIPT.split("\n"), 1) if line.endswith("# wrong")}
    assert set(re.findall(r"script.py:(\d+)\S* (?:- )?error", said)) == wrong, said
