"""How the download writes a header and a value, and how the upload knows them again."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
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
from geonearby.forms._maps import drawable
from geonearby.loading._interface import plain, read_text, text_cell

MAX_CHARACTERS = 32_767  # Of a cell.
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
    return str(value).translate(_AS_SPACES)[:MAX_CHARACTERS]


def _label(field: Any, value: object) -> object:
    """The value itself, if its label could mean another choice."""
    label = str(dict(field.flatchoices).get(value, ""))
    others = {str(text) for pair in field.flatchoices if pair[0] != value for text in pair}
    return label if label and label not in others else value


def cells_of(
    values: Mapping[str, Any], targets: Iterable[str], destination: AdminDestination
) -> dict[str, object]:
    """Both by target. What is no position is left out, as the upload would refuse it."""
    point = drawable(*map(values.get, destination.axes)) or (None, None)
    values = {**values, **dict(zip(destination.axes, point, strict=True))}
    return {
        target: cell_of(destination.fields[name], by, values[target])
        for target in targets
        for name, _mark, by in [target.partition("__")]
    }


def text_of(cell: object) -> str:
    """The same for a cell as it is written and as it is read, whatever format it is given."""
    if isinstance(cell, str) and isinstance(cell := text_cell(cell), str):
        return cell
    try:
        return "" if cell is None else read_text(cell, as_shown=False)
    except ValueError:
        return repr(cell) if isinstance(cell, float) else "#"  # The latter is a cell's error.
