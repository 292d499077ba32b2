"""The pages under docs/reference/ hold everything that is public."""

import importlib
import inspect
import pkgutil
import re

import pytest
from django.db.models import QuerySet

import geonearby
from geonearby.management.commands.load_locations import Command
from geonearby.query import NearbyQuerySet
from geonearby.rest_framework import NearbyFilter, NearbyPagination, NearbyViewSet
from geonearby.templatetags.geonearby import register
from tests import documents
from tests.promises.test_public_names import entries

PACKAGE = documents.ROOT / "geonearby"


def read(folder, *patterns):
    paths = [path for pattern in patterns for path in folder.glob(pattern)]
    assert paths, patterns
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def reference(*pages):
    return read(documents.ROOT / "docs/reference", *pages)


def code_in(text):
    """The words that a page sets as code within its sentences and tables."""
    prose = re.sub(r"^```.*?^```$", "", text, flags=re.MULTILINE | re.DOTALL)
    return set(re.findall(r"[\w.-]+", " ".join(re.findall(r"`([^`]+)`", prose))))


def exported():
    for found in pkgutil.walk_packages(geonearby.__path__, "geonearby."):
        if "._" not in found.name:
            names = importlib.import_module(found.name).__all__
            yield from (f"{found.name}.{name}" for name in names)


def test_what_a_module_exports_is_described():
    described = [
        f"{module.__name__}.{name}"
        for module, name, text, methods in entries(reference("python.md"))
        for value in [getattr(module, name)]
        # A named tuple's automatic docstring has no full stop.
        if any(each.strip().endswith(".") for each in (value.__doc__ or "", text))
        if all(getattr(value, method).__doc__ for method in methods)
    ]
    assert sorted(described) == sorted(exported())


def in_source(pattern, *files):
    return set(re.findall(pattern, read(PACKAGE, *files)))


def parameters_read_in(*files):
    names = in_source(r'(?:\.read|\.texts|GET\.get|GET\.getlist)\(\s*"(\w+)"', *files)
    return names.union(*in_source(r'one_of\("(\w+)", "(\w+)"', *files))


def rest_parameters():
    view = NearbyViewSet()
    parts = NearbyFilter(), NearbyPagination()
    in_schema = {each["name"] for p in parts for each in p.get_schema_operation_parameters(view)}
    return in_schema | parameters_read_in("search/_parameters.py", "rest_framework/*.py")


def queryset_methods():
    own = {name for name in vars(NearbyQuerySet) if not hasattr(QuerySet, name)}
    return {name for name in own if not name.startswith("_")}


def flags():
    return set(re.findall(r'"(--[\w-]+)"', inspect.getsource(Command.add_arguments)))


def blocks():
    names = in_source(r"{% block (\w+)", "templates/geonearby/locator*.html")
    return {name for name in names if not name.startswith("geonearby_")}  # Those are private.


SUBJECTS = {
    "settings": ("settings.md", lambda: in_source(r"GEONEARBY_[A-Z_]+", "**/*.py")),
    "search options": ("settings.md", lambda: in_source(r"(nearby_\w+):", "search/_options.py")),
    "QuerySet methods": ("python.md", queryset_methods),
    "checks": ("settings.md", lambda: in_source(r"geonearby\.[EW]\d{3}", "**/*.py")),
    "REST parameters": ("rest.md", rest_parameters),
    "locator parameters": ("locator.md", lambda: parameters_read_in("views/*.py")),
    "admin parameters": ("admin.md", lambda: in_source(r'_VAR\b.* = "(\w+)"', "admin/*.py")),
    "flags": ("loading*.md", flags),
    "blocks": ("locator.md", blocks),
    "filters": ("python.md", lambda: {*register.filters, *register.tags}),
}


def members(page):
    return "".join(re.findall(r":members:(.*)", reference(page)))


@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_name_is_on_its_page(subject):
    page, find = SUBJECTS[subject]
    names = find()
    assert names
    assert names - code_in(reference(page)) - set(re.findall(r"\w+", members(page))) == set()
