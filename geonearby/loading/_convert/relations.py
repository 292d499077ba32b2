"""The row that a foreign key's cell names, by that key or by another of the row's fields."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from geonearby.loading._convert.text import read_text
from geonearby.loading._destination import Rows
from geonearby.loading._match import Column, Columns
from geonearby.loading._problems import CellError, DoubtfulCellError, about


class Naming(NamedTuple):
    by: str
    text: str


class HiddenRowError(DoubtfulCellError):
    """A cell that names a hidden related row, and so may only repeat what its row has stored."""


def rows_named(rows: Rows, naming: Naming) -> list[models.Model]:
    """At most two."""
    try:
        rows = rows.filter(**{naming.by: naming.text}).order_by()
        first = list(rows[:1])
    except (ValueError, ValidationError):
        return []
    return first and [*first, *rows.exclude(pk=first[0].pk)[:1]]  # A join may repeat a row.


def relation_reader(column: Column, columns: Columns) -> Callable[[object], object]:
    _number, field, by = column
    others = field.remote_field.model._meta.fields if field.remote_field else ()
    texts = [each.name for each in others if isinstance(each, models.CharField)]
    likely = tuple(f"{field.name}__{name}" for name in (["name"] if "name" in texts else texts[:1]))
    if not isinstance(field, models.ForeignKey) or by not in ["", *(f.name for f in others)]:
        cause = _("%(field)s is no foreign key to a model with a field %(other)s.")
        cause %= {"field": field.name, "other": by}
        raise CellError(cause, "column", likely or (field.name,))
    meta, key, destination = field.remote_field.model._meta, field.target_field, columns.destination
    read = partial(read_text, as_shown=(by or key.name) in texts)
    if destination.names_related_rows and field not in columns.key:
        return lambda cell: Naming(by or key.name, read(cell))
    choices, in_use = destination.related_rows(field), destination.related_rows_in_use(field)
    find = cache(lambda rows, text: rows_named(rows, Naming(by or key.name, text)))

    def read_relation(cell: object) -> object:
        found = find(choices, read(cell))
        if len(found) == 1:
            return getattr(found[0], key.attname)
        if found:
            cause = _("%(model)s: more than one row has %(cell)s in the field %(field)s.")
        else:
            cause = _("%(model)s: no row has %(cell)s in the field %(field)s.")
        cause = about(cell, cause, model=capfirst(meta.verbose_name), field=by or key.name)
        if not found and len(hidden := find(in_use, read(cell))) == 1:
            raise HiddenRowError(cause, getattr(hidden[0], key.attname))
        if by or read(cell).isdecimal():
            raise ValueError(cause)
        raise CellError(cause, "column", likely)

    return read_relation
