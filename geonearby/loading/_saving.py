"""Writes every entry or none. The database judges, and each refusal is traced to its line."""

import re
from collections.abc import Collection

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.db import DatabaseError, connections, models, transaction
from django.db.models import signals

from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import MOST_PROBLEMS, Problem
from geonearby.loading._validation import require_columns

_BATCH = 1000
_UNIQUE_FOR = ("unique_for_date", "unique_for_month", "unique_for_year")


def check_table(load: Load) -> None:
    """Before the slow steps, and so that a missing table is not blamed on each row."""
    try:
        list(load.model._base_manager.using(load.database).order_by()[:1])
    except DatabaseError as error:
        raise CommandError(
            f"Can't read the table of {load.model._meta.label}. Have you run migrate? {error}"
        ) from error
    if not connections[load.database].features.supports_transactions:
        raise CommandError("This database can't undo a failed load. On MySQL, use InnoDB.")


def save(load: Load, entries: list[Entry], *, dry_run: bool) -> None:
    check_first = _has_rules_in_python(load.model)
    in_bulk = not (check_first or runs_code_on_save(load.model) or _spans_tables(load.model))
    new = [entry for entry in entries if entry.is_new]
    with transaction.atomic(using=load.database):
        for entry in load.log.progress("Updating", [each for each in entries if each.changed]):
            _save_one(load, entry, check_first=check_first)
        for number, entry in enumerate(load.log.progress("Adding", new)):
            if number % _BATCH == 0:
                created = in_bulk and _created(load, new[number : number + _BATCH])
            if not created:
                _save_one(load, entry, check_first=check_first)
        load.log.stop_on_problems()
        if dry_run:
            transaction.set_rollback(True, using=load.database)


def runs_code_on_save(model: type[models.Model]) -> bool:
    return (
        model.save is not models.Model.save
        or model.save_base is not models.Model.save_base
        or model._meta.order_with_respect_to is not None
        or signals.pre_save.has_listeners(model)
        or signals.post_save.has_listeners(model)
    )


def _spans_tables(model: type[models.Model]) -> bool:
    return len({each._meta.concrete_model for each in (model, *model._meta.all_parents)}) > 1


def _has_rules_in_python(model: type[models.Model]) -> bool:
    """Rules that some database does not enforce at once, as MariaDB ignores a condition."""
    metas = [each._meta for each in (model, *model._meta.all_parents)]
    return (
        model.validate_unique is not models.Model.validate_unique
        or any(getattr(each, name) for each in model._meta.fields for name in _UNIQUE_FOR)
        or not all(_is_plain(rule) for meta in metas for rule in meta.constraints)
    )


def _is_plain(rule: models.BaseConstraint) -> bool:
    if isinstance(rule, models.UniqueConstraint):
        return all(re.match("name|fields|violation", option) for option in rule.deconstruct()[2])
    return isinstance(rule, models.CheckConstraint)


def _created(load: Load, batch: list[Entry]) -> bool:
    rows = load.model._base_manager.using(load.database)
    try:
        with transaction.atomic(using=load.database):
            rows.bulk_create([entry.instance for entry in batch])
    except (DatabaseError, OverflowError):
        return False  # Saving them one by one will tell which it was.
    return True


def _save_one(load: Load, entry: Entry, *, check_first: bool) -> None:
    if len(load.log.problems) >= MOST_PROBLEMS:
        load.log.stop_on_problems(Problem("The rows after these were not tried."))
    if check_first and _breaks_a_rule(load, entry, exclude=load.absent):
        return
    # Or a primary key that the table has already would overwrite that row, or its parent.
    force_insert = (models.Model,) if entry.is_new else False
    try:
        with transaction.atomic(using=load.database):
            entry.instance.save(using=load.database, force_insert=force_insert)
    except ValidationError as error:
        load.invalid(entry, error)
    except (DatabaseError, OverflowError) as error:
        if not _breaks_a_rule(load, entry, exclude=()):
            cause = str(error).partition("\n")[0]
            load.problem(entry, NON_FIELD_ERRORS, f"The database refused the row: {cause}")
    require_columns(load, [entry])


def _breaks_a_rule(load: Load, entry: Entry, exclude: Collection[str]) -> bool:
    """The file's earlier rows are in the table by now, so they count."""
    try:
        entry.instance.validate_unique(set(exclude))
        entry.instance.validate_constraints(set(exclude))
    except ValidationError as error:
        load.invalid(entry, error)
        codes = {each.code for errors in error.update_error_dict({}).values() for each in errors}
        if codes & {"unique", "unique_together"}:
            load.log.problems[-1] = load.log.problems[-1]._replace(option="key")
        return True
    return False
