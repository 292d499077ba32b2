"""A table's rows to validated instances, none of them saved yet."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.db import models

from geonearby.geometry import Point
from geonearby.management._cells.fields import Reader, Spelling, reader_for
from geonearby.management._cells.numbers import decimal_marks
from geonearby.management._cells.positions import PositionError, read_position
from geonearby.management._cells.text import read_text
from geonearby.management._columns import Field, Layout
from geonearby.management._files.table import Row, Unreadable
from geonearby.management._report import Report, quoted
from geonearby.query._interface import coordinate_names

_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)


@dataclass(slots=True)
class Entry:
    """A row on its way into the table."""

    line: int
    values: dict[str, object] = field(default_factory=dict)  # By attname.
    point: Point | None = None
    address: str = ""
    unread: tuple[str, ...] = ()  # The fields whose cells were refused.
    is_new: bool = True
    changed: bool = False
    instance: models.Model = field(init=False)


class Load:
    """What every step needs to know."""

    def __init__(
        self, model: type[models.Model], database: str, layout: Layout, report: Report
    ) -> None:
        self.model = model
        self.database = database
        self.layout = layout
        self.report = report
        self.has_clashes = False  # Whether a new row has broken a rule of uniqueness.
        fields = {each.name: each for each in model._meta.fields}
        self.coordinates: list[Field] = [fields[name] for name in coordinate_names(model)]
        # The column of each field that the file fills.
        self.numbers = {column.field.name: column.number for column in layout.columns}
        places = layout.position or layout.address
        self.numbers[self.coordinates[0].name] = places[0]
        self.numbers[self.coordinates[1].name] = places[-1]

    def problem(self, entry: Entry, field_name: str, cause: str) -> None:
        if field_name in self.numbers:
            self.report.problem(entry.line, self.layout.label(self.numbers[field_name]), cause)
        else:
            about = "" if field_name == NON_FIELD_ERRORS else f"{field_name}: "
            self.report.problem(entry.line, "", about + cause)

    def invalid(self, entry: Entry, error: ValidationError) -> None:
        for name, messages in ValidationError(error.update_error_dict({})).message_dict.items():
            self.problem(entry, name, " ".join(messages))

    def has_position(self, entry: Entry) -> bool:
        return all(
            getattr(entry.instance, each.attname) not in (None, "") for each in self.coordinates
        )

    def coordinate_values(self, point: Point | None) -> dict[str, object]:
        return {
            each.attname: _empty(each) if point is None else _rounded(point[axis], each)
            for axis, each in enumerate(self.coordinates)
        }


def read_entries(
    load: Load, rows: list[Row], decimal_mark: str | None, date_format: str | None
) -> list[Entry]:
    layout = load.layout
    pair = layout.position if len(layout.position) == 2 else []
    marks = decimal_marks(row.cells[number] for row in rows[:1000] for number in pair)
    spelling = Spelling(decimal_mark, date_format, marks)
    readers = [
        reader_for(column, [row.cells[column.number] for row in rows], spelling, load.database)
        for column in layout.columns
    ]
    entries = [_entry(load, row, readers) for row in load.report.progress("Reading", rows)]
    if rows and _is_a_total(rows[-1], entries):
        load.report.problem(rows[-1].line, "", "This looks like a row of totals. Delete it.")
    return entries


def _entry(load: Load, row: Row, readers: list[Reader]) -> Entry:
    entry, layout = Entry(row.line), load.layout
    for column, read in zip(layout.columns, readers, strict=True):
        cell, target = row.cells[column.number], column.field
        try:
            if cell is not None:
                entry.values[target.attname] = read(_readable(cell))
            elif not has_default(target):
                entry.values[target.attname] = _empty(target)
        except (ValueError, ValidationError, OverflowError) as error:
            cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            load.problem(entry, target.name, cause)
            entry.unread += (target.name,)
    try:
        entry.point = read_position(row.cells, layout)
        if entry.point:
            entry.values |= load.coordinate_values(entry.point)
        else:
            entry.address = _address(row, layout)
    except PositionError as error:
        load.report.problem(row.line, layout.label(error.column), str(error))
        entry.unread += tuple(each.name for each in load.coordinates)
    return entry


def _readable(cell: object) -> object:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    return cell


def _address(row: Row, layout: Layout) -> str:
    parts = []
    for number in layout.address:
        try:
            if row.cells[number] is not None:
                parts += read_text(_readable(row.cells[number])).splitlines()
        except ValueError as error:
            raise PositionError(number, str(error)) from None
    return ", ".join(filter(None, (part.strip(" ,") for part in parts)))


def has_default(target: Field) -> bool:
    return target.has_default() or target.db_default is not models.NOT_PROVIDED


def _empty(target: Field) -> object:
    return "" if target.empty_strings_allowed and not target.null else None


def _rounded(degrees: float, target: Field) -> object:
    if isinstance(target, models.DecimalField):
        return Decimal(f"{Decimal(repr(degrees)):.{target.decimal_places}f}")
    return round(degrees) if isinstance(target, models.IntegerField) else target.to_python(degrees)


def _is_a_total(last: Row, entries: list[Entry]) -> bool:
    """Total is a chain of petrol stations too, so the name alone is not enough."""
    first = next((cell for cell in last.cells if cell is not None), "")
    if not _TOTAL.fullmatch(str(first)):
        return False
    lats = [entry.point.lat for entry in entries[:-1] if entry.point]
    if entries[-1].point is None:
        return not entries[-1].address or entries[-1].address == first
    return math.isclose(entries[-1].point.lat, sum(lats), abs_tol=1e-4)


def require_columns(load: Load) -> None:
    """For a file that adds rows: one message, where validation would give one a row."""
    missing = [
        each.name
        for each in load.model._meta.fields
        if each.editable
        and not (each.blank or each.auto_created or has_default(each) or each.name in load.numbers)
        and not (each.remote_field and each.remote_field.parent_link)
    ]
    if missing:
        raise CommandError(
            f"No column fills the required field {missing[0]}. Add one, or name it with --column "
            f'"HEADER={missing[0]}". The headers are {", ".join(map(quoted, load.layout.headers))}.'
        )


def validate(load: Load, entries: list[Entry]) -> None:
    """As a ModelForm of the file's columns would, but for the checks that need a query."""
    relations = [column.field for column in load.layout.columns if column.field.is_relation]
    absent = {each.name for each in load.model._meta.fields if each.name not in load.numbers}
    for entry in load.report.progress("Checking", entries):
        # A foreign key's reader has found its row, which validation would look for again.
        found = {
            each.name for each in relations if getattr(entry.instance, each.attname) is not None
        }
        try:
            entry.instance.clean_fields(exclude=absent.union(found, entry.unread))
            if not entry.unread:
                entry.instance.clean()
        except ValidationError as error:
            load.invalid(entry, error)
