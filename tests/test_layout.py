"""The rules of docs/contributing.md that ruff and import-linter can't see."""

import ast
import re

from tests import documents

PACKAGE = documents.ROOT / "geonearby"
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}


def private_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            folder = documents.ROOT.joinpath(*node.module.split("."))
            for name in (alias.name for alias in node.names):
                if name.startswith("_") and not (folder / f"{name}.py").exists():
                    yield f"{node.module}.{name}"


def test_no_module_imports_anothers_private_name():
    assert [name for source in SOURCES.values() for name in private_imports(source)] == []


def test_a_private_name_is_told_from_a_private_module():
    source = "from geonearby.geometry import _boxes, _secret"
    assert list(private_imports(source)) == ["geonearby.geometry._secret"]


def test_the_top_level_has_no_private_module():
    assert [path.name for path in PACKAGE.glob("_[!_]*")] == []


def test_only_the_dialects_know_the_vendors():
    knowing = {path for path, source in SOURCES.items() if re.search(r"\.vendor\b", source)}
    others = {path for path in knowing if path.parent.name != "_dialects"}
    # The loader asks MySQL whether a table's engine can roll back, which is no geometry.
    assert others == {PACKAGE / "loading/_destination.py"}


def test_the_admin_reaches_the_loader_through_its_interface():
    sources = [source for path, source in SOURCES.items() if PACKAGE / "admin" in path.parents]
    assert set(re.findall(r"geonearby\.loading\.(\w+)", "".join(sources))) == {"_interface"}


def test_the_guide_names_files_that_exist():
    guide = (documents.ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    named = re.findall(r"`(\w+/_\w+\.py)`", guide)
    assert len(named) > 8
    assert [name for name in named if not (PACKAGE / name).exists()] == []


def test_the_quick_tests_reach_every_package():
    paths = (documents.ROOT / "tests/quick.txt").read_text(encoding="utf-8").split()
    assert [path for path in paths if not (documents.ROOT / path).exists()] == []
    tested = {path.split("/")[1] for path in paths}
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    # These are tested through the QuerySet, the loader and the doors.
    assert packages - tested == {"expressions", "management", "places", "search"}
