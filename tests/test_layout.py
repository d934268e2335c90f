"""The source keeps to the order that docs/code-map.md describes."""

import ast
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest
from without_regex import needs_re2

import vfkm_geo

ROOT = Path(vfkm_geo.__file__).parent
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in FILES.items()}
# From the bottom up. "" is the top level.
LAYERS = [
    {"errors"},
    {"settings", "messages"},
    {"core", "storage"},
    {"geo", "routes"},
    {"columns"},
    {"tracks"},
    {"gridding"},
    {"discovery"},
    {"fitting"},
    {"results"},
    {"readers", "writers"},
    {"plot"},
    {"report"},
    {""},
    {"distributed"},
    {"cli", "__main__"},
]
RANK = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}
# Within columns/, from the first step to the module that takes them all.
STAGES = ["parsing", "proposing", "trying", "choosing", "checking", "understanding"]


def imports(name):
    """Also those inside functions and those for type checkers."""
    package = name if FILES[name].stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in FILES else base


def folder(name):
    first = name.split(".")[1]
    return first if first in RANK or FILES[f"vfkm_geo.{first}"].stem == "__init__" else ""


# The package's own module only names the others, and loads them on first use.
GRAPH = {name: set(imports(name)) & FILES.keys() - {"vfkm_geo"} for name in FILES}
del GRAPH["vfkm_geo"]
# Only keeps a released import path alive.
del GRAPH["vfkm_geo.core.estimator"]


def test_imports_point_down():
    edges = [(name, used) for name, others in GRAPH.items() for used in others]
    assert [edge for edge in edges if RANK[folder(edge[0])] < RANK[folder(edge[1])]] == []


def stage(name):
    """A module's step in understanding a table; None for the words that all steps share."""
    parts = name.split(".")
    return STAGES.index(parts[2]) if parts[1:3] in [["columns", s] for s in STAGES] else None


def test_no_step_in_understanding_a_table_uses_a_later_one():
    staged = {name for name in GRAPH if stage(name) is not None}
    edges = [(name, used) for name in staged for used in GRAPH[name] & staged]
    assert {stage(name) for name in staged} == set(range(len(STAGES)))
    assert [edge for edge in edges if stage(edge[0]) < stage(edge[1])] == []


def test_tracks_have_a_table_understood_in_one_call():
    modules = [name for name in GRAPH if folder(name) == "tracks"]
    steps = {STAGES[n] for m in modules for used in GRAPH[m] if (n := stage(used)) is not None}
    calls = [n for m in modules for n in ast.walk(TREES[m]) if isinstance(n, ast.Call)]
    assert steps <= {"parsing", "understanding"}
    assert [ast.unparse(call.func) for call in calls].count("understand") == 1


def test_there_is_no_import_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(GRAPH)


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("settings", set()),
        ("messages", {"tqdm"}),
        ("core", {"numpy", "scipy"}),
        ("routes", {"numpy", "scipy"}),
    ],
)
def test_the_lowest_folders_need_few_libraries(name, allowed):
    modules = [m for m in GRAPH if folder(m) == name and m != "vfkm_geo.settings.typed"]
    used = {used.split(".")[0] for module in modules for used in imports(module)}
    assert used - sys.stdlib_module_names - {"vfkm_geo"} <= allowed


def matches_a_pattern(call):
    """Whether this is a call of one of pandas's ``.str`` methods that Arrow needs RE2 for."""
    method = call.func
    if not (isinstance(method, ast.Attribute) and getattr(method.value, "attr", None) == "str"):
        return False
    given = {keyword.arg: ast.unparse(keyword.value) for keyword in call.keywords}
    always = {"match", "fullmatch", "extract", "extractall", "findall", "count"}
    # pandas takes a separator of several characters for a pattern.
    long = method.attr == "split" and call.args and len(getattr(call.args[0], "value", "..")) > 1
    regex = given.get("regex", str(bool(method.attr == "contains" or long)))
    return method.attr in always or regex != "False" or "case" in given


def test_no_pattern_goes_straight_to_arrow():
    """That of QGIS for Windows has no regular expressions; see columns/parsing/patterns.py."""
    straight = [
        f"{name}: {ast.unparse(node)}"
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if (isinstance(node, ast.Call) and matches_a_pattern(node))
        or (isinstance(node, ast.Attribute) and needs_re2(node.attr))
    ]
    assert straight == []


def test_the_top_level_holds_only_the_homes_of_public_names():
    public = [getattr(vfkm_geo, name) for name in vfkm_geo.__all__]
    homes = {each.__module__ for item in public for each in getattr(item, "__mro__", [item])}
    assert {name for name in GRAPH if not folder(name)} <= homes


@pytest.mark.parametrize("name", FILES)
def test_no_module_reaches_for_anothers_private_names(name):
    nodes = list(ast.walk(TREES[name]))
    private = [
        n for n in nodes if isinstance(n, ast.Attribute) and n.attr[:1] == "_" != n.attr[1:2]
    ]
    own = {node.attr for node in private if ast.unparse(node.value) == "self"}
    assert {node.attr for node in private} <= own
    imported = [a.name for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names]
    assert [name for name in imported if name[0] == "_" != name[1:2]] == []


def bare_numbers(node):
    """Those that a comparison holds outside any call or index. 0, 1 and 2 are no thresholds."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return {node.value} - {0, 1, 2}
    if isinstance(node, ast.BinOp):
        exponent = isinstance(node.op, ast.Pow)
        return bare_numbers(node.left) | (set() if exponent else bare_numbers(node.right))
    return bare_numbers(node.operand) if isinstance(node, ast.UnaryOp) else set()


def test_every_threshold_has_a_name():
    orders = ast.Lt, ast.LtE, ast.Gt, ast.GtE
    bare = [
        f"{name}: {ast.unparse(node)}"
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
        and any(isinstance(operator, orders) for operator in node.ops)
        and any(map(bare_numbers, [node.left, *node.comparators]))
    ]
    assert bare == []
