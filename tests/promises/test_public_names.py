"""public_names.txt has the names that the manual shows, with their signatures and defaults.

Lines may be added, and optional arguments. Any other change needs its step in docs/upgrading.md.
"""

import importlib
import inspect
import re
from pathlib import Path

from tests import documents

RECORD = Path(__file__).with_name("public_names.txt")
MANUAL = "".join((documents.ROOT / page).read_text(encoding="utf-8") for page in documents.PAGES)


def entries(page):
    """For each entry of the Python reference: its module, name, text, and listed methods."""
    for kind, name, text in re.findall(r"^\.\. (\w+):: ([\w.]+).*\n((?: .*\n|\n)*)", page, re.M):
        if kind == "module":
            module = importlib.import_module(name)
            continue
        methods = re.findall(r"\w+", "".join(re.findall(r":members:(.*)", text)))
        yield module, name, text, methods


def described(value):
    """Without annotations, which callers don't depend on."""
    if inspect.isclass(value) and not hasattr(value, "_fields"):
        is_ours = getattr(value.__init__, "__module__", "").startswith("geonearby")
        return signature(value.__init__) if is_ours else ""
    if isinstance(value, str | int | float | tuple | None):
        return f" = {value!r}"
    return signature(value) if callable(value) else ""


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def public_names():
    page = (documents.ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    options = sorted(set(re.findall(r"\bnearby_\w+", MANUAL)))
    for module, name, text, methods in entries(page):
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        yield path + described(value)
        if inspect.isclass(value):
            named = re.findall(r"`(\w+)`", f"{value.__doc__} {text}")
            ours = [vars(base) for base in value.__mro__ if base.__module__.startswith("geonearby")]
            for member in sorted({*methods, *named, *options}):
                if any(member in each for each in ours) and not hasattr(value, "_fields"):
                    yield f"{path}.{member}{described(getattr(value, member, ...))}"


def test_the_names_in_the_manual_are_the_recorded_ones(settings):
    settings.GEONEARBY_GEOCODER = None
    assert list(public_names()) == RECORD.read_text(encoding="utf-8").splitlines()
