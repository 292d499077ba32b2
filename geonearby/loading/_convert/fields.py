"""The reader for each kind of field. Every reader raises ValueError with the cause."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.forms.utils import from_current_timezone
from django.utils import timezone
from django.utils.translation import gettext as _

from geonearby.loading._convert.dates import DateReader, read_duration, read_time
from geonearby.loading._convert.numbers import NumberReader
from geonearby.loading._convert.relations import relation_reader
from geonearby.loading._convert.text import read_text
from geonearby.loading._destination import Field
from geonearby.loading._match import Column, Columns
from geonearby.loading._options import Options
from geonearby.loading._problems import about, listed, load_error, quoted

Reader = Callable[[object], object]

_DECIMAL_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
# Excel writes TRUE and FALSE to a CSV in its own language.
_YES = (
    *("true", "t", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"),
    *("yes", "y", "1", "ja", "oui", "sí", "sì", "sim"),
)
_NO = (
    *("false", "f", "falsch", "faux", "falso", "onwaar"),
    *("no", "n", "0", "nein", "non", "nee", "não"),
)


class Spelling(NamedTuple):
    """How the file writes numbers and dates, as far as the options and its coordinates say."""

    decimal_mark: str | None
    date_format: str | None
    coordinate_marks: set[str]

    @classmethod
    def of(cls, options: Options, coordinate_marks: Iterable[str] = ()) -> "Spelling":
        if options.decimal_mark not in _DECIMAL_MARKS:
            cause = _("%(text)s is no decimal mark.") % {"text": quoted(options.decimal_mark)}
            raise load_error(cause, None, "decimal_mark", ("point", "comma"))
        return cls(_DECIMAL_MARKS[options.decimal_mark], options.date_format, {*coordinate_marks})


def cause_of(error: Exception) -> str:
    return " ".join(error.messages) if isinstance(error, ValidationError) else str(error)


def reader_for(
    column: Column, cells: Iterable[object], spelling: Spelling, columns: Columns
) -> Reader:
    if column.field.is_relation or column.related_by:
        return relation_reader(column, columns)
    read = _plain_reader(column.field, cells, spelling)
    return _choice_reader(column.field, read) if column.field.choices else read


def _plain_reader(field: Field, cells: Iterable[object], spelling: Spelling) -> Reader:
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
        finish = _in_time_zone if isinstance(field, models.DateTimeField) else _day
        return DateReader(cells, spelling.date_format, finish)
    if isinstance(field, models.TimeField):
        return read_time
    if isinstance(field, models.DurationField):
        return read_duration
    if isinstance(field, models.URLField):
        return _read_url
    if isinstance(field, models.BooleanField):
        return _read_boolean
    if isinstance(field, models.JSONField):
        return _read_json
    return lambda cell: field.to_python(read_text(cell))


def _choice_reader(field: Field, read: Reader) -> Reader:
    """A choice's value or its label, as it is spelt or else in any case."""
    exact: dict[str, set[object]] = defaultdict(set)
    folded: dict[str, set[object]] = defaultdict(set)
    for value, label in field.flatchoices:
        for text in str(value), str(label):
            exact[text].add(value)
            folded[text.casefold()].add(value)

    def read_choice(cell: object) -> object:
        text = read_text(cell, as_shown=isinstance(field, models.CharField | models.TextField))
        meanings = exact.get(text) or folded.get(text.casefold(), set())
        if len(meanings) == 1:
            return next(iter(meanings))
        if meanings:
            cause = _("%(cell)s is ambiguous: it is the value or the label of each of %(choices)s.")
            rivals = [
                f"{value}: {label}" for value, label in field.flatchoices if value in meanings
            ]
            raise ValueError(about(text, cause, choices=listed(rivals)))
        try:
            return read(cell)  # Such as "2.0" for 2. The model's validation has the last word.
        except ValueError:
            values = listed([str(value) for value, _label in field.flatchoices])
            cause = about(text, _("%(cell)s is not one of %(choices)s."), choices=values)
            raise ValueError(cause) from None

    return read_choice


def _read_url(cell: object) -> object:
    """As Django's form does, it takes www.example.org."""
    text = read_text(cell)
    return text if "://" in text else forms.URLField(assume_scheme="https").to_python(text)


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
        raise ValueError(
            about(moment, _("%(cell)s has a time of day, and the field holds only a date."))
        )
    return moment.date()


def _read_boolean(cell: object) -> bool:
    word = read_text(cell, as_shown=False).casefold()
    if word not in _YES and word not in _NO:
        raise ValueError(about(cell, _("%(cell)s is neither yes nor no, true nor false, 1 nor 0.")))
    return word in _YES


def _read_json(cell: object) -> object:
    if not isinstance(cell, str) or not cell.startswith(("{", "[", '"')):
        return cell
    try:
        return json.loads(cell)
    except (ValueError, RecursionError) as error:
        cause = about(cell, _("%(cell)s is not valid JSON: %(error)s."), error=error)
        raise ValueError(cause) from None
