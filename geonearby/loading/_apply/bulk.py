"""Writes many rows at once, for a model that runs no code when it is saved."""

from collections import defaultdict

from django.db import DatabaseError, connections, transaction

from geonearby.loading._compare.changes import Change
from geonearby.loading._compare.keys import is_same_key
from geonearby.loading._destination import Destination, Field
from geonearby.loading._match import Columns

# By which a field puts SQL round its value, before Django 6.1 and since.
_WRAPPERS = ("get_placeholder", "get_placeholder_sql")


def write_in_bulk(changes: list[Change], columns: Columns) -> bool:
    """False if nothing was written. Saving the rows one by one will then do it, or tell why not."""
    destination, updates = columns.destination, [each for each in changes if not each.is_new]
    try:
        with transaction.atomic(using=destination.database):
            if updates:
                if not (_are_plain(updates, destination) and _lock_unaltered(updates, columns)):
                    return False
                _update(updates, destination)
            destination.table.bulk_create(
                [destination.model(*each.added) for each in changes if each.is_new]
            )
    except (DatabaseError, OverflowError):
        return False
    return True


def _are_plain(updates: list[Change], destination: Destination) -> bool:
    """Whether each new value is one parameter, and no field derives its own from the others."""
    fields = destination.model._meta.fields
    names = {name for each in updates for name in each.edits}
    values = (new for each in updates for _old, new in each.edits.values())
    return (
        all(each.pre_save.__module__.startswith("django.") for each in fields)
        and not any(hasattr(f, hook) for f in fields if f.attname in names for hook in _WRAPPERS)
        and not any(hasattr(value, "resolve_expression") for value in values)
    )


def _lock_unaltered(updates: list[Change], columns: Columns) -> bool:
    """Locks the rows. False if one has been deleted, hidden or renamed since it was compared."""
    names = [each.attname for each in columns.key]
    rows = columns.destination.table.filter(pk__in=[each.pk for each in updates])
    keys = {pk: key for pk, *key in rows.select_for_update().values_list("pk", *names)}
    return columns.destination.shows([*keys]) and all(
        pk in keys and (not record.line or is_same_key(keys[pk], [*map(record.values.get, names)]))
        for record, pk, *_rest in updates
    )


def _update(updates: list[Change], destination: Destination) -> None:
    """Only the columns that change. `bulk_update()` would build a CASE for each, which is slow."""
    connection, meta = connections[destination.database], destination.model._meta
    stamped = [each for each in meta.fields if getattr(each, "auto_now", False)]
    stamps = {each.attname: each.pre_save(destination.model(), False) for each in stamped}
    groups = defaultdict(list)
    for change in updates:
        edits = {name: new for name, (_old, new) in change.edits.items()} | stamps
        pk = change.pk if isinstance(change.pk, tuple) else (change.pk,)
        groups[tuple(edits)].append((*edits.values(), *pk))

    def equalities(fields: list[Field]) -> list[str]:
        return [f"{connection.ops.quote_name(str(each.column))} = %s" for each in fields]

    by_attname = {each.attname: each for each in meta.fields}
    for names, rows in groups.items():
        fields, keys = [by_attname[name] for name in names], list(meta.pk_fields)
        sql = (
            f"UPDATE {connection.ops.quote_name(meta.db_table)} "
            f"SET {', '.join(equalities(fields))} WHERE {' AND '.join(equalities(keys))}"
        )
        parameters = [
            [
                f.get_db_prep_save(value, connection)
                for f, value in zip(fields + keys, row, strict=True)
            ]
            for row in rows
        ]
        with connection.cursor() as cursor:
            cursor.executemany(sql, parameters)
