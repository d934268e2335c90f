import json
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from flows import EPOCH, as_lines, as_points, random_walks, steady
from lanes import uneven
from pyproj import Transformer

import vfkm_geo


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"preset": "routes", "resolution": 6},
        {"directed": False},
        {"time_steps": 3, "period": "day", "timezone": "Asia/Tokyo", "z_levels": 2, "z_unit": "ft"},
        {"timing_weight": 1, "period": "5h"},
        {"crs": "planar"},
    ],
    ids=lambda options: "+".join(options) or "plain",
)
@pytest.mark.parametrize("name", ["model.json", "result.gpkg"])
def test_a_stored_model_reproduces_its_labels(tmp_path, options, name):
    coords, time = random_walks(0, count=120, axes=3)
    coords[0, 3, :2] = 40
    layer = as_lines(coords, EPOCH + time * 9000)
    result = vfkm_geo.cluster(layer, 3, n_init=1, **options).refine(2, [0])
    (result.model.save if name.endswith("json") else result.to_file)(tmp_path / name)
    tagged = vfkm_geo.load_model(tmp_path / name).predict(layer, crs=options.get("crs"))
    columns = ["cluster", "path", "fit_error", "margin"]
    assert tagged[columns].equals(result.lines[columns])
    assert tagged["flag"].notna().mean() < 0.05


def test_new_tracks_in_another_crs_are_tagged_and_flagged():
    coords, time, _ = steady((10, 50), [90, 270], count=200, spread=30e3, size=4)
    coords[1::2, :, 1] += 1.5
    result = vfkm_geo.cluster(as_lines(coords, time), 2)
    east, west = result.lines["cluster"][:2]
    cases = [((10, 50), 90), ((10, 51.5), 270), ((30, 10), 90), ((10, 51.5), 90), ((10, 50), 30)]
    new = np.vstack(
        [steady(centre, [bearing], count=1, spread=1, size=4)[0] for centre, bearing in cases]
    )
    new = np.dstack(
        Transformer.from_crs(4326, 3857, always_xy=True).transform(new[..., 0], new[..., 1])
    )
    tagged = result.model.predict(as_lines(new, time[0], 3857))
    assert tagged["cluster"].fillna(-1).tolist() == [east, west, -1, east, east]
    assert tagged["flag"].fillna("").tolist() == [
        "",
        "",
        "outside_grid",
        "outside_support",
        "poor_fit",
    ]
    assert tagged.crs == 3857


def test_tracks_that_lack_what_the_model_needs_are_refused(storms):
    coords, time, _ = steady((-50, 20), [90])
    with pytest.raises(vfkm_geo.VfkmError, match="no time"):
        storms.model.predict(as_lines(coords))
    with pytest.raises(vfkm_geo.VfkmError, match="planar"):
        storms.model.predict(as_lines(coords, time), crs="planar")


def test_format_version_1_still_opens(root, samples):
    model = vfkm_geo.load_model(root / "tests/released/0.1.0/storms_model.json")
    tagged = model.predict(samples / "storms.gpkg")
    assert tagged.groupby("kind")["cluster"].median().to_dict() == {
        "recurving": 1,
        "westward": 0,
        "drifting": 2,
    }


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: document.update(version=3), "version 3, newer"),
        (lambda document: document.pop("axes"), "damaged"),
        (lambda document: document["nodes"][0]["field"].pop(), "damaged"),
        (lambda document: document["nodes"][1].update(path="7.1"), "damaged"),
        (lambda document: document.update(working_crs="nonsense"), "damaged"),
        (lambda document: document.update(nodes=[]), "damaged"),
        (lambda document: document["options"].update(time_unit="weeks"), "damaged"),
        (lambda document: document["options"].update(z_levels=3), "damaged"),
        (lambda document: document["jumps"].update(speed=-1), "damaged"),
        (lambda document: document["nodes"][0].update(count=-5), "damaged"),
        (lambda document: document["nodes"][0].update(error_limit=-5), "damaged"),
        (lambda document: document.update(location_price=-1), "damaged"),
        (lambda document: document.update(timezone="Mars/Olympus"), "damaged"),
        (lambda document: document.update(z_metres=0), "damaged"),
        (lambda document: document.clear(), "no vfkm-geo model"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(storms, tmp_path, damage, message):
    storms.model.save(path := tmp_path / "model.json")
    damage(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    with pytest.raises(vfkm_geo.VfkmError, match=f"model.json.*{message}"):
        vfkm_geo.load_model(path)


def test_files_that_hold_no_model_are_refused(samples):
    for name, message in (
        ("storms.gpkg", "no model"),
        ("harbour.csv", "no vfkm"),
        ("none", "No such"),
    ):
        with pytest.raises(vfkm_geo.VfkmError, match=message):
            vfkm_geo.load_model(samples / name)


def test_a_model_reads_times_as_its_fit_did():
    coords, time = random_walks(0, count=120)
    table = as_points(coords, EPOCH + time * 9000)
    table["time"] = table["time"].dt.tz_localize(None)
    clock = {"period": "day", "timezone": "Asia/Tokyo", "input_timezone": "UTC"}
    result = vfkm_geo.cluster(table, 3, timing_weight=1, n_init=1, **clock)
    assert result.model.predict(table)["cluster"].equals(result.lines["cluster"])


@pytest.mark.parametrize(
    "options",
    [{}, {"n_clusters": 2}, {"directed": False}, {"time_steps": 2}, {"min_cluster_size": 30}],
    ids=lambda options: "+".join(options) or "plain",
)
def test_stored_routes_reproduce_their_labels(tmp_path, options):
    result = vfkm_geo.cluster(uneven(), **{"min_cluster_size": 5, **options})
    result.model.save(tmp_path / "model.json")
    result.to_file(tmp_path / "result.gpkg")
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 2
    for name in "model.json", "result.gpkg":
        tagged = vfkm_geo.load_model(tmp_path / name).predict(uneven())
        columns = ["cluster", "fit_error", "margin"]
        assert tagged[columns].equals(result.lines[columns])


@pytest.fixture(scope="module")
def route_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("routes") / "model.json"
    vfkm_geo.cluster(uneven(), min_cluster_size=5, resolution=4).model.save(path)
    return path.read_text()


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("", None),
        ("frame_sides", [1, 1]),
        ("frame_sides 0", 0),
        ("frame_corners 1", [None, 0]),
        ("corridors", []),
        ("corridors 0", "text"),
        ("corridors 0 node", 1),
        ("corridors 0 node", 9),
        ("corridors 0 node", 0.5),
        ("corridors 0 count", 0),
        ("corridors 0 centre", [[0, 0], [1, 1]]),
        ("corridors 0 centre", [[5, 5]] * 49),
        ("corridors 0 width 3", -1),
        ("corridors 0 heading_spread 3", 0),
        ("corridors 0 ends", [[0, 0]]),
        ("corridors 0 end_scatter 0", -1),
        ("corridors 0 end_along 0", None),
        ("corridors 0 end_spread 0", 0),
        ("corridors 0 cost_limit", "high"),
        ("corridors 0 cost_limit", float("nan")),
    ],
)
def test_damaged_routes_are_refused(route_model, tmp_path, keys, value):
    *outer, last = ["routes", *(int(key) if key.isdigit() else key for key in keys.split())]
    reduce(getitem, outer, document := json.loads(route_model))[last] = value
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(vfkm_geo.VfkmError, match="damaged"):
        vfkm_geo.load_model(tmp_path / "model.json")


def test_routes_in_another_order_than_their_nodes_are_refused(route_model, tmp_path):
    (document := json.loads(route_model))["routes"]["corridors"].reverse()
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(vfkm_geo.VfkmError, match="damaged"):
        vfkm_geo.load_model(tmp_path / "model.json")
