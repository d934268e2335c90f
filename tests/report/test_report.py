"""The HTML page."""

from html.parser import HTMLParser

import pandas as pd
from flows import as_lines, steady

import vfkm_geo


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    name, value = "<script>alert(1)</script>", "<iframe src=x> $\\frac$ &amp;"
    coords, time, group = steady((10, 50), [45, 200])
    layer = as_lines(
        coords,
        **{name: pd.Series([value, None, "plain"] * 20), "<b>": time[:, 0], "<i>": time[:, -1]},
    )
    result = vfkm_geo.cluster(layer, 2, time=("<b>", "<i>")).refine(2)
    result.to_html(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "iframe", "b", "i", "link"}
    assert len(page.sources) == 3 and all(
        source.startswith("data:image/png") for source in page.sources
    )
    assert all(text in page.text for text in (name, value, "smoothness", *result.notes))
