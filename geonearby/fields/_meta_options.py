"""Gives a model the mixin's indexes and constraint, and leaves it the options of its other bases.

Django takes `Meta` from one base alone, and has no way for another to add to it. So this edits the
finished model's `_meta`, with the undocumented `original_attrs`, which `makemigrations` reads.
"""

from typing import Any, Final

from django.db.backends.utils import truncate_name
from django.db.models import Model

from geonearby.fields._position import is_position_check

_MAX_NAME_LENGTH: Final = 64  # MySQL's.


class FallbackMeta:
    """The mixin's `Meta`, for a model that would inherit no other."""

    def __init__(self, mixin: type[Any]) -> None:
        self.mixin, self.meta = mixin, mixin.Meta

    def __get__(self, instance: object, model: type[Model]) -> Any:
        # What a parent table has had is not handed down again: the child lacks the columns.
        tables = [base for base in _model_bases(model) if not base._meta.abstract]
        for base in model.__mro__[model.__mro__.index(self.mixin) + 1 :]:
            if "Meta" in vars(base) and not any(issubclass(table, base) for table in tables):
                return vars(base)["Meta"]
        return self.meta


def inherit_past(mixin: type[Model], model: type[Model]) -> None:
    """Django takes these options from the first base, even if the model has a `Meta`."""
    meta, bases = model._meta, _model_bases(model)
    if bases[0] is mixin and len(bases) > 1:
        other = bases[1]._meta
        names = ["base_manager_name"]
        names += [] if meta.local_managers else ["default_manager_name"]
        names += [] if other.abstract else ["ordering", "get_latest_by"]
        for name in names:
            if name not in meta.original_attrs:
                setattr(meta, name, getattr(other, name))


def settle_indexes(mixin: type[Model], model: type[Model]) -> None:
    """Each index, and the constraint, goes once to the table that has its columns."""
    meta = model._meta
    columns = {field.name for field in meta.local_fields}
    is_history = any(getattr(field, "is_copy", False) for field in meta.local_fields)
    may_add = meta.managed and not is_history

    for index in mixin._meta.indexes:
        alike = [each for each in meta.indexes if each.fields == index.fields]
        if not columns.issuperset(index.fields):  # As in a child, which inherits the Meta.
            meta.indexes = [each for each in meta.indexes if each not in alike]
        elif may_add and all(each.condition for each in alike):
            named = index.clone()
            named.set_name_with_model(model)
            meta.indexes = meta.original_attrs["indexes"] = [*meta.indexes, named]

    check = mixin._meta.constraints[0].clone()
    name = check.name % {"app_label": meta.app_label.lower(), "class": meta.model_name}
    check.name = truncate_name(name, _MAX_NAME_LENGTH)
    is_there = any(is_position_check(each) or each.name == name for each in meta.constraints)
    if not columns.issuperset(["lat", "lon"]):
        meta.constraints = [each for each in meta.constraints if not is_position_check(each)]
    elif may_add and not is_there:
        meta.constraints = meta.original_attrs["constraints"] = [*meta.constraints, check]


def _model_bases(model: type[Model]) -> list[type[Model]]:
    return [base for base in model.__mro__[1:] if issubclass(base, Model) and base is not Model]
