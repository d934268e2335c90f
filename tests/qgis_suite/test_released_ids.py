"""Saved models and scripts name these. released_0.1.0.json was recorded from that release."""

import json
from pathlib import Path

import pytest
from real_qgis import APP

RELEASED = json.loads(Path(__file__).with_name("released_0.1.0.json").read_text())


@pytest.mark.parametrize("identifier", RELEASED)
def test_ids_defaults_and_enum_indices_keep_their_meaning(identifier):
    algorithm, released = APP.processingRegistry().algorithmById(identifier), RELEASED[identifier]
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
