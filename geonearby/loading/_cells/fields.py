"""The reader for each kind of field."""

import json
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import models, router
from django.forms.utils import from_current_timezone
from django.utils import timezone

from geonearby.loading._cells.dates import DateReader, read_time
from geonearby.loading._cells.numbers import NumberReader
from geonearby.loading._cells.text import read_text
from geonearby.loading._columns import Column, Field
from geonearby.loading._problems import listed, quoted

Reader = Callable[[object], object]

# Excel writes TRUE and FALSE to a CSV in its own language.
_YES = ("true", "t", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero")
_NO = ("false", "f", "no", "n", "0", "falsch", "nein", "faux", "non", "falso")


class Spelling(NamedTuple):
    """How the file writes numbers and dates, as far as the options and its coordinates say."""

    decimal_mark: str | None
    date_format: str | None
    coordinate_marks: set[str]


def reader_for(column: Column, cells: list[object], spelling: Spelling) -> Reader:
    if column.field.is_relation or column.related_by:
        return _relation_reader(column.field, column.related_by)
    read = _plain_reader(column.field, cells, spelling)
    return _choice_reader(column.field, read) if column.field.choices else read


def _plain_reader(field: Field, cells: list[object], spelling: Spelling) -> Reader:
    if isinstance(field, models.IntegerField | models.FloatField | models.DecimalField):
        number = NumberReader(
            cells,
            whole=isinstance(field, models.IntegerField),
            given_mark=spelling.decimal_mark,
            marks_nearby=spelling.coordinate_marks,
        )
        if isinstance(field, models.DecimalField):
            return lambda cell: _without_spare_zeros(number(_as_shown(cell)))
        return lambda cell: field.to_python(number(cell))
    if isinstance(field, models.DateField):
        moment = DateReader(cells, spelling.date_format)
        finish = _in_time_zone if isinstance(field, models.DateTimeField) else _day
        return lambda cell: finish(moment(cell))
    if isinstance(field, models.TimeField):
        return read_time
    if isinstance(field, models.BooleanField):
        return _read_boolean
    if isinstance(field, models.JSONField):
        return _read_json
    return lambda cell: field.to_python(read_text(cell))


def _relation_reader(field: Field, by: str) -> Reader:
    """The key of the row that a cell names, by that key or by another of the row's fields."""
    others = field.remote_field.model._meta.fields if field.remote_field else ()
    if not isinstance(field, models.ForeignKey) or by not in ["", *(f.name for f in others)]:
        raise CommandError(f"{field.name} is no foreign key to a model with a field {by}.")
    model, key = field.remote_field.model, field.target_field.name
    rows = model._base_manager.using(router.db_for_write(field.model))
    keys = rows.complex_filter(field.get_limit_choices_to()).values_list(key, flat=True).distinct()

    @cache
    def find(text: str) -> list[object]:
        try:
            return list(keys.filter(**{by or key: text}).order_by()[:2])
        except (ValueError, ValidationError):
            return []

    def read_relation(cell: object) -> object:
        found = find(read_text(cell))
        if len(found) == 1:
            return found[0]
        raise ValueError(
            f"{'More than one' if found else 'No'} {model._meta.verbose_name} has the {by or key} "
            f"{quoted(cell)}. To look by another field, such as a name, "
            f'pass --column "HEADER={field.name}__FIELD".'
        )

    return read_relation


def _choice_reader(field: Field, read: Reader) -> Reader:
    """A choice's value or its label. An exact value wins, then any case."""
    choices = {str(value): value for value, _ in field.flatchoices}
    folded = {str(label).casefold(): value for value, label in field.flatchoices}
    folded |= {text.casefold(): value for text, value in choices.items()}

    def read_choice(cell: object) -> object:
        text = read_text(cell)
        if text.casefold() in folded:
            return choices.get(text, folded[text.casefold()])
        try:
            return read(cell)  # Such as "2.0" for 2. The model's validation has the last word.
        except ValueError:
            raise ValueError(f"{quoted(text)} is not one of {listed([*choices])}.") from None

    return read_choice


def _as_shown(cell: object) -> object:
    """A spreadsheet shows 15 digits, so its 0.1 + 0.2 is 0.3."""
    return float(f"{cell:.15g}") if isinstance(cell, float) else cell


def _without_spare_zeros(number: Decimal | int) -> Decimal:
    """Django counts the zeros of 1.500 against a field's decimal places."""
    text = f"{number:f}"
    return Decimal(text.rstrip("0") if "." in text else text)


def _in_time_zone(moment: datetime) -> datetime:
    if timezone.is_aware(moment):
        return moment if settings.USE_TZ else timezone.make_naive(moment)
    return from_current_timezone(moment)


def _day(moment: datetime) -> date:
    if moment.time() != time():
        raise ValueError(f"{quoted(moment)} has a time of day, and the field holds only a date.")
    return moment.date()


def _read_boolean(cell: object) -> bool:
    word = read_text(cell).casefold()
    if word not in _YES + _NO:
        raise ValueError(f"{quoted(cell)} is neither yes nor no, true nor false, 1 nor 0.")
    return word in _YES


def _read_json(cell: object) -> object:
    if not isinstance(cell, str) or not cell.startswith(("{", "[", '"')):
        return cell
    try:
        return json.loads(cell)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{quoted(cell)} is not valid JSON: {error}.") from None
