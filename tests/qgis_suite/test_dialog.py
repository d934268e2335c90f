"""What the dialogs offer and the log says. Each piece of advice is followed to the letter."""

import math
import random
import re
from itertools import groupby

import pytest
from real_qgis import APP, Log, memory_layer, part, points_in, run, stored, times_of, values

# isort: split
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from qgis.gui import QgsProcessingToolboxProxyModel

ALGORITHMS = {a.name(): a for a in APP.processingRegistry().providerById("vfkm").algorithms()}
QUICK = {"N_CLUSTERS": 2, "N_INIT": 1}


def following(algorithm, text, label):
    """The parameters of a user who does as ``text`` says about the control with this label."""
    (found, *_) = re.finditer(
        f"“{label}”(?: = (.+?)(?=\\.?$|\\. | to | if |; ))?", text, re.MULTILINE
    )
    (parameter,) = (
        p for p in ALGORITHMS[algorithm].parameterDefinitions() if p.description().endswith(label)
    )
    return {parameter.name(): found[1] or True}


def advised(label, algorithm="cluster", **parameters):
    """Run, follow the advice, and see that it is not given again. Returns the second results."""
    run(algorithm, first := Log(), **parameters)
    advice = "\n".join(text for _, text in first.lines if "Try" in text)
    results = run(algorithm, second := Log(), **parameters, **following(algorithm, advice, label))
    assert not [text for _, text in second.lines if "Try" in text and f"“{label}”" in text]
    return results


def fixes(tracks):
    """A point layer, from a list of (longitude, latitude, seconds) for each track."""
    rows = [
        (f"Point ({x} {y})", number, 1_700_000_000 + int(seconds))
        for number, track in enumerate(tracks)
        for x, y, seconds in track
    ]
    return memory_layer("Point?crs=EPSG:4326&field=track_id:int&field=time:long", rows)


def town(count=40, size=12):
    rng, tracks = random.Random(0), []
    for number in range(count):
        x, y, way = -8.6 + rng.random() / 20, 41.1 + rng.random() / 20, (-1) ** number / 1000
        tracks.append([(x + way * n, y, 15 * n) for n in range(size)])
    return tracks


def test_discover_is_first_in_the_toolbox():
    model = QgsProcessingToolboxProxyModel(None, APP.processingRegistry())
    node = model.mapFromSource(model.toolboxModel().indexForProvider("vfkm"))
    while model.rowCount(node):
        node = model.index(0, 0, node)
    assert model.data(node) == "Discover movement patterns"


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_parameter_has_help_and_few_stand_on_top(name):
    parameters = ALGORITHMS[name].parameterDefinitions()
    assert all(parameter.help() for parameter in parameters)
    assert sum(not (p.isDestination() or p.flags() & p.FlagAdvanced) for p in parameters) <= 7
    assert not [p.name() for p in parameters if "xmin, ymin" in p.help()]


@pytest.mark.parametrize("name", ["discover", "cluster"])
def test_the_dialog_makes_paths_and_a_report(name):
    outputs = ALGORITHMS[name].destinationParameterDefinitions()
    made = {output.name() for output in outputs if output.createByDefault()}
    assert made == {"OUTPUT", "OUTPUT_PATHS", "OUTPUT_CORRIDORS", "OUTPUT_FIELD", "OUTPUT_REPORT"}


def test_advanced_is_grouped_in_the_order_of_work():
    advanced = [
        p for p in ALGORITHMS["cluster"].parameterDefinitions() if p.flags() & p.FlagAdvanced
    ]
    headings = [heading for heading, _ in groupby(p.description().split(":")[0] for p in advanced)]
    assert headings == [
        "Input",
        "Prepare",
        "Area",
        "Patterns",
        "Time and height",
        "Search",
        "Output",
    ]


def test_the_log_shows_the_preset_then_a_narrow_table_then_warnings_and_findings(samples):
    options = {"PRESET": "routes", "RESOLUTION": "6", "PROFILE": ["ship_id"], **QUICK}
    swapped = "3.9,53.9,4.2,54.1 [EPSG:4326]"
    run("cluster", log := Log(), INPUT=points_in(samples / "harbour.csv"), CROP=swapped, **options)
    assert "routes sets “Use speed” = no" in str(log) and "“Grid resolution” =" not in str(log)
    assert [kind for kind, _ in groupby(kind for kind, _ in log.lines)] == [
        "info",
        "table",
        "warning",
        "info",
    ]
    (table,) = (text for kind, text in log.lines if kind == "table")
    assert max(map(len, table.split("\n"))) <= part("dialog.log").WIDTH and "ship_id" in table


def test_a_wide_table_keeps_every_cell():
    rows = [["cluster", *(f"column_{n}" for n in range(12))], ["0", *map(str, range(100, 112))]]
    text = "\n".join(" ".join(cell.rjust(10) for cell in row) for row in rows)
    blocks = [block.split("\n") for block in part("dialog.log").narrow(text).split("\n\n")]
    assert len(blocks) > 1 and {block[0].split()[0] for block in blocks} == {"cluster"}
    for number, row in enumerate(rows):
        assert [cell for block in blocks for cell in block[number].split()[1:]] == row[1:]


def test_the_advised_extent_lays_the_grid_over_the_town():
    strays = [[(-7 + n / 1000, 39 + far, 15 * n) for n in range(12)] for far in (0, 1)]
    layer = fixes(town(80) + strays)
    arrows = advised("Extent of the grid", INPUT=layer, OUTPUT_FIELD="TEMPORARY_OUTPUT", **QUICK)
    box = arrows["OUTPUT_FIELD"].extent()
    assert (
        -8.65 < box.xMinimum() < box.xMaximum() < -8.5
        and arrows["OUTPUT_FIELD"].featureCount() > 200
    )


@pytest.mark.parametrize(("name", "label"), [("EXTENT", "Extent of the grid"), ("CROP", "Crop to")])
def test_a_box_in_the_other_order_is_noticed(name, label):
    layer, log = fixes(town()), Log()
    run("cluster", log, INPUT=layer, **{name: "-8.7,41.0,-8.5,41.2 [EPSG:4326]"}, **QUICK)
    *_, warning = (text for kind, text in log.lines if kind == "warning")
    better = following("cluster", warning.partition("Try")[2], label)
    assert better == {name: "-8.7,-8.5,41,41.2 [EPSG:4326]"}
    run("cluster", log := Log(), INPUT=layer, **better, **QUICK)
    assert "fits the tracks badly" not in str(log)


def test_advice_on_gaps():
    tracks = [[(x, y, t + 7200 * (t > 80)) for x, y, t in track] for track in town()]
    assert (
        advised("Split at gaps longer than", INPUT=fixes(tracks), **QUICK)["OUTPUT"].featureCount()
        == 80
    )


def test_advice_on_tracks_that_never_move():
    moored = [[(x, y, 15 * n) for n in range(12)] for (x, y, _), *_ in town()]
    layer = fixes(town(size=30) + moored)
    assert (
        advised("Drop tracks that never move", INPUT=layer, **QUICK)["OUTPUT"].featureCount() == 40
    )


def test_advice_on_a_few_long_tracks():
    pieces = advised("Cut into pieces lasting", INPUT=fixes(town(4, 300)), **QUICK)["OUTPUT"]
    assert pieces.featureCount() > 40


def test_advice_on_m_that_may_be_time():
    rows = [(f"LineStringM (0 {n} 0, 0.01 {n} 100)",) for n in (0, 0.01)]
    layer = memory_layer("LineStringM?crs=EPSG:4326", rows)
    run("cluster", log := Log(), INPUT=layer, N_CLUSTERS=1)
    more = following("cluster", str(log), "M values are time")
    found = run("cluster", INPUT=layer, N_CLUSTERS=1, OUTPUT_SUMMARY="TEMPORARY_OUTPUT", **more)
    assert values(found["OUTPUT_SUMMARY"], "speed") == pytest.approx([11.13], rel=0.01)


def test_advice_on_a_layer_with_no_crs():
    layer = memory_layer("LineString", [("LineString (0 1, 1 1)",)])
    layer.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException) as raised:
        run("cluster", INPUT=layer, N_CLUSTERS=1)
    for label, crs in ("CRS of a layer that has none", "EPSG:4326"), ("Coordinates are planar", ""):
        more = following("cluster", str(raised.value), label)
        lines = run("cluster", INPUT=layer, N_CLUSTERS=1, **more)["OUTPUT"]
        assert values(lines, "cluster") == [0] and lines.crs().authid() == crs


def test_advice_on_reading_a_file(tmp_path):
    rows = [f"{n // 3},2024-01-01 00:0{n}:00,{116 + n / 100},39.9" for n in range(6)]
    (path := tmp_path / "taxis.txt").write_text("\n".join(rows))
    with pytest.raises(QgsProcessingException, match="no header row") as raised:
        run("read", INPUT=path)
    lines = run("read", INPUT=path, **following("read", str(raised.value), "Column names"))
    assert list(map(len, times_of(lines["OUTPUT"]))) == [3, 3]


def test_every_option_that_the_core_names_can_be_found_in_a_dialog(root):
    sources = [
        p for p in (root / "vfkm_geo").rglob("*.py") if not {"cli", "distributed"} & {*p.parts}
    ]
    named = set(re.findall(r"(?<!`)`([a-z_]+)[`=]", "".join(p.read_text("utf-8") for p in sources)))
    options = named & part("core").options.OPTIONS.keys() - {"keep_m", "progress"}
    crs = memory_layer("Point?crs=EPSG:4326", []).crs()
    said = {n: part("dialog.log").reworded(f"`{n}`", ALGORITHMS["prepare"], crs) for n in options}
    assert len(said) > 20 and [name for name, text in said.items() if text[0] != "“"] == []
    assert said["layer_name"] == "“Layer” (in “Cluster tracks”)"


@pytest.fixture
def gpx(tmp_path):
    """Two hikes of two segments, each an hour long."""

    def segment(hike, hour):
        places = [
            (8 + hike + math.sin(hour + n / 60) / 50, 47 + (hour * 60 + n) / 5000)
            for n in range(60)
        ]
        return "".join(
            f'<trkpt lon="{x}" lat="{y}"><time>2024-06-01T0{hour}:{n:02}:00Z</time></trkpt>'
            for n, (x, y) in enumerate(places)
        )

    tracks = "".join(
        f"<trk><trkseg>{segment(n, 0)}</trkseg><trkseg>{segment(n, 1)}</trkseg></trk>"
        for n in (0, 1)
    )
    (tmp_path / "hikes.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{tracks}</gpx>')
    return tmp_path / "hikes.gpx"


@pytest.mark.parametrize("layer", ["track_points", "tracks"])
def test_either_layer_of_a_gpx_file_gives_its_timed_hikes(gpx, layer):
    hikes = run("prepare", INPUT=stored(gpx, layer))["OUTPUT"]
    assert times_of(hikes) == [[1717200000 + 60 * n for n in range(120)]] * 2
    with pytest.raises(QgsProcessingException, match="only 2 usable") as raised:
        run("cluster", INPUT=stored(gpx, layer))
    (name,) = following("cluster", str(raised.value), "Cut into pieces lasting")
    assert run("cluster", INPUT=stored(gpx, layer), **{name: "30min"})["OUTPUT"].featureCount() == 8


def test_the_log_words_commands_and_boxes_but_not_the_users_text():
    message = "Try `discover`, or give xmin, ymin, xmax, ymax. It has 'Try `discover`', '`time`'."
    crs = QgsCoordinateReferenceSystem()
    assert part("dialog.log").reworded(message, ALGORITHMS["cluster"], crs) == (
        "Try “Discover movement patterns”, or give xmin, xmax, ymin, ymax [CRS]. "
        "It has 'Try `discover`', '`time`'."
    )
