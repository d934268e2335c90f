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
def page():
    """One for a whole module, since a new one costs more than most tests."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("VFKM_REQUIRE_CHROMIUM") else pytest.skip)(
            "chromium is not on PATH"
        )
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        page = browser.new_page(has_touch=True)
        page.set_default_timeout(10_000)
        page.add_init_script(SEEDED)
        page.clock.install(time=0)
        page.clock.pause_at(1000)
        yield page
        browser.close()


class Report:
    """An open page, whose clock moves only in ``wait``."""

    def __init__(self, page, path):
        self.page, self.errors, self.requests = page, [], []
        self.listeners = {
            "console": lambda said: said.type == "error" and self.errors.append(said.text),
            "pageerror": lambda error: self.errors.append(str(error)),
            "request": lambda request: self.requests.append(request.url),
        }
        for event, listener in self.listeners.items():
            page.on(event, listener)
        page.goto(path.as_uri())
        self.requests.remove(path.as_uri())
        self.root = page.frames[-1]
        self.root.wait_for_selector("#scale:not(:empty)", state="attached")

    def close(self):
        self.page.evaluate("0")  # so that all that the page has said has arrived
        for event, listener in self.listeners.items():
            self.page.remove_listener(event, listener)
        assert self.errors == [] and self.requests == []

    def wait(self, milliseconds=130):
        self.page.clock.fast_forward(milliseconds)

    def click(self, selector):
        self.root.eval_on_selector(selector, "control => control.click()")
        self.wait()

    def only(self, *layers):
        flip = "(all, on) => all.map((box) => box.checked === on.includes(box.name) || box.click())"
        self.root.eval_on_selector_all("#layers input", flip, list(layers))

    def search(self, query):
        self.root.eval_on_selector("#matches", "status => status.textContent = 'waiting'")
        self.root.fill("#search", query)
        self.root.wait_for_selector("#matches:text-is('waiting')", state="detached")

    def picked(self):
        return sorted(map(int, self.text("#lists .row:has(:checked) .badge")))

    def text(self, selector):
        return self.root.locator(selector).all_inner_texts()

    def canvas(self, name):
        """Rows, columns, and red, green, blue and alpha."""
        data = self.root.eval_on_selector(f"canvas#{name}", "canvas => canvas.toDataURL()")
        return np.array(Image.open(BytesIO(base64.b64decode(data.partition(",")[2]))), dtype=int)

    def ink(self, name):
        return self.canvas(name)[..., 3] > 60

    def point(self, pixel):
        self.page.mouse.move(*(self.corner + pixel).astype(float).tolist())

    @property
    def corner(self):
        box = self.root.locator("#surface").bounding_box()
        return np.array([box["x"], box["y"]])


@pytest.fixture
def show(page, tmp_path):
    """Open a result's report, or a file. No page may log an error, or ask for anything unasked."""
    reports = []

    def open_(result, size=(860, 520), motion="no-preference", **options):
        path = result
        if hasattr(result, "to_html"):
            result.to_html(path := tmp_path / "report.html", **options)
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(reduced_motion=motion)
        reports.append(Report(page, path))
        return reports[-1]

    yield open_
    for report in reports:
        report.close()
