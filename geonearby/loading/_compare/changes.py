"""What one record does to one row."""

from collections.abc import Mapping
from copy import deepcopy
from types import MappingProxyType
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._compare.keys import without_key
from geonearby.loading._compare.saver import Saver
from geonearby.loading._convert import Record
from geonearby.loading._destination import Field
from geonearby.loading._match import Columns
from geonearby.loading._problems import quoted

Edits = Mapping[str, tuple[object, object]]  # The old and the new value, by attname.

_NO_EDITS: Edits = MappingProxyType({})


class Change(NamedTuple):
    """Plain values, which take a fraction of an instance's memory."""

    record: Record
    pk: object  # Of the stored row, or None for a new one.
    is_placed: bool  # Whether the row ends with a position, the file's or its own.
    added: tuple[object, ...] = ()  # A new row, as the arguments of its model.
    edits: Edits = _NO_EDITS  # With whatever the saver has derived.
    uncleared: tuple[str, ...] = ()  # The fields whose values stay, though their cells are empty.

    @property
    def is_new(self) -> bool:
        return self.pk is None


def change_of(
    record: Record, pk: object, stored: models.Model | None, columns: Columns, saver: Saver
) -> Change | None:
    """None if the row with that primary key is gone. Raises ValidationError."""
    destination, fields = columns.destination, columns.destination.model._meta.concrete_fields
    for field, cause in record.hidden:
        if getattr(stored, field.attname, None) != record.values[field.attname]:
            raise ValidationError({field.name: cause})
    if pk is None:
        if not (draft := saver.validate(record, None, columns)):
            return Change(record, None, is_placed=False)
        if not saver.runs_code:
            require_primary_key(draft.row)
        values = vars(draft.row)
        added = tuple([values.get(each.attname, models.DEFERRED) for each in fields])
        return Change(record, None, _is_placed(draft.row, columns), added)
    if stored is None or not (edit := without_key(record, stored, columns)):
        return None
    # From `vars()`, as a field's descriptor may run a query, or wrap its value.
    before = {n: deepcopy(v) if isinstance(v, (dict, list)) else v for n, v in vars(stored).items()}
    uncleared = tuple([name for name in record.blank if _is_set(stored, destination.fields[name])])
    if not (draft := saver.validate(edit, stored, columns)):
        return Change(record, pk, _is_placed(stored, columns), uncleared=uncleared)
    after = vars(draft.row)
    edits = {
        name: (before.get(name), after[name])
        for name in destination.attnames
        if name in after
        and after[name] is not before.get(name)
        and differs(before.get(name), after[name])
    }
    for each in destination.primary_keys:
        if each.attname in edits:  # Saving would copy the row, or overwrite another.
            cause = _("The primary key %(value)s can't be changed.")
            raise ValidationError({each.name: cause % {"value": quoted(before[each.attname])}})
    lat, lon = destination.axes
    if (lat in edits) != (lon in edits):  # A position is one value.
        edits |= {name: (before.get(name), after[name]) for name in destination.axes}
    return Change(record, pk, _is_placed(draft.row, columns), edits=edits, uncleared=uncleared)


def differs(old: Any, new: Any) -> bool:
    """Python takes 1 for True, and JSON does not."""
    if old != new:
        return True
    if isinstance(old, dict):
        return any(differs(old[key], new[key]) for key in old)
    if isinstance(old, list):
        return any(map(differs, old, new))
    return isinstance(old, bool) != isinstance(new, bool)


def require_primary_key(row: models.Model) -> None:
    if row.pk == "":
        cause = _("A new row needs this field, as it is the primary key.")
        raise ValidationError({row._meta.pk.name: cause})


def _is_set(row: models.Model, field: Field) -> bool:
    """To something else than an empty cell gives a new row."""
    return getattr(row, field.attname) not in (None, "", field.get_default(), field.db_default)


def _is_placed(row: models.Model, columns: Columns) -> bool:
    lat, lon = columns.destination.axes
    return getattr(row, lat) not in (None, "") and getattr(row, lon) not in (None, "")
