"""Front ends word the marks in a message, and leave the user's own text alone."""

import ast
import re
from pathlib import Path

import pytest

import vfkm_geo
from vfkm_geo.cli.messages import flag
from vfkm_geo.messages.wording import BOX_SIDES, BOX_SIDES_IN_CRS, reworded
from vfkm_geo.report.markup import sentence

PACKAGE = Path(vfkm_geo.__file__).parent


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "The lines' M isn't `time`, nor the layer's.",
            "The lines' M isn't --time, nor the layer's.",
        ),
        ("`time` is '`time`', not \"it's `x`\".", "--time is '`time`', not \"it's `x`\"."),
        ("It has 'a `crs` b'; give `crs`.", "It has 'a `crs` b'; give --crs."),
        ("`time`.csv and logs/`x` are empty.", "`time`.csv and logs/`x` are empty."),
        (
            "Give `time='`time`'` or `time=('a, b', 'c')`.",
            "Give --time '`time`' or --time 'a, b,c'.",
        ),
        ('Give `track_id="ship\'s"`.', "Give --track-id 'ship'\"'\"'s'."),
        ("Try `discover` (or `extent=(1, 2.50)`).", "Try discover (or --extent 1,2.50)."),
    ],
)
def test_mentions_become_flags_and_nothing_else_changes(message, shown):
    assert reworded(message, flag) == shown


def test_a_front_end_may_order_a_box_in_its_own_way():
    message = f"Give {BOX_SIDES_IN_CRS} or {BOX_SIDES}, not '{BOX_SIDES}'."
    assert reworded(message, flag) == message
    assert reworded(message, flag, box_sides="WESN") == f"Give WESN or WESN, not '{BOX_SIDES}'."


def test_the_report_escapes_all_and_sets_only_options_as_code():
    assert sentence("'<`x`>' or `y='<'`") == (
        "&#x27;&lt;`x`&gt;&#x27; or <code>y=&#x27;&lt;&#x27;</code>"
    )


def test_the_command_lists_a_column_as_typed(command, tmp_path):
    path = tmp_path / "fixes.csv"
    path.write_text("id,`time`,lon,lat\na,1700000000,10.0,50\na,1700000060,10.01,50\n")
    code, _, err = command("cluster", path, "--time", "nope")
    assert code == 1 and "--time names the column 'nope'" in err and "'`time`'" in err


def texts_in(node):
    """Each string but the docstrings, with 'x' for whatever is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def _spaced(text):
    """What is filled in straight after a mention begins with a comma or a space."""
    return re.sub(r"(?<=[a-z]`)x", " x", text)


def test_every_mention_in_the_source_is_one_that_front_ends_find():
    missed = [
        text
        for file in PACKAGE.rglob("*.py")
        for text in texts_in(ast.parse(file.read_text(encoding="utf-8")))
        if re.search(r"(?<!`)`[a-z_]+[`=]", reworded(_spaced(text), lambda *_: ""))
    ]
    assert not missed
