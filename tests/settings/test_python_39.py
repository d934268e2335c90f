"""An old QGIS must load the plugin, if only to say that its Python is too old."""

import ast
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import vfkm_geo

ROOT = Path(vfkm_geo.__file__).parent
FILES = [ROOT / "__init__.py", ROOT / "errors.py"]
FILES += sorted([*ROOT.glob("settings/*.py"), *ROOT.glob("messages/*.py")])
# The newer names that are easiest to reach for, and that no parser would catch.
NEWER = {"TypeAlias", "TypeGuard", "ParamSpec", "Concatenate", "Self", "Unpack", "Never"}
NEWER |= {"Required", "NotRequired", "pairwise", "batched", "StrEnum", "UTC", "KW_ONLY"}


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_the_syntax_and_imports_are_old_enough(file):
    tree = ast.parse(file.read_text("utf-8"), feature_version=(3, 9))
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    names = {alias.name for node in imports for alias in node.names}
    assert not names & NEWER
    nodes = list(ast.walk(tree))
    assert not {getattr(n, "arg", "") for n in nodes} & {"strict", "kw_only", "slots"}
    hints = [getattr(n, part, None) for n in nodes for part in ("annotation", "returns")]
    assert "annotations" in names or not any("|" in ast.unparse(hint) for hint in hints if hint)


def test_a_real_python_39_imports_them():
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    python = next(pyenv.glob("versions/3.9*/bin/python"), None) or shutil.which("python3.9")
    if not python:
        pytest.skip("there is no Python 3.9")
    names = [".".join(file.relative_to(ROOT.parent).with_suffix("").parts) for file in FILES]
    code = f"import {', '.join(name.removesuffix('.__init__') for name in names)}"
    done = subprocess.run([python, "-BS", "-c", code], cwd=ROOT.parent, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
