"""Reports in headless Chromium, which can reach nothing but this machine."""

import base64
import os
import shutil
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

SEEDED = "let seed = 1; Math.random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("VFKM_REQUIRE_CHROMIUM") else pytest.skip)(
            "chromium is not on PATH"
        )
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield (running := playwright.chromium.launch(executable_path=program, args=flags))
        running.close()


class Report:
    """An open page, whose clock moves only in ``wait``."""

    def __init__(self, page, path):
        self.page, self.errors, self.requests = page, [], []
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.set_default_timeout(10_000)
        page.add_init_script(SEEDED)
        page.clock.install(time=0)
        page.clock.pause_at(1000)
        page.goto(path.as_uri())
        self.requests.remove(path.as_uri())
        self.root = page.frames[-1]
        self.root.wait_for_selector("#scale:not(:empty)", state="attached")

    def wait(self, milliseconds=130):
        self.page.clock.fast_forward(milliseconds)

    def click(self, selector):
        self.root.eval_on_selector(selector, "control => control.click()")
        self.wait()

    def only(self, *layers):
        for box in self.root.query_selector_all("#layers input"):
            box.evaluate(
                "(box, on) => box.checked === on || box.click()",
                box.get_attribute("name") in layers,
            )

    def text(self, selector):
        return self.root.locator(selector).all_inner_texts()

    def canvas(self, name):
        """Rows, columns, and red, green, blue and alpha."""
        data = self.root.eval_on_selector(f"canvas#{name}", "canvas => canvas.toDataURL()")
        return np.array(Image.open(BytesIO(base64.b64decode(data.partition(",")[2]))), dtype=int)

    def ink(self, name, colour=None):
        """Where a canvas is drawn on, in any colour or in one."""
        pixels = self.canvas(name)
        if colour is None:
            return pixels[..., 3] > 60
        apart = np.abs(pixels[..., :3] - list(bytes.fromhex(colour[1:]))).max(axis=2)
        return (pixels[..., 3] > 60) & (apart < 12)

    def point(self, pixel):
        self.page.mouse.move(*(self.corner + pixel).astype(float).tolist())

    @property
    def corner(self):
        box = self.root.locator("#surface").bounding_box()
        return np.array([box["x"], box["y"]])


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report, or a file. No page may log an error, or ask for anything unasked."""
    reports = []

    def open_(result, size=(860, 520), browsing=None, **options):
        path = result
        if hasattr(result, "to_html"):
            result.to_html(path := tmp_path / f"report{len(reports)}.html", **options)
        viewport = {"width": size[0], "height": size[1]}
        reports.append(Report(browser.new_page(viewport=viewport, **browsing or {}), path))
        return reports[-1]

    yield open_
    for report in reports:
        report.page.close()
        assert report.errors == [] and report.requests == []
