"""Which column seems to identify a row, judged by what the table holds already."""

from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models

from geonearby.admin._upload.access import Table
from geonearby.admin._upload.choices import Choices
from geonearby.loading._interface import Entry, batches

_NEARLY_ALL = 0.8


class Overlap(NamedTuple):
    column: int
    stored: int  # How many of the column's values the table has.


def likely_key(table: Table, choices: Choices, entries: list[Entry]) -> Overlap | None:
    """Of the columns that find about the most stored rows: a unique one, a name, or the first."""
    found = []
    for number in choices.targets:
        field = table.fields.get(choices.field_of(number))
        if field is None or not _may_identify(field):
            continue
        values = {entry.values.get(field.attname) for entry in entries} - {None, ""}
        if len(values) >= _NEARLY_ALL * len(entries) and (count := _count(table, field, values)):
            found.append(((not field.unique, field.name not in ("name", "title")), number, count))
    enough = _NEARLY_ALL * max((count for _, _, count in found), default=0)
    return next((Overlap(n, count) for _, n, count in sorted(found) if count >= enough), None)


def _may_identify(field: Any) -> bool:
    # A sheet's own running numbers would match automatic keys, and overwrite other rows.
    if isinstance(field, models.AutoField | models.JSONField):
        return False
    is_text = isinstance(field, models.CharField | models.TextField) and not field.choices
    return bool(field.unique or is_text)


def _count(table: Table, field: Any, values: set[object]) -> int:
    rows = table.rows.order_by().values_list(field.attname, flat=True)
    usable = (each for each in values if _could_be_stored(field, each))
    stored = {
        each for some in batches(usable) for each in rows.filter(**{f"{field.attname}__in": some})
    }
    return len(stored & values)


def _could_be_stored(field: Any, value: object) -> bool:
    """The database may refuse even to compare a NUL, or a number that is too large."""
    try:
        field.run_validators(value)
    except ValidationError:
        return False
    return "\0" not in str(value)
