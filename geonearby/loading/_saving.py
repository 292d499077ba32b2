"""Writes the entries. The database judges, and each refusal is traced to its line."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import DatabaseError, DataError, IntegrityError, connections, models, transaction
from django.utils.translation import gettext as _

from geonearby.loading._bulk import suits_bulk, write_in_bulk
from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import MOST_PROBLEMS, LoadError, Problem
from geonearby.loading._rules import breaks_a_rule, has_rules_in_python
from geonearby.loading._validation import check, prepare, require_columns

_CANNOT_ROLL_BACK = """
    SELECT 1 FROM information_schema.tables t JOIN information_schema.engines e USING (engine)
    WHERE t.table_schema = DATABASE() AND t.table_name = %s AND e.transactions <> 'YES'
"""


def check_table(load: Load) -> None:
    """Before the slow steps, and so that a missing table is not blamed on each row."""
    try:
        list(load.table[:1])
    except DatabaseError as error:
        cause = _("Can't read the table of %(model)s. Have you run migrate? %(error)s")
        raise LoadError(
            Problem(cause % {"model": load.model._meta.label, "error": error})
        ) from error
    for model in (load.model, *load.model._meta.all_parents):
        require_rollback(load, model)


def require_rollback(load: Load, model: type[models.Model]) -> None:
    connection = connections[load.database]
    can = connection.features.supports_transactions
    if can and connection.vendor == "mysql":  # There Django speaks only of the default engine.
        with connection.cursor() as cursor:
            cursor.execute(_CANNOT_ROLL_BACK, [model._meta.db_table])
            can = cursor.fetchone() is None
    if not can:
        cause = _("The table %(table)s can't undo a failed load. On MySQL and MariaDB, use InnoDB.")
        raise LoadError(Problem(cause % {"table": model._meta.db_table}))


def to_write(load: Load, entries: list[Entry]) -> list[Entry]:
    return [e for e in entries if (e.is_new or e.changed) and not (e.is_gone or load.is_bad(e))]


def write(load: Load, batch: list[Entry]) -> None:
    """Entries that are saved one by one must have been through `check()`."""
    if suits_bulk(load):
        check(load, batch)
        if _has_seen_enough(load) or write_in_bulk(load, to_write(load, batch)):
            return
    check_first = has_rules_in_python(load.model) or load.access.save is not None
    for entry in to_write(load, batch):
        if _has_seen_enough(load):
            load.log.stop_on_problems(Problem(_("The rows after these were not tried.")))
        _write_one(load, entry, check_first=check_first)


def _has_seen_enough(load: Load) -> bool:
    return len(load.log.problems) >= MOST_PROBLEMS and not load.options.skip_bad_rows


def _write_one(load: Load, entry: Entry, *, check_first: bool) -> None:
    """`save()` writes every column, so the row is read afresh, under a lock."""
    locked = load.table.select_related(None).select_for_update()
    prepare(load, entry, None if entry.is_new else locked.filter(pk=entry.pk).first())
    if not to_write(load, [entry]) or (check_first and breaks_a_rule(load, entry, load.absent)):
        return
    try:
        with transaction.atomic(using=load.database):
            _save(load, entry)
    except ValidationError as error:
        load.invalid(entry, error)
    except (DatabaseError, OverflowError) as error:
        if not breaks_a_rule(load, entry, exclude=()):
            if not isinstance(error, IntegrityError | DataError | OverflowError):
                raise  # A deadlock or a lost connection is not this row's fault.
            cause = _("The database refused the row: %(error)s")
            load.problem(entry, NON_FIELD_ERRORS, cause % {"error": str(error).partition("\n")[0]})
    if entry.is_new:
        require_columns(load, entry)


def _save(load: Load, entry: Entry) -> None:
    if load.access.save:
        load.access.save(entry.instance, list(load.numbers if entry.is_new else entry.changes))
        return
    keywords: dict[str, Any] = {}
    if entry.is_new:
        # Or a primary key that the table has already would overwrite that row, or its parent.
        keywords["force_insert"] = (models.Model,)
    elif entry.is_hidden and hasattr(load.model, "_safedelete_policy"):
        keywords["keep_deleted"] = True  # Or django-safedelete would bring the row back.
    entry.instance.save(using=load.database, **keywords)
