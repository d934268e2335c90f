"""docs/reference.md is current, and leaves out nothing that is public."""

import json
import re

from scripts import write_reference

PAGE = write_reference.PAGE.read_text("utf-8")


def test_the_reference_is_current():
    remedy = "docs/reference.md is stale: run `make reference` (scripts/write_reference.py)."
    assert write_reference.reference() == PAGE, remedy


def test_every_public_member_is_described():
    missing = write_reference.undocumented(write_reference.public_objects())
    assert not missing, f"Give these a docstring, or an entry under Attributes: {missing}"


def test_a_member_with_no_description_is_found(monkeypatch):
    objects = write_reference.public_objects()
    choice = objects["Choice"]
    monkeypatch.setattr(choice.plot, "__doc__", None)
    monkeypatch.setattr(choice, "__doc__", choice.__doc__.replace("clear : bool", "other : bool"))
    monkeypatch.setattr(choice, "extra", property(lambda self: 0), raising=False)
    assert write_reference.undocumented(objects) == ["Choice.clear", "Choice.extra", "Choice.plot"]


def test_all_that_was_released_is_listed(root):
    for path in root.glob("tests/released/*/surface.json"):
        surface = json.loads(path.read_text())
        for name, members in surface["members"].items():
            section = re.search(rf"(?ms)^### {name}$.*?^###? ", PAGE)[0]
            listed = re.findall(r"(?m)(?:^\| `|^#### \w+\.)(\w+)", section)
            parameters = [parameter for parameter, *_ in surface["parameters"].get(name, [])]
            assert set(members) <= {*listed, *parameters}, name
        flags = {flag for flags in surface["flags"].values() for flag in flags}
        assert flags <= set(re.findall(r"[\w-]+", PAGE))
