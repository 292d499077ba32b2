"""Writes every entry or none. The database judges, and each refusal is traced to its line.

This resets sequences as `loaddata` does, through the undocumented `ops.sequence_reset_sql`.
"""

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import DatabaseError, connections, models, router, transaction
from django.db.models import signals

from geonearby.management._entries import Entry, Load
from geonearby.management._keys import unique_names
from geonearby.management._report import MOST_PROBLEMS

_BATCH = 1000


def save(load: Load, entries: list[Entry], *, dry_run: bool) -> None:
    changed = [entry for entry in entries if entry.changed and not entry.is_new]
    numbered = [entry for entry in entries if entry.is_new and _has_a_serial_number(load, entry)]
    others = [entry for entry in entries if entry.is_new and not _has_a_serial_number(load, entry)]
    try:
        with transaction.atomic(using=load.database):
            _write(load, changed, "Updating", in_bulk=False)
            _write(load, numbered, "Adding", in_bulk=_may_bulk_create(load.model))
            if numbered and not load.report.problems and (others or not dry_run):
                _reset_sequences(load)
            _write(load, others, "Adding", in_bulk=_may_bulk_create(load.model))
            _stop_on_problems(load)
            if dry_run:
                connections[load.database].check_constraints([load.model._meta.db_table])
                transaction.set_rollback(True, using=load.database)
    except DatabaseError as error:
        raise CommandError(f"The database refused the rows: {error}") from error


def _stop_on_problems(load: Load, note: str = "") -> None:
    clashes = "To update rows that the table has already, pass --key COLUMN." * load.has_clashes
    load.report.stop_on_problems(f"{note} {clashes}".strip())


def _has_a_serial_number(load: Load, entry: Entry) -> bool:
    return any(
        isinstance(column.field, models.AutoField)
        and entry.values.get(column.field.attname) is not None
        for column in load.layout.columns
    )


def _reset_sequences(load: Load) -> None:
    """Or PostgreSQL would hand out the file's ids again."""
    connection = connections[load.database]
    owners = [load.model, *load.model._meta.all_parents]
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), owners):
            cursor.execute(statement)


def _may_bulk_create(model: type[models.Model]) -> bool:
    """Only where that does all that saving each row would."""
    meta = model._meta
    return not (
        any(parent._meta.concrete_model is not meta.concrete_model for parent in meta.all_parents)
        or meta.order_with_respect_to
        or model.save is not models.Model.save
        or model.save_base is not models.Model.save_base
        or signals.pre_save.has_listeners(model)
        or signals.post_save.has_listeners(model)
        or _has_rules_of_its_own(model)
    )


def _has_rules_of_its_own(model: type[models.Model]) -> bool:
    """Rules that some database does not enforce at once, as MariaDB ignores a condition."""
    return _has_unique_rules_in_python(model) or not all(
        isinstance(constraint, models.CheckConstraint)
        or (
            constraint in owner._meta.total_unique_constraints
            and not any(getattr(constraint, name) for name in ("deferrable", "include"))
            and getattr(constraint, "nulls_distinct", None) is None
        )
        for owner in (model, *model._meta.all_parents)
        for constraint in owner._meta.constraints
    )


def _has_unique_rules_in_python(model: type[models.Model]) -> bool:
    return model.validate_unique is not models.Model.validate_unique or any(
        each.unique_for_date or each.unique_for_month or each.unique_for_year
        for each in model._meta.fields
    )


def _write(load: Load, entries: list[Entry], verb: str, *, in_bulk: bool) -> None:
    check_first = _has_rules_of_its_own(load.model)
    done = 0
    for number, entry in enumerate(load.report.progress(verb, entries)):
        if len(load.report.problems) >= MOST_PROBLEMS:
            _stop_on_problems(load, "The rows after these were not tried.")
        if in_bulk and number % _BATCH == 0 and _created(load, entries[number : number + _BATCH]):
            done = number + _BATCH
        if number >= done:
            _save_one(load, entry, check_first=check_first)


def _created(load: Load, batch: list[Entry]) -> bool:
    try:
        with transaction.atomic(using=load.database):
            load.model._base_manager.using(load.database).bulk_create(
                [each.instance for each in batch]
            )
    except (DatabaseError, OverflowError):
        return False  # Saving them one by one will tell which it was.
    return True


def _save_one(load: Load, entry: Entry, *, check_first: bool) -> None:
    if check_first and _breaks_a_rule(load, entry):
        return
    # Or an id that the table has already would overwrite that row, or its parent.
    force_insert = (models.Model,) if entry.is_new else False
    try:
        with transaction.atomic(using=load.database):
            entry.instance.save(using=load.database, force_insert=force_insert)
    except ValidationError as error:
        load.invalid(entry, error)
    except (DatabaseError, OverflowError) as error:
        if not _breaks_a_rule(load, entry):
            load.problem(
                entry,
                NON_FIELD_ERRORS,
                f"The database refused the row: {str(error).splitlines()[0]}",
            )


def _breaks_a_rule(load: Load, entry: Entry) -> bool:
    """Reports the first one. The file's earlier rows are in the table by now, so they count."""
    instance = entry.instance
    rules: list[tuple[type[models.Model], models.BaseConstraint]] = [
        (owner, models.UniqueConstraint(fields=names, name="unique"))
        for owner, names in unique_names(load.model)
    ]
    rules += [
        (owner, each) for owner, constraints in instance.get_constraints() for each in constraints
    ]
    for owner, rule in rules:
        try:
            with transaction.atomic(using=load.database):
                rule.validate(owner, instance, using=load.database)
        except ValidationError as error:
            load.has_clashes |= entry.is_new and isinstance(rule, models.UniqueConstraint)
            names = getattr(rule, "fields", None) or [NON_FIELD_ERRORS]
            load.problem(entry, names[0], " ".join(error.messages))
            return True
        except DatabaseError:
            continue  # The value is one that the database can't take, as saving it says.
    # validate_unique() can't be told which database to read.
    if _has_unique_rules_in_python(load.model) and router.db_for_read(load.model) == load.database:
        try:
            instance.validate_unique()
        except ValidationError as error:
            load.invalid(entry, error)
            return True
    return False
