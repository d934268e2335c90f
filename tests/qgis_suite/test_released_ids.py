"""Saved models and scripts name these. Each qgis.json was recorded from its release."""

import json
import re

import pytest
from real_qgis import APP, ROOT

RELEASED = {
    (path.parent.name, identifier): entry
    for path in sorted(ROOT.glob("tests/released/*/qgis.json"))
    for identifier, entry in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize(("release", "identifier"), RELEASED)
def test_ids_defaults_and_enum_indices_keep_their_meaning(release, identifier):
    algorithm = APP.processingRegistry().algorithmById(identifier)
    released = RELEASED[release, identifier]
    outputs = {output.name(): output.type() for output in algorithm.outputDefinitions()}
    assert released["outputs"].items() <= outputs.items()
    today = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
    for name, was in released["parameters"].items():
        now = today.pop(name)
        assert (now.type(), now.defaultValue()) == (was["type"], was["default"]), name
        assert now.flags() & now.FlagOptional or not was["optional"], name
        if "choices" in was:
            assert now.options()[: len(was["choices"])] == was["choices"], name
            assert now.usesStaticStrings() == was["by_name"], name
    # A call that was complete must still be.
    assert [name for name, new in today.items() if not new.checkValueIsAcceptable(None)] == []


def test_the_reference_gives_each_options_real_id():
    algorithms = APP.processingRegistry().providerById("vfkm").algorithms()
    real = {p.name() for algorithm in algorithms for p in algorithm.parameterDefinitions()}
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    options = page[page.index("\n## Options") : page.index("\n## Commands")]
    rows = re.findall(r"(?m)^\| `(\w+)` .*\| `?(\w*)`? \|$", options)
    assert rows and rows == [(n, n.upper() if n.upper() in real else "") for n, _ in rows]
