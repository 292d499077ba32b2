"""Checks that searching has not cost a model another package's manager or QuerySet.

Those may hide deleted rows, or make `delete()` a soft one. Django's undocumented `_queryset_class`
tells which QuerySet a manager has, with no call of `get_queryset()`, which may need a request.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

from django.core import checks
from django.db import models
from django.db.models import Model, QuerySet

from geonearby.query import NearbyQuerySet

_Manager: TypeAlias = "models.Manager[Any]"
_HINT = "Combine the two: see geonearby's docs/reference/other-packages.md#managers-and-querysets."


def check_managers(model: type[Model]) -> Iterator[checks.Warning]:
    others = _declared_by_others(model)
    for manager in filter(_searches, model._meta.managers):
        displaced = [other for other in others if _takes_the_place(manager, other, others[0])]
        if _is_the_mixins(manager):
            for other in (each for each in displaced if type(each) is not models.Manager):
                yield checks.Warning(
                    f"LocationMixin's manager takes the place of {_label(other)}. Rows that "
                    "it hides are found, and if it deletes softly, rows are deleted for good.",
                    hint=_HINT,
                    obj=model,
                    id="geonearby.W005",
                )
            continue
        # A model may mean to replace a base's manager, but hardly to lose its way of deleting.
        soft = [other for other in displaced if any(map(_deletes_its_own_way, _querysets(other)))]
        used = _querysets(manager)[0]
        wanted = (each for source in [manager, *soft] for each in _querysets(source))
        if lost := next((each for each in wanted if not issubclass(used, each)), None):
            stakes = " Its delete() deletes for good." if _deletes_its_own_way(lost) else ""
            yield checks.Warning(
                f"The manager {manager.name!r} has {used.__name__} in place of "
                f"{lost.__name__}, and so lacks what that does.{stakes}",
                hint=_HINT,
                obj=model,
                id="geonearby.W006",
            )


def _is_the_mixins(manager: _Manager) -> bool:
    return any(
        type(manager) is type(base._meta.local_managers[0])
        for base in manager.model.__mro__
        if base.__module__ == "geonearby.models" and issubclass(base, Model)
    )


def _searches(manager: _Manager) -> bool:
    return any(issubclass(each, NearbyQuerySet) for each in _querysets(manager)[:1])


def _declared_by_others(model: type[Model]) -> list[_Manager]:
    """The bases' managers, as the model would have them without searching: the default first."""
    found: dict[str, _Manager] = {}
    for base in model.__mro__[1:]:
        for manager in getattr(getattr(base, "_meta", None), "local_managers", ()):
            if not _is_the_mixins(manager):
                found.setdefault(manager.name, manager)
    return list(found.values())


def _takes_the_place(manager: _Manager, other: _Manager, old_default: _Manager) -> bool:
    return manager.name == other.name or (_is_default(manager) and other is old_default)


def _is_default(manager: _Manager) -> bool:
    return manager is manager.model._meta.default_manager


def _querysets(manager: _Manager) -> list[type[Any]]:
    """The manager's QuerySet, and then those that its bases were written for."""
    return [
        value
        for owner in (manager, *type(manager).__mro__)
        for name in ("queryset_class", "_queryset_class")  # The first is django-polymorphic's.
        if isinstance(value := getattr(owner, name, None), type) and value is not QuerySet
    ]


def _deletes_its_own_way(queryset: type[Any]) -> bool:
    return queryset.delete not in (QuerySet.delete, NearbyQuerySet.delete)


def _label(manager: _Manager) -> str:
    return f"{manager.model.__name__}.{manager.name}"
