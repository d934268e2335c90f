import gc
import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "agg")
gc.set_threshold(100_000)  # with so many libraries loaded, each full collection is slow
ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_layers"


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data is not at ../shared/data")
    return folder


@pytest.fixture(scope="session")
def storms(samples):
    """The storm sample in three clusters. Tests must not change it."""
    import vfkm_geo

    return vfkm_geo.cluster(samples / "storms.gpkg", 3)


@pytest.fixture
def command(capsys):
    """Run the command in this process; gives its exit code, output and messages."""
    from vfkm_geo.cli import main

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def no_cutting(monkeypatch):
    monkeypatch.setattr(
        "vfkm_geo.core.moments.cut", lambda *_: pytest.fail("tracks were cut again")
    )
