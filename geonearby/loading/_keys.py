"""Which stored row an entry updates, by `--key`."""

from collections import defaultdict

from django.db import models

from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import quoted

_BATCH = 500

Key = tuple[object, ...]


def attach_instances(load: Load, entries: list[Entry]) -> None:
    """Gives each entry the stored row of its key with the file's values set, or a new row."""
    stored = _stored_rows(load, entries) if load.layout.key else {}
    first_lines: dict[Key, int] = {}
    for entry in entries:
        key = tuple(entry.values.get(each.attname) for each in load.layout.key)
        matches = list(stored.get(key, {}).values())
        if key and (cause := _fault(load, entry, key, len(matches), first_lines)):
            load.problem(entry, load.layout.key[0].name, cause)
            entry.unread += tuple(each.name for each in load.layout.key)
        if matches:
            entry.instance, entry.is_new = matches[0], False
            _update(load, entry)
        else:
            entry.instance, entry.is_new = load.model(**entry.values), True


def _stored_rows(load: Load, entries: list[Entry]) -> dict[Key, dict[object, models.Model]]:
    # The base manager, so that a row which the default one hides is not added a second time.
    rows = load.model._base_manager.using(load.database)
    names = [each.attname for each in load.layout.key]
    firsts = list({entry.values.get(names[0]) for entry in entries} - {None, ""})
    stored: dict[Key, dict[object, models.Model]] = defaultdict(dict)
    for start in range(0, len(firsts), _BATCH):
        for row in rows.filter(**{f"{names[0]}__in": firsts[start : start + _BATCH]}):
            # By primary key, since a collation may return one row to several batches.
            stored[tuple(getattr(row, name) for name in names)][row.pk] = row
    return stored


def _fault(load: Load, entry: Entry, key: Key, matches: int, first_lines: dict[Key, int]) -> str:
    is_automatic = any(isinstance(each, models.AutoField) for each in load.layout.key)
    if any(each.name in entry.unread for each in load.layout.key):
        return ""  # Its cell is reported already.
    if None in key or "" in key:
        return "" if is_automatic else "The key is empty."
    if (first := first_lines.setdefault(key, entry.line)) != entry.line:
        return f"The key is the same as in {load.log.row_word} {first}."
    if is_automatic and not matches:
        return "No row of the table has this key. To add a row, leave the cell empty."
    return f"{matches} rows of the table have this key." if matches > 1 else ""


def _update(load: Load, entry: Entry) -> None:
    for name, value in entry.values.items():
        if (stored := getattr(entry.instance, name)) == value:
            continue
        meta = load.model._meta
        if any(f.attname == name and (f.primary_key or f in meta.pk_fields) for f in meta.fields):
            # Saving would copy the row, or overwrite another.
            load.problem(entry, name, f"The primary key {quoted(stored)} can't be changed.")
        setattr(entry.instance, name, value)
        entry.changed = True
