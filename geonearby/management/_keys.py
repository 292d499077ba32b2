"""Which rows are the same row: within the file, and between the file and the table."""

from collections import defaultdict

from django.core.management import CommandError
from django.db import models

from geonearby.management._columns import Field, column_named, plain_name
from geonearby.management._entries import Entry, Load
from geonearby.management._report import quoted

_BATCH = 500


def key_fields(load: Load, names: list[str]) -> list[Field]:
    """A key is named by its header, or by the field that it fills."""
    fields = []
    for name in names:
        named = [
            each for each in load.layout.columns if plain_name(each.field.name) == plain_name(name)
        ]
        if not named or name in load.layout.headers:
            number = column_named(name, load.layout.headers, "--key")
            named = [each for each in load.layout.columns if each.number == number]
        if not named or isinstance(named[0].field, models.JSONField):
            raise CommandError(
                f"--key: The column {quoted(name)} fills no field that can be a key. "
                f'Name its field with --column "{name}=FIELD".'
            )
        fields.append(named[0].field)
    return fields


def attach_instances(load: Load, entries: list[Entry], key: list[Field]) -> None:
    """Gives each entry the stored row of its key with the file's values set, or a new row."""
    stored = _stored_rows(load, entries, key) if key else {}
    for entry in entries:
        matches = stored.get(_key_of(entry, key), [])
        for each in key:
            is_empty = (
                entry.values.get(each.attname) in (None, "") and each.name not in entry.unread
            )
            if is_empty and not isinstance(each, models.AutoField):
                load.problem(entry, each.name, "The key is empty.")
                entry.unread += (each.name,)
        if len(matches) > 1:
            load.problem(entry, key[0].name, f"{len(matches)} rows of the table have this key.")
        if matches:
            entry.instance, entry.is_new = matches[0], False
            _update(load, entry)
        else:
            entry.instance = load.model(**entry.values)
            entry.instance._state.db = load.database  # Where the model's own checks will look.


def _key_of(entry: Entry, key: list[Field]) -> tuple[object, ...]:
    return tuple(entry.values.get(each.attname) for each in key)


def _stored_rows(
    load: Load, entries: list[Entry], key: list[Field]
) -> dict[tuple[object, ...], list[models.Model]]:
    # The base manager, so that a row which the default one hides is not added a second time.
    rows = load.model._base_manager.using(load.database)
    firsts = list({entry.values.get(key[0].attname) for entry in entries} - {None, ""})
    stored: dict[tuple[object, ...], dict[object, models.Model]] = defaultdict(dict)
    for start in range(0, len(firsts), _BATCH):
        for row in rows.filter(**{f"{key[0].attname}__in": firsts[start : start + _BATCH]}):
            # By primary key, since a collation may return one row to several batches.
            stored[tuple(getattr(row, each.attname) for each in key)][row.pk] = row
    return {values: list(found.values()) for values, found in stored.items()}


def _update(load: Load, entry: Entry) -> None:
    changed = {
        name for name, value in entry.values.items() if getattr(entry.instance, name) != value
    }
    for column in load.layout.columns:
        target = column.field
        if target.attname not in changed:
            continue
        if target.primary_key or target in load.model._meta.pk_fields:
            changed.remove(target.attname)
            if entry.values[target.attname] is not None:
                stored = getattr(entry.instance, target.attname)
                load.problem(
                    entry, target.name, f"The row of this key has the {target.name} {stored}."
                )
        elif entry.address and column.number in load.layout.address:
            entry.values |= load.coordinate_values(None)  # It has moved, so it is geocoded again.
            changed |= {each.attname for each in load.coordinates}
    for name in changed:
        setattr(entry.instance, name, entry.values[name])
    entry.changed = bool(changed)


def refuse_repeats(load: Load, entries: list[Entry], key: list[Field]) -> None:
    """Names both lines of a repeat, which the database's own refusal can't."""
    sets = [tuple(each.name for each in key), *(names for _, names in unique_names(load.model))]
    for owner in (load.model, *load.model._meta.all_parents):
        sets += [tuple(constraint.fields) for constraint in owner._meta.total_unique_constraints]
    for names in dict.fromkeys(sets):
        fields = [each for each in load.model._meta.fields if each.name in names]
        if not names or len(fields) < len(names) or not set(names) <= set(load.numbers):
            continue
        first_lines: dict[object, int] = {}
        for entry in entries:
            values = _key_of(entry, fields)
            if None in values or any(isinstance(value, list | dict) for value in values):
                continue
            first = first_lines.setdefault(values, entry.line)
            if first != entry.line and not set(names) & set(entry.unread):
                load.problem(
                    entry,
                    names[0],
                    f"The same {' and '.join(names)} as {load.report.row_word} {first}: "
                    f"{', '.join(map(quoted, values))}.",
                )


def unique_names(model: type[models.Model]) -> list[tuple[type[models.Model], tuple[str, ...]]]:
    """The sets of fields that are unique other than by a constraint, each with its model."""
    found = []
    for owner in (model, *model._meta.all_parents):
        meta = owner._meta
        sets = [[each.name] for each in meta.local_concrete_fields if each.unique]
        found += [(owner, tuple(names)) for names in (*sets, *meta.unique_together)]
    return found
