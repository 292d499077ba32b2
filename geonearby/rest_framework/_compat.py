"""For projects that had a parameter called `polygon` before the search did: it stays theirs.

The manual promises this rule. Newer parameters are opt-in, and need no look at a project's code.
"""

import inspect
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any


def is_the_projects(parameter: str, view: object) -> bool:
    return parameter == "polygon" and not _takes_polygon(view)


def _takes_polygon(view: object) -> bool:
    """As `nearby_polygon` says, or else unless the view or one of its filters has that name."""
    if (chosen := getattr(view, "nearby_polygon", None)) is not None:
        return bool(chosen)
    filters = getattr(getattr(view, "filterset_class", None), "base_filters", None)
    if "polygon" in (filters or getattr(view, "filterset_fields", None) or ()):
        return False
    classes: list[Any] = [type(view), *getattr(view, "filter_backends", ())]
    return not any(_names_it(each) for each in classes)


@lru_cache
def _names_it(cls: type) -> bool:
    return any(_has_the_text(each) for base in inspect.getmro(cls) for each in vars(base).values())


def _has_the_text(member: object) -> bool:
    """True of `param = "polygon"`, and of a method that has `query_params.get("polygon")`."""
    # By type(), as isinstance() would evaluate a lazy object.
    if type(member) is FunctionType:
        member = getattr(inspect.unwrap(member), "__code__", None)
    if type(member) is CodeType:
        return any(map(_has_the_text, member.co_consts))
    return type(member) is str and member == "polygon"
