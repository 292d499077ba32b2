"""How the download writes a header and a value, and how the upload knows them again."""

import json
from collections import Counter
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.duration import duration_iso_string
from django.utils.text import capfirst
from django.utils.translation import gettext

from geonearby.admin._upload.choices import targets_of
from geonearby.admin._upload.destination import AdminDestination
from geonearby.loading._interface import Columns, Stored, Table, plain, text_cell

_MAX_CHARACTERS = 32_767  # Of a cell.
_CONTROLS = {*range(0x20), *range(0x7F, 0xA0), 0xFFFE, 0xFFFF} - {*b"\t\n\r"}
_AS_SPACES = dict.fromkeys(_CONTROLS, " ")


def headers_of(destination: AdminDestination) -> dict[str, str]:
    """By target. The primary key's is one that no other sheet has, so it can be trusted."""
    meta, headers = destination.model._meta, {}
    uses = Counter(plain(each.verbose_name) for each in meta.fields)
    for target, label in targets_of(destination).items():
        if field := destination.fields.get(target.partition("__")[0]):
            headers[target] = (
                label if uses[plain(field.verbose_name)] == 1 else f"{label} ({target})"
            )
            if field.primary_key and target == field.name:
                words = {"model": capfirst(meta.verbose_name), "field": field.verbose_name}
                headers[target] = gettext("%(model)s: %(field)s (do not change)") % words
    return headers


def cell_of(field: Any, by: str, value: Any) -> object:
    """A number, a date or the like if a spreadsheet holds it exactly, and otherwise text."""
    if value is None:
        return None
    if field.choices and not by:
        value = _label(field, value)
    elif isinstance(field, models.JSONField) and not isinstance(value, int | float):
        value = json.dumps(value, ensure_ascii=False, cls=field.encoder)
    match value:
        case bool():
            return value
        case int() | float() | Decimal():
            exact = Decimal(str(value))
            if exact.is_finite() and abs(exact) < 10**15 and Decimal(f"{exact:.15g}") == exact:
                return value if isinstance(value, int) else float(value)
            return f"{exact:f}"
        case datetime() if 1900 < value.year < 9999:
            local = timezone.localtime(value) if value.tzinfo else value
            comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
            return str(local) if comes_twice or local.microsecond else local.replace(tzinfo=None)
        case date() if 1900 < value.year < 9999:
            return value
        case time() if not value.microsecond:
            return value
        case timedelta():
            fits = 0 <= value.days < 10_000 and not value.microseconds
            return value if fits else duration_iso_string(value)
    return str(value).translate(_AS_SPACES)[:_MAX_CHARACTERS]


def _label(field: Any, value: object) -> object:
    """The value itself, if its label could mean another choice."""
    label = str(dict(field.flatchoices).get(value, ""))
    others = {str(text) for pair in field.flatchoices if pair[0] != value for text in pair}
    return label if label and label not in others else value


def with_stored_values(table: Table, columns: Columns) -> Table:
    """A cell that is as the download writes it for its row stands for the stored value.

    So it changes nothing even where no cell can spell that value, or the loader would refuse it.
    """
    destination: Any = columns.destination
    key = [each for each in columns.plain if each.field in columns.key]
    if not key or not destination.admin.nearby_download:
        return table
    wanted = {tuple(row.cells.get(each.number) for each in key) for row in table.rows}
    shown = {each.number: columns.targets[each.number] for each in columns.plain}
    names = {*shown.values(), *(each.field.attname for each in columns.plain), "pk"}
    found: dict[tuple[object, ...], dict[object, Any]] = {}

    def written(values: Any, number: int, field: Any, by: str) -> object:
        return _as_read(cell_of(field, by, values[shown[number]]))

    for values in destination.rows.values(*names):
        if (cells := tuple(written(values, *each) for each in key)) in wanted and None not in cells:
            found.setdefault(cells, {})[values["pk"]] = values
    rows = []
    for row in table.rows:
        matches = found.get(tuple(row.cells.get(each.number) for each in key), {})
        untouched = {
            each.number: Stored(values[each.field.attname])
            for values in (matches.values() if len(matches) == 1 else ())
            for each in columns.plain
            if row.cells.get(each.number) == written(values, *each)
        }
        rows.append(row._replace(cells={**row.cells, **untouched}))
    return table._replace(rows=rows)


def _as_read(cell: object) -> object:
    if isinstance(cell, str):
        return text_cell(cell)
    return datetime.combine(cell, time()) if type(cell) is date else cell
