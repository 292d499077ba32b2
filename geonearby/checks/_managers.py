"""Checks that searching has not cost a model another package's manager or QuerySet.

Those may hide deleted rows, or make `delete()` a soft one. Django's undocumented `_queryset_class`
tells which QuerySet a manager has, with no call of `get_queryset()`, which may need a request.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

from django.core import checks
from django.db import models
from django.db.models import Model, QuerySet

from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet

_Manager: TypeAlias = "models.Manager[Any]"
_MIXINS = type(LocationMixin._meta.local_managers[0])


def check_managers(model: type[Model]) -> Iterator[checks.Warning]:
    others = _declared_by_others(model)
    for manager in filter(searches, model._meta.managers):
        displaced = [other for other in others if _takes_the_place(manager, other, others[0])]
        if type(manager) is _MIXINS:
            for other in displaced:
                default = model._meta.default_manager_name or others[0].name
                if type(other) is not models.Manager:
                    yield checks.Warning(
                        f"LocationMixin's manager takes the place of {_label(other)}. Rows that "
                        "it hides are found, and if it deletes softly, rows are deleted for good.",
                        hint=_recipe(model, other, _querysets(other)[:1], default),
                        obj=model,
                        id="geonearby.W005",
                    )
            continue
        # A model may mean to replace a base's manager, but hardly to lose its way of deleting.
        soft = [other for other in displaced if any(map(_deletes_its_own_way, _querysets(other)))]
        for source in [manager, *soft]:
            kept = _querysets(manager)[0]
            if lost := [each for each in _querysets(source) if not issubclass(kept, each)]:
                default = (source if _is_default(manager) else model._default_manager).name
                own = [] if kept is NearbyQuerySet else [kept]
                stakes = " Its delete() deletes for good." if _deletes_its_own_way(lost[0]) else ""
                yield checks.Warning(
                    f"The manager {manager.name!r} has {kept.__name__} in place of "
                    f"{lost[0].__name__}, and so lacks what that does.{stakes}",
                    hint=_recipe(model, source, [lost[0], *own], default),
                    obj=model,
                    id="geonearby.W006",
                )
                break


def searches(manager: _Manager) -> bool:
    return any(issubclass(each, NearbyQuerySet) for each in _querysets(manager)[:1])


def _declared_by_others(model: type[Model]) -> list[_Manager]:
    """The bases' managers, as the model would have them without searching: the default first."""
    found: dict[str, _Manager] = {}
    for base in model.__mro__[1:]:
        for manager in getattr(getattr(base, "_meta", None), "local_managers", ()):
            if type(manager) is not _MIXINS:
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


def _recipe(model: type[Model], manager: _Manager, querysets: list[type[Any]], default: str) -> str:
    """The lines that give `model` a manager like this one, with all the QuerySets' methods."""
    steps, queryset = [], "NearbyQuerySet"
    if querysets:
        bases = [each.__name__ for each in querysets]
        if not any(issubclass(each, NearbyQuerySet) for each in querysets):
            bases.append(queryset)
        queryset = f"{model.__name__}NearbyQuerySet"
        steps.append(f"`class {queryset}({', '.join(bases)}): pass`")
    # A class that from_queryset() made has no name to import.
    written = next(
        each
        for each in type(manager).__mro__
        if not each.__name__.startswith(f"{each.__bases__[0].__name__}From")
    )
    maker = f"{written.__name__}.from_queryset({queryset})"
    if manager.use_in_migrations:
        steps.append(f"`class {model.__name__}NearbyManager({maker}): pass`")
        maker = f"{model.__name__}NearbyManager"
    steps.append(f"on the model `{manager.name} = {maker}()`")
    if manager.name != default:  # A model's own manager would become its default.
        steps.append(f'in its Meta `default_manager_name = "{default}"`')
    return f"Declare {', then '.join(steps)}. Keep any options that the manager is given."
