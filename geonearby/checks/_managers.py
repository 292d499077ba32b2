"""Checks that searching has not cost a model another package's manager or QuerySet.

Those may hide deleted rows, or make `delete()` a soft one. Django's undocumented `_queryset_class`
tells which QuerySet a manager has, since `get_queryset()` may need a request.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

from django.core import checks
from django.db import models
from django.db.models import Model, QuerySet

from geonearby.query import NearbyQuerySet

_Manager: TypeAlias = "models.Manager[Any]"
_HINT = "Combine the two: see geonearby's docs/reference/other-packages.md#managers-and-querysets."


def check_managers(model: type[Model]) -> Iterator[checks.Error]:
    others = _declared_by_others(model)
    for manager in filter(_searches, model._meta.managers):
        displaced = [other for other in others if _takes_the_place(manager, other, others[0])]
        if _is_the_mixins(manager):
            for other in (each for each in displaced if not _adds_nothing(each)):
                yield checks.Error(
                    f"LocationMixin's manager takes the place of {_label(other)}. Rows that "
                    "it hides are found, and if it deletes softly, rows are deleted for good.",
                    hint=_HINT,
                    obj=model,
                    id="geonearby.E004",
                )
            continue
        # A model may mean to replace a base's manager, but hardly to lose its rows or its deleting.
        soft = [other for other in displaced if any(map(_deletes_its_own_way, _querysets(other)))]
        used = _querysets(manager)[0]
        sources = [manager] if _deletes_its_own_way(used) else [manager, *soft]
        wanted = (each for source in sources for each in _querysets(source))
        lost = next((each for each in wanted if not issubclass(used, each)), None)
        if lost and not _gives(manager, lost):
            stakes = " Its delete() deletes for good." if _deletes_its_own_way(lost) else ""
            yield checks.Error(
                f"The manager {manager.name!r} has {used.__name__} in place of "
                f"{lost.__name__}, and so lacks what that does.{stakes}",
                hint=_HINT,
                obj=model,
                id="geonearby.E005",
            )
        elif not _chooses_rows(manager) and (hiding := list(filter(_chooses_rows, displaced))):
            yield checks.Error(
                f"The manager {manager.name!r} takes the place of {_label(hiding[0])}, and so "
                "lacks what its get_queryset() does, such as hiding rows or deleting softly.",
                hint=_HINT,
                obj=model,
                id="geonearby.E005",
            )


def _chooses_rows(manager: _Manager) -> bool:
    return type(manager).get_queryset is not models.Manager.get_queryset


def _is_the_mixins(manager: _Manager) -> bool:
    return any(
        type(manager) is type(base._meta.local_managers[0])
        for base in manager.model.__mro__
        if base.__module__ == "geonearby.models" and issubclass(base, Model)
    )


def _adds_nothing(manager: _Manager) -> bool:
    kind = type(manager)
    is_generated = kind.__module__ == models.Manager.__module__ and kind.__base__ is models.Manager
    return kind is models.Manager or (is_generated and {*_querysets(manager)} <= {NearbyQuerySet})


def _gives(manager: _Manager, queryset: type[Any]) -> bool:
    """Its own `get_queryset()` may name the combined class."""
    try:
        return isinstance(manager.get_queryset(), queryset)
    except Exception:  # It may need a request.
        return False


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
    meta = manager.model._meta
    came_first = manager is meta.default_manager and not meta.default_manager_name
    return manager.name == other.name or (came_first and other is old_default)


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
