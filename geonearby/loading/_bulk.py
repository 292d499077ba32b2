"""Writes many rows at once, for a model that runs no code when it is saved."""

from collections import defaultdict

from django.db import DatabaseError, connections, models, transaction
from django.db.models import signals

from geonearby.loading._2_match import Field
from geonearby.loading._load import Entry, Load
from geonearby.loading._rules import has_rules_in_python

# By which a field puts SQL round its value, before Django 6.1 and since.
_WRAPPERS = ("get_placeholder", "get_placeholder_sql")


def runs_code_on_save(load: Load) -> bool:
    model = load.model
    return (
        load.access.save is not None
        or model.save is not models.Model.save
        or model.save_base is not models.Model.save_base
        or model._meta.order_with_respect_to is not None
        or signals.pre_save.has_listeners(model)
        or signals.post_save.has_listeners(model)
    )


def suits_bulk(load: Load) -> bool:
    tables = {each._meta.concrete_model for each in (load.model, *load.model._meta.all_parents)}
    return len(tables) == 1 and not runs_code_on_save(load) and not has_rules_in_python(load.model)


def write_in_bulk(load: Load, entries: list[Entry]) -> bool:
    """False if nothing was written. Saving the rows one by one will then do it, or tell why not."""
    changed = [entry for entry in entries if not entry.is_new]
    if changed and not _are_plain_updates(load, changed):
        return False
    try:
        with transaction.atomic(using=load.database):
            if changed:
                _update(load, changed)
            load.table.bulk_create([entry.instance for entry in entries if entry.is_new])
    except (DatabaseError, OverflowError):
        return False
    return True


def _are_plain_updates(load: Load, entries: list[Entry]) -> bool:
    """Whether each new value is one parameter, and no field derives its own from the others."""
    names = {name for entry in entries for name in entry.changes}
    values = (new for entry in entries for _, new in entry.changes.values())
    return (
        all(each.pre_save.__module__.startswith("django.") for each in load.fields.values())
        and not any(hasattr(load.fields[name], hook) for name in names for hook in _WRAPPERS)
        and not any(hasattr(value, "resolve_expression") for value in values)
    )


def _update(load: Load, entries: list[Entry]) -> None:
    """Only the columns that change. `bulk_update()` would build a CASE for each, which is slow."""
    rows = load.table.filter(pk__in=[entry.pk for entry in entries]).select_for_update()
    present = set(rows.values_list("pk", flat=True))
    groups = defaultdict(list)
    for entry in entries:
        if entry.pk in present:
            groups[tuple(entry.changes)].append(entry.instance)
        else:
            entry.is_gone = True
    connection, meta = connections[load.database], load.model._meta

    def equalities(fields: list[Field]) -> list[str]:
        return [f"{connection.ops.quote_name(str(each.column))} = %s" for each in fields]

    for names, instances in groups.items():
        fields, keys = _written_with(load, names), list(meta.pk_fields)
        sql = (
            f"UPDATE {connection.ops.quote_name(meta.db_table)} "
            f"SET {', '.join(equalities(fields))} WHERE {' AND '.join(equalities(keys))}"
        )
        parameters = [
            [each.get_db_prep_save(each.pre_save(row, False), connection) for each in fields + keys]
            for row in instances
        ]
        with connection.cursor() as cursor:
            cursor.executemany(sql, parameters)


def _written_with(load: Load, names: tuple[str, ...]) -> list[Field]:
    # Both coordinates or neither, lest one be the file's and one another writer's.
    moves = any(each.name in names for each in load.coordinates)
    return [
        each
        for name, each in load.fields.items()
        if name in names or getattr(each, "auto_now", False) or (moves and each in load.coordinates)
    ]
