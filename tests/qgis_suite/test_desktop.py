"""One sitting at the real desktop, on a virtual screen. in_desktop.py does the clicking."""

import json
import os
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest
from real_qgis import PLUGIN, PROFILE


@pytest.fixture(scope="module")
def display():
    """The desktop crashes on Qt's own platform for no screen."""
    if not (shutil.which("Xvfb") and shutil.which("qgis") or os.environ.get("VFKM_REQUIRE_QGIS")):
        pytest.skip("the QGIS desktop or Xvfb is not installed")
    words = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture(scope="module")
def seen(display, samples, tmp_path_factory):
    home = tmp_path_factory.mktemp("desktop")
    (profile := home / "profiles/default/python").mkdir(parents=True)
    (profile / "plugins").symlink_to(PROFILE / "python/plugins")
    (settings := home / "profiles/default/QGIS/QGIS3.ini").parent.mkdir()
    settings.write_text(
        f"[PythonPlugins]\n{PLUGIN}=true\nprocessing=true\n"
        "db_manager=false\nMetaSearch=false\nsagaprovider=false\ngrassprovider=false\n"
        "[qgis]\ncheckVersion=false\nallowVersionCheck=false\n"
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
        "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "[plugin-manager]\nautomatically-check-for-updates=false\n"
        "[fonts]\ndownloadMissingFonts=false\n"
        "[Processing]\nConfiguration\\KEEP_DIALOG_OPEN=true\n"
    )
    venv.create(home / "bare", symlinks=True)
    given = {
        "PATH": "/usr/bin:/bin",
        "DISPLAY": display,
        "QT_QPA_PLATFORM": "xcb",
        "VFKM_PYTHON": str(Path(sysconfig.get_path("scripts")) / "python"),
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "BARE_PYTHON": str(home / "bare/bin/python"),
        "STORMS": str(samples / "storms.gpkg"),
        "HARBOUR": str(samples / "harbour.csv"),
        "SEEN": str(home / "seen.json"),
    }
    script = Path(__file__).with_name("in_desktop.py")
    words = ["qgis", "--nologo", "--noversioncheck", "--skipbadlayers", "--code", script]
    done = subprocess.run(
        words, env=os.environ | given, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads((home / "seen.json").read_text())
    assert "failure" not in seen, seen["failure"]
    return seen


def test_run_alone_gives_a_group_and_a_report(seen):
    assert seen["group"] == ["Typical paths", "Field arrows", "Clustered tracks"]
    assert "HTML output has been generated" in seen["discover"]
    assert seen["order"] == [*seen["group"][:2], "Streamlines", "Field mesh", "Clustered tracks"]
    assert seen["open"] == [True, True, False]  # the group, and one legend


def test_a_layer_that_is_read_stays_out_of_the_results(seen):
    assert seen["on top"] == ["storms", "My storms (2)", "My storms", "My storms", "World map"]


def test_the_input_stays_the_active_layer(seen):
    assert seen["active"] == "My storms"


def test_an_advised_extent_can_be_typed_in(seen):
    assert seen["typed"] == [-8.7, 41.1, -8.5, 41.25]


def test_a_run_saved_over_the_last_shows_and_stores_its_style(seen):
    assert seen["saved"] == [2, 2]


def test_no_report_is_announced_where_none_was_made(seen):
    assert "Execution completed" in seen["no report"]
    assert "HTML output" not in seen["no report"] + seen["mistake"]


def test_the_toolbar(seen):
    assert seen["nothing to show"].startswith("No clustered tracks")
    assert [text[:9] for text in seen["actions"]] == ["Cluster 0", "Cluster 1", "All clust"]
    assert seen["odd"].startswith("Odd tracks") and seen["picked"] == [3, False]


def test_the_findings_follow_the_dialogs_list_of_ids(seen):
    ending = seen["discover"].partition("Loading resulting layers")[2].split("\n")
    assert ending[1].startswith("The pattern is clear") and ending[2].startswith("0: ")


def test_a_warning_names_its_layer_and_goes_when_it_no_longer_holds(seen):
    assert seen["warnings"] == [["Gales"], 1, 0, 1, 0, 1, 0]


def test_clusters_are_edited_on_the_map_and_kept(seen):
    tracks = {step: outcome["tracks"] for step, outcome in seen["edits"].items()}
    found = [count for _, count in sorted(tracks["found"].items())]
    assert tracks["renamed"]["1 Ferry; 2=x"] == found[1] and seen["same view"]
    merged = [count for _, count in sorted(tracks["merged"].items())]
    assert merged == [found[0] + found[2], found[1], *found[3:]]
    assert tracks["merged"] == tracks["mistake"] == tracks["reopened"]
    assert "Nothing was changed. “Split” is '0:many'" in seen["edits"]["mistake"]["said"]
    assert "saved, but not its result" in seen["edits"]["temporary"]["said"]
    assert len(seen["sources"]) >= 3 and all("kept.gpkg|" in source for source in seen["sources"])


def test_six_time_steps_give_six_frames(seen):
    assert seen["frames"] == [[[1 + 2 * step], step] for step in range(6)]


def test_a_mistake_stays_plain_after_switching_the_plugin_off_and_on(seen):
    assert "“Grid resolution” is 'fine'" in seen["mistake"] and "Traceback" not in seen["mistake"]


def test_it_asks_before_installing_and_takes_no_for_an_answer(seen):
    assert "geopandas are missing" in seen["question"] and "vfkm_libraries" in seen["question"]
    assert "Run this again when you want to install them" in seen["declined"]
