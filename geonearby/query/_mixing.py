"""Gives an object a further base class, whichever subclass a package or a backend has made it.

It is how a search extends Django's undocumented `Query` and compiler.
"""

from functools import cache
from typing import Any


def mix_in(instance: object, ours: type) -> None:
    if not isinstance(instance, ours):
        instance.__class__ = _mixed(ours, *getattr(instance, "mixed_from", [type(instance)]))


@cache
def _mixed(ours: type, *theirs: type) -> type[Any]:
    if all(issubclass(ours, each) for each in theirs):
        return ours
    bases = ours, *theirs

    def reduce(instance: object) -> tuple[object, ...]:
        # The class has no name to be imported by.
        return unpickled, bases, instance.__getstate__()

    return type(ours.__name__, bases, {"mixed_from": bases, "__reduce__": reduce})


def unpickled(*bases: type) -> object:
    return object.__new__(_mixed(*bases))
