"""The pages under docs/reference/ hold everything that is public."""

import importlib
import inspect
import re

import pytest

from geonearby.management.commands.load_locations import Command
from geonearby.rest_framework import NearbyFilter, NearbyPagination, NearbyViewSet
from geonearby.templatetags.geonearby import register
from tests import documents
from tests.promises.test_public_names import public_names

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


def described(page):
    """For each entry of python.md that has a description, the members that it covers."""
    found = {}
    for kind, name, text in re.findall(r"^\.\. (\w+):: ([\w.]+).*\n((?: .*\n|\n)*)", page, re.M):
        if kind == "module":
            module = importlib.import_module(name)
            continue
        assert name in module.__all__, f"{name} is not public"
        value = getattr(module, name)
        listed = re.findall(r"\w+", "".join(re.findall(r":members:(.*)", text)))
        description = (value.__doc__ or "") if kind.startswith("auto") else text
        if description.strip().endswith("."):  # A named tuple's automatic docstring does not.
            methods = {each for each in listed if getattr(value, each).__doc__}
            found[f"{module.__name__}.{name}"] = value, code_in(description + text) | methods
    return found


def lacking_from(page):
    entries = described(page)
    for line in public_names():
        path = re.match(r"[\w.]+", line)[0]
        owner, _, member = path.rpartition(".")
        if path in entries or (owner in entries and member == "__init__"):
            continue
        if owner not in entries:
            yield path
            continue
        # An inherited member need be described only once.
        origin = next(base for base in entries[owner][0].__mro__ if member in vars(base))
        if not any(
            inspect.isclass(value) and issubclass(value, origin) and member in members
            for value, members in entries.values()
        ):
            yield path


def test_every_public_name():
    assert list(lacking_from(reference("python.md"))) == []


@pytest.mark.parametrize(
    ("cut", "lacking"),
    [
        (".. autofunction:: cached\n", "geonearby.geocoders.cached"),
        (" within_polygon,", "geonearby.query.NearbyQuerySet.within_polygon"),
        ("`nearby_radius`", "geonearby.rest_framework.NearbyViewSet.nearby_radius"),
    ],
)
def test_a_name_that_is_cut_is_noticed(cut, lacking):
    assert lacking in lacking_from(reference("python.md").replace(cut, ""))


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


def flags():
    return set(re.findall(r'"(--[\w-]+)"', inspect.getsource(Command.add_arguments)))


def blocks():
    names = in_source(r"{% block (\w+)", "templates/geonearby/locator*.html")
    return {name for name in names if not name.startswith("geonearby_")}  # Those are private.


SUBJECTS = {
    "settings": ("settings.md", lambda: in_source(r"GEONEARBY_[A-Z_]+", "**/*.py")),
    "checks": ("settings.md", lambda: in_source(r"geonearby\.[EW]\d{3}", "**/*.py")),
    "REST parameters": ("rest.md", rest_parameters),
    "locator parameters": ("locator.md", lambda: parameters_read_in("views/*.py")),
    "admin parameters": ("admin.md", lambda: in_source(r'_VAR\b.* = "(\w+)"', "admin/*.py")),
    "flags": ("loading*.md", flags),
    "blocks": ("locator.md", blocks),
    "filters": ("python.md", lambda: {*register.filters, *register.tags}),
}


@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_name_is_on_its_page(subject):
    page, find = SUBJECTS[subject]
    names = find()
    assert names
    assert names - code_in(reference(page)) == set()
