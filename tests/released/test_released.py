"""What release 0.1.0 promised. That release wrote the files in 0.1.0/; never write them again."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import vfkm_geo
from scripts.record_release import MODELS, surface

FOLDER = Path(__file__).parent / "0.1.0"
RELEASED = json.loads((FOLDER / "surface.json").read_text())
FIXES = pd.read_csv(FOLDER / "fixes.csv")
PREDICTED = pd.read_csv(FOLDER / "predicted.csv")


@pytest.fixture(scope="module")
def today():
    return surface(FIXES)


def assert_still_takes(released, now):
    positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [p for p in released if p not in now] == []
    assert [p for p in now if p not in released and p[2] is None] == []


@pytest.mark.parametrize(("name", "module"), RELEASED["modules"].items())
def test_public_names_keep_their_import_paths(name, module):
    assert name in vfkm_geo.__all__
    assert getattr(import_module(module), name) is getattr(vfkm_geo, name)


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_parameters_keep_their_places_and_defaults(today, name):
    assert_still_takes(RELEASED["parameters"][name], today["parameters"][name])


@pytest.mark.parametrize("name", RELEASED["members"])
def test_results_keep_their_attributes_and_methods(today, name):
    for member, parameters in RELEASED["members"][name].items():
        assert_still_takes(parameters or [], today["members"][name][member] or [])


@pytest.mark.parametrize("name", RELEASED["columns"])
def test_tables_keep_their_columns_in_order(today, name):
    released = RELEASED["columns"][name]
    assert [column for column in today["columns"][name] if column in released] == released


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_commands_keep_their_flags(today, name):
    assert set(RELEASED["flags"][name]) <= set(today["flags"][name])


@pytest.mark.parametrize(
    ("file", "name"), [*((f"{name}.json", name) for name in MODELS), ("result.gpkg", "refined")]
)
def test_a_stored_model_predicts_as_it_did(tmp_path, file, name):
    model = vfkm_geo.load_model(shutil.copy(FOLDER / file, tmp_path))
    model.save(tmp_path / "again.json")
    expected = PREDICTED[PREDICTED["model"] == name]
    for stored in model, vfkm_geo.load_model(tmp_path / "again.json"):
        tagged = stored.predict(FIXES, z=MODELS[name].get("z"))
        assert tagged["cluster"].tolist() == expected["cluster"].tolist()
        assert tagged["flag"].fillna("").tolist() == expected["flag"].fillna("").tolist()
        for column in "fit_error", "margin":
            assert tagged[column].tolist() == pytest.approx(expected[column].tolist(), rel=1e-6)


@pytest.mark.parametrize("file", ["result.gpkg", "result.parquet"])
def test_a_stored_result_opens_whole(tmp_path, file):
    path = Path(shutil.copy(FOLDER / file, tmp_path))
    lines = vfkm_geo.read(path)
    assert lines["cluster"].tolist() == PREDICTED.query("model == 'refined'")["cluster"].tolist()
    fixes = lines.get_coordinates(include_m=True).to_numpy()
    assert (fixes == FIXES[["lon", "lat", "time"]].to_numpy()).all()
    if path.suffix == ".gpkg":
        assert gpd.read_file(path, layer="summary")["count"].sum() == len(lines)
        assert len(vfkm_geo.read(path, layer="streamlines")) > 0
