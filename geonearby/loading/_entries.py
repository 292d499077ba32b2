"""A table's rows to validated instances, none of them saved yet."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.db import models, router

from geonearby.geometry import Point
from geonearby.loading._cells.fields import Reader, Spelling, reader_for
from geonearby.loading._cells.numbers import decimal_marks
from geonearby.loading._cells.positions import PositionError, read_address, read_position
from geonearby.loading._columns import Field, Layout
from geonearby.loading._files.table import Row, Unreadable
from geonearby.loading._problems import Log, listed
from geonearby.query._interface import coordinate_names

_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)


@dataclass(slots=True)
class Entry:
    """A row on its way into the table."""

    line: int
    values: dict[str, object] = field(default_factory=dict)  # By attname.
    point: Point | None = None
    address: str = ""
    unread: tuple[str, ...] = ()  # The fields whose cells were refused.
    is_new: bool = True
    changed: bool = False  # Whether it updates a stored row.
    instance: models.Model = field(init=False)


class Load:
    """What every step needs to know."""

    def __init__(self, model: type[models.Model], layout: Layout, log: Log) -> None:
        self.model, self.layout, self.log = model, layout, log
        self.database = router.db_for_write(model)
        fields = {each.name: each for each in model._meta.fields}
        lat, lon = coordinate_names(model)
        self.coordinates: list[Field] = [fields[lat], fields[lon]]
        places = layout.position or layout.address
        # The column of each field that the file fills.
        self.numbers = {column.field.name: column.number for column in layout.columns}
        self.numbers |= {lat: places[0], lon: places[-1]}
        self.absent = set(fields) - set(self.numbers)

    def problem(self, entry: Entry, field_name: str, cause: str) -> None:
        if field_name in self.numbers:
            self.log.problem(entry.line, self.layout.label(self.numbers[field_name]), cause)
        else:
            about = "" if field_name == NON_FIELD_ERRORS else f"{field_name}: "
            self.log.problem(entry.line, "", about + cause)

    def invalid(self, entry: Entry, error: ValidationError) -> None:
        for name, messages in ValidationError(error.update_error_dict({})).message_dict.items():
            self.problem(entry, name, " ".join(messages))

    def has_position(self, entry: Entry) -> bool:
        return not any(_is_empty(entry, each) for each in self.coordinates)

    def coordinate_values(self, point: Point | None) -> dict[str, object]:
        pairs = zip(self.coordinates, point or (), strict=False)
        return {each.attname: _rounded(degrees, each) for each, degrees in pairs}


def read_entries(
    load: Load, rows: list[Row], decimal_mark: str | None, date_format: str | None
) -> list[Entry]:
    pair = load.layout.position if len(load.layout.position) == 2 else []
    marks = decimal_marks(row.cells[number] for row in rows[:1000] for number in pair)
    spelling = Spelling(decimal_mark, date_format, marks)
    readers = [
        reader_for(column, [row.cells[column.number] for row in rows], spelling)
        for column in load.layout.columns
    ]
    entries = [_entry(load, row, readers) for row in load.log.progress("Reading", rows)]
    if _is_a_total(rows[-1], entries):
        load.log.problem(rows[-1].line, "", "This looks like a row of totals. Delete it.")
    return entries


def _entry(load: Load, row: Row, readers: list[Reader]) -> Entry:
    entry, layout = Entry(row.line), load.layout
    for (number, target, _), read in zip(layout.columns, readers, strict=True):
        cell = row.cells[number]
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell is not None:
                entry.values[target.attname] = read(cell)
            elif not _has_default(target):
                entry.values[target.attname] = target.get_default()  # None, or "" for text.
        except (ValueError, ValidationError, OverflowError) as error:
            cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            load.problem(entry, target.name, cause)
            entry.unread += (target.name,)
    try:
        entry.point = read_position(row.cells, layout)
        entry.values |= load.coordinate_values(entry.point)
        entry.address = "" if entry.point else read_address(row.cells, layout)
    except PositionError as error:
        load.log.problem(row.line, layout.label(error.column), str(error))
        entry.unread += tuple(each.name for each in load.coordinates)
    return entry


def _has_default(target: Field) -> bool:
    return target.has_default() or target.db_default is not models.NOT_PROVIDED


def _is_empty(entry: Entry, target: Field) -> bool:
    return getattr(entry.instance, target.attname) in (None, "")


def _rounded(degrees: float, target: Field) -> object:
    if isinstance(target, models.DecimalField):
        return Decimal(f"{Decimal(repr(degrees)):.{target.decimal_places}f}")
    return round(degrees) if isinstance(target, models.IntegerField) else target.to_python(degrees)


def _is_a_total(last: Row, entries: list[Entry]) -> bool:
    """Total is a chain of petrol stations too, so the name alone is not enough."""
    first = next((cell for cell in last.cells if cell is not None), "")
    if not _TOTAL.fullmatch(str(first)):
        return False
    if entries[-1].point is None:
        return entries[-1].address in ("", first)
    lats = [entry.point.lat for entry in entries[:-1] if entry.point]
    return math.isclose(entries[-1].point.lat, sum(lats), abs_tol=1e-4)


def require_columns(load: Load, entries: list[Entry]) -> None:
    """For new rows: one message, where validation would give one a row."""
    for each in load.model._meta.fields:
        links_parent = each.remote_field and each.remote_field.parent_link
        may_be_absent = each.blank or not each.editable or links_parent or _has_default(each)
        if each.name not in load.absent or may_be_absent:
            continue
        if any(entry.is_new and _is_empty(entry, each) for entry in entries):
            raise CommandError(
                f"No column fills the required field {each.name}. Add one, or name it with "
                f'--column "HEADER={each.name}". The headers are {listed(load.layout.headers)}.'
            )


def validate(load: Load, entries: list[Entry]) -> None:
    """As a ModelForm of the file's columns would, but for the checks that need a query."""
    relations = [column.field for column in load.layout.columns if column.field.is_relation]
    for entry in load.log.progress("Checking", entries):
        # A foreign key's reader has found its row, which validation would look for again.
        found = [each.name for each in relations if not _is_empty(entry, each)]
        try:
            entry.instance.clean_fields(exclude=load.absent.union(found, entry.unread))
            if not entry.unread:
                entry.instance.clean()
        except ValidationError as error:
            load.invalid(entry, error)
