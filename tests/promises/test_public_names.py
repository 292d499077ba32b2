"""public_names.txt is what programs may rely on. Lines may be added, and optional arguments."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import geonearby

RECORD = Path(__file__).with_name("public_names.txt")
SET_BY_AS_VIEW = {"basename", "description", "detail", "name", "suffix"}


def signature(function):
    """Without annotations, which callers don't depend on."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def members(cls):
    """Those that geonearby defines, here or on a base."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("geonearby")]
    names = {name for base in ours for name in vars(base)}
    if hasattr(cls, "as_view"):
        names -= SET_BY_AS_VIEW
    if hasattr(cls, "_fields"):
        yield signature(cls)
        return
    for name in sorted(name for name in names if name == "__init__" or not name.startswith("_")):
        value = inspect.getattr_static(cls, name)
        if inspect.isfunction(value):
            yield f".{name}{signature(value)}"
        elif isinstance(value, str | int | float | tuple):
            yield f".{name} = {value!r}"
        else:
            yield f".{name}"


def public_names():
    for found in pkgutil.walk_packages(geonearby.__path__, "geonearby."):
        if "._" in found.name:
            continue
        module = importlib.import_module(found.name)
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{found.name}.{name}"
            yield path + (
                signature(value) if callable(value) and not inspect.isclass(value) else ""
            )
            if inspect.isclass(value):
                yield from (path + member for member in members(value))


def test_the_public_names_are_the_recorded_ones():
    assert list(public_names()) == RECORD.read_text(encoding="utf-8").splitlines()
