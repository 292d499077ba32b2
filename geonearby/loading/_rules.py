"""Uniqueness and constraints: to explain the database's refusal, or to foresee it in a preview."""

import re
from collections.abc import Collection, Iterator

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from geonearby.fields._position import is_position_check
from geonearby.loading._load import Entry, Load

_UNIQUE_FOR = ("unique_for_date", "unique_for_month", "unique_for_year")


def has_rules_in_python(model: type[models.Model]) -> bool:
    """Rules that some database does not enforce at once, as MariaDB ignores a condition."""
    return (
        model.validate_unique is not models.Model.validate_unique
        or any(getattr(each, name) for each in model._meta.fields for name in _UNIQUE_FOR)
        or not all(_is_plain(rule) for _, rule in _constraints(model))
    )


def _constraints(
    model: type[models.Model],
) -> Iterator[tuple[type[models.Model], models.BaseConstraint]]:
    for owner in (model, *model._meta.all_parents):
        for rule in owner._meta.constraints:
            yield owner, rule


def _is_plain(rule: models.BaseConstraint) -> bool:
    if isinstance(rule, models.UniqueConstraint):
        _, expressions, options = rule.deconstruct()
        return not expressions and all(re.match("name|fields|violation", each) for each in options)
    return isinstance(rule, models.CheckConstraint)


def breaks_a_rule(load: Load, entry: Entry, exclude: Collection[str]) -> bool:
    """The file's earlier rows are in the table by now, so they count."""
    try:
        entry.instance.validate_unique(set(exclude))
        entry.instance.validate_constraints(set(exclude))
    except ValidationError as error:
        _report(load, entry, error)
        return True
    return False


def _report(load: Load, entry: Entry, error: ValidationError) -> None:
    for name, errors in error.update_error_dict({}).items():
        exists = any(each.code in ("unique", "unique_together") for each in errors)
        cause = " ".join(ValidationError(errors).messages)
        load.problem(entry, name, cause, "key" if exists and entry.is_new else "")


def foresee_refusals(load: Load, entries: list[Entry]) -> None:
    """What the database would say to these entries, written in this order."""
    for owner, names in _unique_sets(load.model):
        if not load.absent.intersection(names):
            _foresee_clashes(load, entries, owner, names)
    # Other rules compare a row with the table, which earlier updates would have changed.
    is_table_current = True
    rules = [each for each in _constraints(load.model) if not is_position_check(each[1])]
    for entry in entries:
        for owner, rule in rules:
            is_check = isinstance(rule, models.CheckConstraint)
            if not load.is_bad(entry) and (is_check or (is_table_current and not _is_plain(rule))):
                try:
                    rule.validate(owner, entry.instance, set(load.absent), load.database)
                except ValidationError as error:
                    _report(load, entry, error)
        is_table_current &= entry.is_new


def _unique_sets(model: type[models.Model]) -> Iterator[tuple[type[models.Model], tuple[str, ...]]]:
    for owner in (model, *model._meta.all_parents):
        meta = owner._meta
        yield from ((owner, (each.name,)) for each in meta.local_fields if each.unique)
        yield from ((owner, tuple(names)) for names in meta.unique_together)
        yield from ((owner, tuple(rule.fields)) for rule in meta.total_unique_constraints)


def _foresee_clashes(
    load: Load, entries: list[Entry], owner: type[models.Model], names: tuple[str, ...]
) -> None:
    fields = [each for each in owner._meta.fields if {each.name, each.attname} & set(names)]
    columns = [each.attname for each in fields]
    taken = set(owner._base_manager.using(load.database).values_list(*columns).iterator())
    for entry in entries:
        new = tuple(getattr(entry.instance, column) for column in columns)
        pairs = zip(fields, new, strict=True)
        old = tuple(entry.changes.get(each.name, (value,))[0] for each, value in pairs)
        if load.is_bad(entry) or (old == new and not entry.is_new):
            continue
        if None not in new and new in taken:
            error = entry.instance.unique_error_message(owner, names)
            about = fields[0].name if len(fields) == 1 else NON_FIELD_ERRORS
            _report(load, entry, ValidationError({about: error}))
        else:
            taken.discard(old)
            taken.add(new)
