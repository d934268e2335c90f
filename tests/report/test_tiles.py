"""The street map, from a server on this machine that draws the tracks themselves on its tiles."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO

import numpy as np
import pytest
from PIL import Image, ImageDraw
from places import result_at, tracks_at
from scipy import ndimage

import vfkm_geo


def tile(coords, zoom, column, row):
    picture = Image.new("L", (256, 256), "white")
    world = 256 * 2**zoom
    x = (np.unwrap(coords[..., 0], period=360) + 180) / 360 * world - 256 * column
    y = (1 - np.log(np.tan(np.radians(45 + coords[..., 1] / 2))) / np.pi) / 2 * world - 256 * row
    for turn in (-world, 0, world):
        for line in np.dstack([x + turn, y]):
            ImageDraw.Draw(picture).line(line.round().ravel().tolist(), "black", 3)
    picture.save(data := BytesIO(), "png")
    return data.getvalue()


@pytest.fixture
def server():
    """Serves /PLACE/z/x/y, and fails for any other place."""

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            place, *numbers = self.path.split("/")[1:]
            if place == "nowhere":
                return self.send_error(404)
            self.send_response(200)
            self.end_headers()
            return self.wfile.write(tile(tracks_at(place)[0], *map(int, numbers)))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as running:
        threading.Thread(target=running.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def switch_on(report):
    """Returns the requests, once all are answered and drawn."""
    report.page.evaluate("""() => {
        const Plain = Image;
        window.images = [];
        window.Image = function () { images.push(new Plain()); return images.at(-1); };
    }""")
    report.only("streets")
    report.page.evaluate("Promise.allSettled(images.map((image) => image.decode()))")
    report.page.wait_for_timeout(50)
    report.wait()
    asked, report.requests[:] = list(report.requests), []
    return asked


@pytest.mark.parametrize("place", ["city", "dateline", "pole", "world"])
def test_tiles_line_up_with_the_tracks(show, server, place):
    report = show(result_at(place), tiles=(f"{server}/{place}/{{z}}/{{x}}/{{y}}", "© <b>Test</b>"))
    tracks = report.ink("tracks")
    assert report.requests == [] and "Test" not in report.text("#credits")[0]
    asked = switch_on(report)
    assert 0 < len(asked) == len(set(asked)) <= 64 and all(url.startswith(server) for url in asked)
    assert "© <b>Test</b>" in report.text("#credits")[0]
    bare = "#map > :not(#surface), #stage > :not(#tiles) { display: none !important }"
    picture = report.page.screenshot(style=bare)
    streets = np.array(Image.open(BytesIO(picture)).convert("L"))[:-1] < 140
    streets = streets[-tracks.shape[0] :, -tracks.shape[1] :]
    assert np.quantile(ndimage.distance_transform_edt(~streets)[tracks], 0.99) <= 1
    assert np.quantile(ndimage.distance_transform_edt(~tracks)[streets], 0.99) <= 3


def test_a_street_map_that_fails_says_so(show, server):
    report = show(result_at("city"), tiles=server + "/nowhere/{z}/{x}/{y}")
    switch_on(report)
    assert report.page.is_visible("#tile-failure") and "127.0.0.1" in report.text("#credits")[0]
    assert all("404" in error for error in report.errors)
    report.errors.clear()


def test_the_default_is_openstreetmap_with_its_credit_and_planar_data_has_none(tmp_path):
    for place in ("city", "plane"):
        result_at(place).to_html(tmp_path / place)
    city, plane = ((tmp_path / place).read_text("utf-8") for place in ("city", "plane"))
    assert '"https://tile.openstreetmap.org/{z}/{x}/{y}.png"' in city
    assert 'href="https://www.openstreetmap.org/copyright"' in city
    assert 'name="streets">' in city and 'name="streets"' not in plane


@pytest.mark.parametrize(
    "tiles",
    [
        "osm",
        "javascript:{z}{x}{y}",
        "http://127.0.0.1/{z}/{x}",
        "http://127.0.0.1/{z}/{x}/{y}?{key}",
        3,
        (),
    ],
)
def test_a_provider_that_is_no_template_is_refused(tmp_path, tiles):
    with pytest.raises(vfkm_geo.VfkmError, match="`tiles` is .* Give an http"):
        result_at("city").to_html(tmp_path / "report.html", tiles=tiles)
    assert not list(tmp_path.iterdir())
