"""What each release promised. It wrote the files in its own folder; never write them again."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import vfkm_geo
from scripts.record_release import MODELS, fixes, surface

HERE = Path(__file__).parent
SURFACES = {
    path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))
}


def for_each(part):
    """Run a test for each name in that part of each release's surface."""
    cases = [
        pytest.param(name, released, id=f"{release}-{name}")
        for release, recorded in SURFACES.items()
        for name, released in recorded[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


@pytest.fixture(scope="module")
def today():
    return surface(fixes())


@pytest.fixture(params=SURFACES)
def folder(request):
    return HERE / request.param


def predicted(folder, model):
    table = pd.read_csv(folder / "predicted.csv")
    return table[table["model"] == model]


def assert_still_takes(released, now):
    positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [p for p in released if p not in now] == []
    assert [p for p in now if p not in released and p[2] is None] == []


@for_each("modules")
def test_public_names_keep_their_import_paths(name, released):
    assert name in vfkm_geo.__all__
    assert getattr(import_module(released), name) is getattr(vfkm_geo, name)


@for_each("parameters")
def test_parameters_keep_their_places_and_defaults(today, name, released):
    assert_still_takes(released, today["parameters"][name])


@for_each("members")
def test_results_keep_their_attributes_and_methods(today, name, released):
    for member, parameters in released.items():
        assert_still_takes(parameters or [], today["members"][name][member] or [])


@for_each("columns")
def test_tables_keep_their_columns_in_order(today, name, released):
    assert [column for column in today["columns"][name] if column in released] == released


@for_each("flags")
def test_commands_keep_their_flags(today, name, released):
    assert set(released) <= set(today["flags"][name])


@pytest.mark.parametrize(
    ("file", "name"), [*((f"{name}.json", name) for name in MODELS), ("result.gpkg", "refined")]
)
def test_a_stored_model_predicts_as_it_did(folder, tmp_path, file, name):
    model = vfkm_geo.load_model(shutil.copy(folder / file, tmp_path))
    model.save(tmp_path / "again.json")
    expected = predicted(folder, name)
    for stored in model, vfkm_geo.load_model(tmp_path / "again.json"):
        tagged = stored.predict(pd.read_csv(folder / "fixes.csv"), z=MODELS[name].get("z"))
        assert tagged["cluster"].tolist() == expected["cluster"].tolist()
        assert tagged["flag"].fillna("").tolist() == expected["flag"].fillna("").tolist()
        for column in expected.columns.intersection(["fit_error", "margin", "anomaly"]):
            assert tagged[column].tolist() == pytest.approx(expected[column].tolist(), rel=1e-6)


@pytest.mark.parametrize("file", ["result.gpkg", "result.parquet"])
def test_a_stored_result_opens_whole(folder, tmp_path, file):
    path = Path(shutil.copy(folder / file, tmp_path))
    lines = vfkm_geo.read(path)
    assert lines["cluster"].tolist() == predicted(folder, "refined")["cluster"].tolist()
    source = pd.read_csv(folder / "fixes.csv")[["lon", "lat", "time"]]
    assert (lines.get_coordinates(include_m=True).to_numpy() == source.to_numpy()).all()
    if path.suffix == ".gpkg":
        assert gpd.read_file(path, layer="summary")["count"].sum() == len(lines)
        assert len(vfkm_geo.read(path, layer="streamlines")) > 0


def test_a_stored_result_can_be_drawn_edited_and_saved_again(folder, tmp_path):
    path = shutil.copy(folder / "result.gpkg", tmp_path)
    opened = vfkm_geo.load_result(path)
    for table in "lines", "summary":
        stored = gpd.read_file(path, layer=table)
        kept = stored.columns.intersection(["cluster", "path", "count", "margin", "anomaly"])
        assert getattr(opened, table)[kept].to_numpy().tolist() == stored[kept].to_numpy().tolist()
    assert opened.plot_overview().axes and opened.summary["name"].is_unique
    opened.edit(merge=[[0, 1]], split={2: 2}).to_file(path, overwrite=True)
    tagged = vfkm_geo.load_model(path).predict(pd.read_csv(folder / "fixes.csv"))
    assert tagged["cluster"].equals(vfkm_geo.load_result(path).lines["cluster"])
